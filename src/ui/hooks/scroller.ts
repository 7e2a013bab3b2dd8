/** Browsers cap an element's height, and lose precision long before that. */
const MOST_PIXELS = 4_000_000;
/** This much at each end maps one to one, so that the wheel always has room to reach the true ends. */
const EDGE = 200_000;
/** A larger move that no wheel or finger made is a drag of the scrollbar. */
const LARGEST_STEP = 2000;
const GESTURE_MS = 400;

export interface ScrollState {
  /** How far the content is scrolled, in pixels. It may be far more than any element could be tall. */
  readonly offset: number;
  /** Add it to a position in the content to get the position in the element. */
  readonly shift: number;
  readonly width: number;
  readonly height: number;
}

/**
 * Native scrolling over content of any height. Wheel, touch and keys move the content pixel for pixel; dragging the
 * scrollbar moves it in proportion. When scrolling stops, the scrollbar is put where the content is.
 */
export class Scroller {
  state: ScrollState = { offset: 0, shift: 0, width: 0, height: 0 };
  element: HTMLElement | null = null;
  private total = 0;
  private native = 0;
  private lastGesture = -Infinity;
  private readonly listeners = new Set<() => void>();

  static spacer = (total: number): number => Math.min(total, MOST_PIXELS);

  subscribe = (listener: () => void): (() => void) => {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  };

  attach = (element: HTMLElement | null): (() => void) | undefined => {
    if (!element) return undefined;
    this.element = element;
    const measure = (): void => {
      // A table's head sticks to the top, and the content scrolls in what is left.
      const head = element.querySelector(':scope > .head')?.getBoundingClientRect().height ?? 0;
      this.update({ width: element.clientWidth, height: Math.max(0, element.clientHeight - head) });
      this.scrollTo(this.state.offset);
    };
    const observer = new ResizeObserver(measure);
    const stop = new AbortController();
    const options = { passive: true, signal: stop.signal };
    observer.observe(element);
    element.addEventListener('scroll', () => this.onScroll(element.scrollTop), options);
    element.addEventListener('scrollend', () => this.total > MOST_PIXELS && this.scrollTo(this.state.offset), options);
    for (const type of ['wheel', 'touchmove'])
      element.addEventListener(type, () => (this.lastGesture = performance.now()), options);
    measure();
    return () => {
      observer.disconnect();
      stop.abort();
      this.element = null;
    };
  };

  /** Call it once the element's content has its new height. */
  setTotal(total: number): void {
    this.total = total;
    this.scrollTo(this.state.offset);
  }

  private get limits(): { content: number; native: number } {
    const content = Math.max(0, this.total - this.state.height);
    return { content, native: content - (this.total - Scroller.spacer(this.total)) };
  }

  private static map(position: number, from: number, to: number): number {
    if (from === to || position <= EDGE) return position;
    if (position >= from - EDGE) return to - (from - position);
    return Math.round(EDGE + ((position - EDGE) / (from - 2 * EDGE)) * (to - 2 * EDGE));
  }

  private onScroll(native: number): void {
    const step = native - this.native;
    if (step === 0) return;
    const { limits } = this;
    const stepping = Math.abs(step) <= LARGEST_STEP || performance.now() - this.lastGesture < GESTURE_MS;
    const offset = stepping ? this.state.offset + step : Scroller.map(native, limits.native, limits.content);
    if (limits.content !== limits.native && (native <= 0 || native >= limits.native)) return this.scrollTo(offset);
    this.settle(limits.content === limits.native ? native : Math.max(0, Math.min(limits.content, offset)), native);
  }

  scrollTo(wanted: number): void {
    if (!this.element) return;
    const { limits } = this;
    const offset = Math.max(0, Math.min(limits.content, wanted));
    const native = Scroller.map(offset, limits.content, limits.native);
    if (this.element.scrollTop !== native) this.element.scrollTop = native;
    this.settle(offset, this.element.scrollTop);
  }

  /** Brings a stretch into view: by the least move, or with `roomy` a third of the way down, in whole rows. */
  reveal(top: number, height: number, roomy = false): void {
    const { offset, height: shown } = this.state;
    if (top >= offset && top + height <= offset + shown) return;
    if (roomy) this.scrollTo(top - Math.floor(shown / 3 / height) * height);
    else this.scrollTo(top < offset ? top : top + height - shown);
  }

  private settle(offset: number, native: number): void {
    this.native = native;
    this.update({ offset, shift: Math.round(native - offset) });
  }

  private update(change: Partial<ScrollState>): void {
    if (Object.entries(change).every(([key, value]) => this.state[key as keyof ScrollState] === value)) return;
    this.state = { ...this.state, ...change };
    for (const listener of this.listeners) listener();
  }
}
