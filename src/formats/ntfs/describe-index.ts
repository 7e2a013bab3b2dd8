import { grouped } from '../../core/bytes/display.ts';
import type { Structure } from '../../core/model/structure.ts';
import { addFileName, addIndexEntry, linkTo } from './describe-values.ts';
import { referenceAt, type Reference } from './fields.ts';
import type { NtfsFile } from './file.ts';
import { entryEnd, entryFlags, Index, offsetIn, readNode } from './indexes.ts';
import { ENTRY_FLAG, INDEX_BLOCK, INDEX_ENTRY, INDEX_NODE } from './layout.ts';
import type { Mft } from './mft.ts';
import { FOLDER_INDEX } from './names.ts';
import { Sheet, type Run } from './sheet.ts';
import { staleNames } from './stale.ts';

/** The entry for a key that lies at an offset of the volume, and names a file. */
type EntryFinder = (file: Reference | undefined, keyOffset: number | undefined) => number | undefined;

/** A block's header is a structure, and so is each entry, stale or not, and each gap between them. */
export function describeIndex(
  mft: Mft,
  file: NtfsFile,
  name: string,
  run: Run,
  position: number,
  entryOf: EntryFinder,
): Structure {
  const index = new Index(mft, file, name);
  const number = Math.floor(position / index.blockSize);
  const start = number * index.blockSize;
  const { bytes, soundness } = index.block(number);
  const sheet = new Sheet(bytes, start, run);
  const title = `Index block ${grouped(number)}`;
  if (soundness === 'invalid')
    return sheet.finish({ title, summary: 'It holds no index node.' }, 0, bytes.length, 'Content');

  const [wanted, isFolder, inUse] = [position - start, name === FOLDER_INDEX, file.inUse && index.uses(number)];
  const stored = index.blocks.readPadded(start, bytes.length);
  const node = readNode(bytes, INDEX_BLOCK.size);
  const first = node.starts.at(0) ?? node.end;
  sheet.guard(stored);
  if (wanted < first) {
    sheet.layout(INDEX_BLOCK, 0, first);
    const [firstEntry, used] = [first, node.end].map((at) => ({ target: offsetIn(index.blocks, start + at) }));
    sheet.layout(INDEX_NODE, INDEX_BLOCK.size, first, { firstEntry, used });
    return sheet.finish(
      { title, summary: inUse ? undefined : 'It is not in use, so its entries are stale.' },
      0,
      first,
    );
  }
  const entryAt = (key: number, file?: Reference): number | undefined =>
    entryOf(file, offsetIn(index.blocks, start + key));
  const at = node.starts.findLast((at) => at <= wanted);
  if (at !== undefined && wanted < node.end) {
    addIndexEntry(sheet, mft, index, isFolder, at);
    const isLast = entryFlags(bytes, at) & ENTRY_FLAG.last;
    const entry = isFolder && !isLast ? entryAt(at + INDEX_ENTRY.size, referenceAt(bytes, at)) : undefined;
    const title = isLast ? 'End of the index node' : inUse ? 'Index entry' : 'Stale index entry';
    return sheet.finish({ title, entry }, at, entryEnd(bytes, at));
  }
  let gap = node.end;
  for (const stale of isFolder ? staleNames(bytes, node.end, file.number) : []) {
    const head = stale.file === undefined ? stale.at : stale.at - INDEX_ENTRY.size;
    if (wanted < head) return sheet.finish({ title: 'Index slack' }, gap, head, 'Unused');
    gap = stale.end;
    if (wanted >= gap) continue;
    sheet.layout(INDEX_ENTRY, head, stale.at, { file: linkTo(mft, bytes, head) });
    addFileName(sheet, mft, stale.at, gap);
    const summary = 'It lies in the slack after the node’s last entry.';
    return sheet.finish({ title: 'Stale index entry', summary, entry: entryAt(stale.at, stale.file) }, head, gap);
  }
  return sheet.finish({ title: 'Index slack' }, gap, bytes.length, 'Unused');
}
