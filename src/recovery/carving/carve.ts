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
  yield* scan(source, ranges, (find) => {
    finds.push(find);
    sighted?.(find.file);
  });
  finds.sort((a, b) => startOf(a) - startOf(b));
  return yield* mend(source, ranges, finds);
}
