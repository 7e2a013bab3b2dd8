import { sliceExtents } from '../../../core/bytes/extents.ts';
import type { Range } from '../../../core/bytes/source.ts';
import { describeField, text, type FieldNote } from '../../../core/model/layout.ts';
import type { Structure } from '../../../core/model/structure.ts';
import { dotsAt, hashCountAt, inodeOfRecord, isTail, nameLengthAt, recordEnd, remnantsIn, usedEnd } from '../folder.ts';
import {
  DIRECTORY_ENTRY,
  DIRECTORY_TAIL,
  HASH_BRANCH,
  HASH_COUNT,
  HASH_ROOT,
  HASH_ROOT_AT,
  HASH_TAIL,
} from '../layout.ts';
import { element, inodeLink, knownEntry, pick, type Part, type View } from './parts.ts';

/** The header and name of the record at `at` in `bytes`, which lie at `base`. */
export function describeRecord(view: View, bytes: Uint8Array, base: number, at: number, isRemnant = false): Structure {
  const { disk, block, home } = view;
  const [offset, inode, end] = [base + at, inodeOfRecord(bytes, at), recordEnd(bytes, at)];
  const name = text('Name', DIRECTORY_ENTRY.size, nameLengthAt(bytes, at), { encoding: 'utf-8' });
  const isCurrent = !isRemnant && block.offset === home * block.length && !dotsAt(bytes, at);
  return DIRECTORY_ENTRY.describe(disk, offset, {
    title: isRemnant ? 'Deleted directory entry' : undefined,
    summary: isRemnant ? 'The record before it has been lengthened over it.' : inode === 0 ? 'Not in use.' : undefined,
    entry: isCurrent ? knownEntry(view, inode) : undefined,
    notes: { inode: inodeLink(view, inode), length: { target: end < bytes.length ? base + end : undefined } },
    extra: [describeField(disk, offset, name)],
  });
}

function* hashParts(view: View, bytes: Uint8Array, wanted: number, extents: readonly Range[]): Generator<Part> {
  const { disk, block, ext } = view;
  const countAt = hashCountAt(bytes);
  const { count, room } = HASH_COUNT.decode(bytes, countAt);
  const [root, tail] = [block.offset + HASH_ROOT_AT, countAt + room * HASH_BRANCH.size];
  if (countAt > HASH_ROOT_AT) yield [root, HASH_ROOT.size, () => HASH_ROOT.describe(disk, root)];
  const branches = {
    offset: block.offset + countAt,
    length: Math.min(count * HASH_BRANCH.size, block.length - countAt),
  };
  yield* element(wanted, branches, HASH_BRANCH.size, (offset, i) => {
    const start = HASH_BRANCH.read(disk, offset).block * block.length;
    const target = sliceExtents(extents, start, start + 1)[0]?.offset;
    const notes: { block: FieldNote } = { block: { target } };
    return i === 0 ? HASH_COUNT.describe(disk, offset, { notes }) : HASH_BRANCH.describe(disk, offset, { notes });
  });
  if (ext.geometry.has.metadata_csum && tail + HASH_TAIL.size <= block.length) {
    yield [block.offset + tail, HASH_TAIL.size, () => HASH_TAIL.describe(disk, block.offset + tail)];
  }
}

function* parts(view: View, wanted: number, extents: () => readonly Range[]): Generator<Part> {
  const { disk, block, ext } = view;
  const bytes = disk.readPadded(block.offset, block.length);
  const isHashNode = hashCountAt(bytes) > 0;
  const record = (at: number, isRemnant: boolean): Part => {
    return [block.offset + at, usedEnd(bytes, at) - at, () => describeRecord(view, bytes, block.offset, at, isRemnant)];
  };
  for (let at = 0, end; (end = recordEnd(bytes, at)) >= 0; at = end) {
    const offset = block.offset + at;
    if (block.offset + end <= wanted) continue;
    if (isTail(bytes, at)) yield [offset, DIRECTORY_TAIL.size, () => DIRECTORY_TAIL.describe(disk, offset)];
    else yield record(at, false);
    if (offset > wanted) return;
    if (!isHashNode) yield* remnantsIn(ext, bytes, usedEnd(bytes, at), end, false).map((found) => record(found, true));
  }
  if (isHashNode) yield* hashParts(view, bytes, wanted, extents());
}

/** `extents` gives the folder's blocks in order, for the links of a hash tree. */
export const describeFolderBlock = (view: View, wanted: number, extents: () => readonly Range[]): Structure =>
  pick(view, wanted, 'Directory block', parts(view, wanted, extents));
