// User Timing marks, which the benchmark and outside checks read.

type Pane = 'hex' | 'map' | 'tree';

let waitingFor = new Set<Pane>();

export const markOpen = (): void => void performance.mark('blocklens:open');

/** A new image is about to be drawn. */
export function expectFirstScreen(): void {
  waitingFor = new Set(['hex', 'map', 'tree']);
}

export function markDrawn(pane: Pane): void {
  if (waitingFor.delete(pane) && waitingFor.size === 0)
    requestAnimationFrame(() => performance.mark('blocklens:first-screen'));
}

export const markIndexed = (detail: { entries: number; bytesRead: number }): void =>
  void performance.mark('blocklens:indexed', { detail });

/** The page holds the edits, in case the engine dies. */
export const markRescue = (): void => void performance.mark('blocklens:rescue');
