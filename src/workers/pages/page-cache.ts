export const PAGE_BYTES = 16 * 1024;
const CACHE_PAGES = 1536;
/** A page can sit in any of this many slots. The one used longest ago gives way. */
const WAYS = 8;

export type PageList = readonly (number | undefined)[];

const [ARRIVALS, FAILED, CLOCK, STORED] = [0, 1, 2, 3];
const CONTROL_BYTES = 16;
const SLOT_BYTES = 8 + 4 + 4 + PAGE_BYTES;

const WORD_BYTES = 8;
/** Up to this many bytes, a loop beats making a view. From `LONG_COPY` on, two quick copies beat a slow one. */
const [SHORT_COPY, LONG_COPY] = [96, 1024];
const realigned = new Uint8Array(PAGE_BYTES + WORD_BYTES);

/**
 * A fixed number of pages of the image in shared memory. The pager alone writes; the engine and the page read, with no
 * locks. A slot's version is odd while it is being written, and a reader checks it before and after copying.
 */
export class PageCache {
  readonly slots: number;
  private readonly control: Int32Array;
  /** A page's number plus one, so that a new buffer is empty. */
  private readonly tags: Float64Array;
  private readonly versions: Int32Array;
  private readonly lastUsed: Int32Array;
  private readonly data: Uint8Array;

  static allocate(slots: number = CACHE_PAGES): SharedArrayBuffer {
    return new SharedArrayBuffer(CONTROL_BYTES + slots * SLOT_BYTES);
  }

  constructor(buffer: SharedArrayBuffer) {
    const slots = (this.slots = (buffer.byteLength - CONTROL_BYTES) / SLOT_BYTES);
    this.control = new Int32Array(buffer, 0, 4);
    this.tags = new Float64Array(buffer, CONTROL_BYTES, slots);
    this.versions = new Int32Array(buffer, CONTROL_BYTES + slots * 8, slots);
    this.lastUsed = new Int32Array(buffer, CONTROL_BYTES + slots * 12, slots);
    this.data = new Uint8Array(buffer, CONTROL_BYTES + slots * 16);
  }

  /** Fibonacci hashing spreads pages evenly, whatever the stride between them. */
  private firstSlot(page: number): number {
    return Math.floor(((Math.imul(page, 0x9e3779b1) >>> 0) / 2 ** 32) * (this.slots / WAYS)) * WAYS;
  }

  private find(page: number): number {
    const first = this.firstSlot(page);
    for (let slot = first; slot < first + WAYS; slot++) {
      if (this.tags[slot] !== page + 1) continue;
      this.lastUsed[slot] = this.control[CLOCK];
      return slot;
    }
    return -1;
  }

  /** Asking counts as a use, since the page is about to be read. */
  has(page: number): boolean {
    return this.find(page) >= 0;
  }

  /** Copies as many bytes from `offset` on as are in the cache without a gap, and returns how many. */
  copy(offset: number, target: Uint8Array): number {
    let done = 0;
    while (done < target.length) {
      const page = Math.floor((offset + done) / PAGE_BYTES);
      const slot = this.find(page);
      if (slot < 0) break;
      const version = Atomics.load(this.versions, slot);
      if (version % 2 !== 0 || this.tags[slot] !== page + 1) break;
      const skip = offset + done - page * PAGE_BYTES;
      const count = Math.min(PAGE_BYTES - skip, target.length - done);
      this.copyOut(slot * PAGE_BYTES + skip, count, target, done);
      if (Atomics.load(this.versions, slot) !== version) break;
      done += count;
    }
    return done;
  }

  /** V8 copies shared memory by the word only between places that are aligned alike, and otherwise by the byte. */
  private copyOut(from: number, count: number, target: Uint8Array, at: number): void {
    const { data } = this;
    if (count <= SHORT_COPY) {
      for (let i = 0; i < count; i++) target[at + i] = data[from + i];
      return;
    }
    const shared = data.subarray(from, from + count);
    const skew = from % WORD_BYTES;
    if (count < LONG_COPY || (target.byteOffset + at) % WORD_BYTES === skew) return target.set(shared, at);
    realigned.set(shared, skew);
    target.set(realigned.subarray(skew, skew + count), at);
  }

  /**
   * Stores consecutive pages, of which only a file's last may be short, and wakes whoever waits. With `pages`, `first`
   * is a place in that list, which gives each its number or leaves it out.
   */
  store(first: number, bytes: Uint8Array, pages?: PageList): void {
    for (let at = 0, place = first; at < bytes.length; at += PAGE_BYTES, place++) {
      Atomics.add(this.control, STORED, 1);
      const page = pages ? pages[place] : place;
      if (page === undefined) continue;
      const now = Atomics.add(this.control, CLOCK, 1) + 1;
      if (this.has(page)) continue;
      let slot = this.firstSlot(page);
      // Ages are differences, so the clock may wrap around.
      for (let other = slot + 1, end = slot + WAYS; other < end; other++) {
        if (((now - this.lastUsed[other]) | 0) > ((now - this.lastUsed[slot]) | 0)) slot = other;
      }
      Atomics.add(this.versions, slot, 1);
      this.tags[slot] = page + 1;
      this.lastUsed[slot] = now;
      this.data.set(bytes.subarray(at, at + PAGE_BYTES), slot * PAGE_BYTES);
      Atomics.add(this.versions, slot, 1);
    }
    this.wake();
  }

  /** How much has been read from the file, in whole pages. */
  get bytesRead(): number {
    return (Atomics.load(this.control, STORED) >>> 0) * PAGE_BYTES;
  }

  /** Read it before looking for a page, and pass it to `wait`, so that no arrival in between is missed. */
  get arrivals(): number {
    return Atomics.load(this.control, ARRIVALS);
  }

  /** Blocks until something arrives. False if nothing did in time. */
  wait(arrivals: number, milliseconds: number): boolean {
    return Atomics.wait(this.control, ARRIVALS, arrivals, milliseconds) !== 'timed-out';
  }

  wake(): void {
    Atomics.add(this.control, ARRIVALS, 1);
    Atomics.notify(this.control, ARRIVALS);
  }

  /** Tells the waiting reader that its page cannot be read. */
  fail(page: number): void {
    Atomics.store(this.control, FAILED, page + 1);
    this.wake();
  }

  takeFailure(page: number): boolean {
    const mark = (page + 1) | 0;
    return Atomics.compareExchange(this.control, FAILED, mark, 0) === mark;
  }
}
