import { Overlay } from '../../core/bytes/overlay.ts';
import { overlap, totalLength } from '../../core/bytes/source.ts';
import type { Work } from '../../core/work.ts';
import { Disk } from '../../disk/disk.ts';
import { laySide } from '../../disk/editing/change.ts';
import type { Editor } from '../../disk/editing/editor.ts';
import { explainRanges, type Explanation } from './ranges.ts';

/** Up to this many entries, a second index costs little. Above, the old values of fields are plain bytes. */
const MOST_ENTRIES_TWICE = 50_000;
const QUICK_BYTES = 64 * 2 ** 20;

const isSmall = ({ mounts }: Disk): boolean =>
  mounts.reduce((sum, { index }) => sum + index.entries.count, 0) <= MOST_ENTRIES_TWICE;

/** Whether explaining an edit may take long enough to show progress. */
export const isSlowToExplain = ({ disk, earlier, changes }: Editor, position: number): boolean =>
  !isSmall(earlier ?? disk) || totalLength(changes[position].ranges) > QUICK_BYTES;

/** The disk as it was, or would be, after the first `count` edits. */
function diskAfter({ image, disk, changes, applied }: Editor, count: number): Disk {
  if (count === applied) return disk;
  const source = new Overlay(image.base, true);
  for (const { after } of changes.slice(0, count)) laySide(source, after);
  return new Disk(source, disk.options);
}

/** Compares the image before and after one edit, in the ranges that it wrote. */
export function* explainEdit(editor: Editor, position: number): Work<Explanation> {
  const { ranges } = editor.changes[position];
  const [before, after] = [diskAfter(editor, position), diskAfter(editor, position + 1)];
  function* survey({ mounts }: Disk): Work {
    for (const mount of mounts) {
      const whole = { offset: mount.offset, length: mount.source.size };
      if (ranges.some((range) => overlap(range, whole))) yield* mount.runSurvey();
    }
  }
  yield* survey(after);
  if (isSmall(after)) yield* survey(before);
  return yield* explainRanges([before, after], ranges);
}
