import { roundDown, type ByteSource } from '../../core/bytes/source.ts';
import type { Layer } from '../marks.ts';
import { both, type DifferingRuns, type Pair } from './bytes.ts';

const WINDOW_BYTES = 4096;

/** Marks what differs. A run may hold equal bytes, so one byte, as the hex view asks for, is looked up. */
export function differingLayer(runs: DifferingRuns, sources: Pair<ByteSource>): Layer {
  let held: { start: number; bytes?: Pair<Uint8Array> } | undefined;
  const load = (start: number): Pair<Uint8Array> | undefined => {
    try {
      return both(sources, (source) => source.read(start, WINDOW_BYTES));
    } catch {
      // The other file may have gone since it was compared. The runs still hold, and the hex view must go on.
      return undefined;
    }
  };
  return {
    touches(offset, length) {
      const touched = runs.touches(offset, length);
      if (!touched || length > 1) return touched;
      const start = roundDown(offset, WINDOW_BYTES);
      if (held?.start !== start) held = { start, bytes: load(start) };
      return !held.bytes || held.bytes[0][offset - start] !== held.bytes[1][offset - start];
    },
  };
}
