// User Timing marks, which the benchmark and outside checks read.

type Pane = 'hex' | 'map' | 'tree';

let waitingFor = new Set<Pane>();
let onDrawn: (() => void) | undefined;

export const markOpen = (): void => void performance.mark('blocklens:open');

/** A pane that is folded away draws nothing, and nor does any in a hidden tab. */
const PATIENCE_MS = 400;

/** A new image is about to be drawn. It resolves once that is done, or has been waited for long enough. */
export function expectFirstScreen(): Promise<void> {
  waitingFor = new Set(['hex', 'map', 'tree']);
  return new Promise((resolve) => {
    onDrawn = resolve;
    if (document.hidden) resolve();
    else setTimeout(resolve, PATIENCE_MS);
  });
}

export function markDrawn(pane: Pane): void {
  if (!waitingFor.delete(pane) || waitingFor.size > 0) return;
  onDrawn?.();
  requestAnimationFrame(() => performance.mark('blocklens:first-screen'));
}

export const markIndexed = (detail: { entries: number; bytesRead: number }): void =>
  void performance.mark('blocklens:indexed', { detail });

/** The page holds the edits, in case the engine dies. */
export const markRescue = (): void => void performance.mark('blocklens:rescue');
