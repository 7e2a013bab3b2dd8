import { useLayoutEffect, useState, useSyncExternalStore } from 'react';
import { Scroller, type ScrollState } from './scroller.ts';

/** Put `scroller.attach` on the scrolling element as its ref, and give its content the height `spacer`. */
export function useScroller(total: number): ScrollState & { scroller: Scroller; spacer: number } {
  const [scroller] = useState(() => new Scroller());
  const state = useSyncExternalStore(scroller.subscribe, () => scroller.state);
  useLayoutEffect(() => scroller.setTotal(total), [scroller, total]);
  return { ...state, scroller, spacer: Scroller.spacer(total) };
}
