import type { ByteSource, Range } from '../../core/bytes/source.ts';
import type { Work } from '../../core/work.ts';
import { startOf, type Carved, type Find } from './carved.ts';
import { mend } from './mend.ts';
import { scan } from './scan.ts';

/**
 * Finds files by their structure in the sorted `ranges`, and gives them in order. `sighted` hears of each as the scan
 * passes it, before any pieces are put together.
 */
export function* carve(source: ByteSource, ranges: readonly Range[], sighted?: (file: Carved) => void): Work<Carved[]> {
  const finds: Find[] = [];
  const pass = scan(source, ranges, (find) => {
    finds.push(find);
    sighted?.(find.file);
  });
  // Walkers cannot tell how far the scan is, and the figure should not flicker while they work.
  let done = 0;
  for (const fraction of pass) yield (done = fraction ?? done);
  finds.sort((a, b) => startOf(a) - startOf(b));
  return yield* mend(source, ranges, finds);
}
