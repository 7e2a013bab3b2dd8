import { prefetched } from '../../core/bytes/chunks.ts';
import { counted } from '../../core/bytes/display.ts';
import { HOLE, type Range } from '../../core/bytes/source.ts';
import { hasErrors } from '../../core/model/damage.ts';
import { ROOT } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { BlockReader, holdsOnlyZeros } from './blocks.ts';
import { CHUNK, DIRECTORY, directorySize, FILE, FILE_BLOCK_SIZE, footprint, HEADER, LABELS } from './layout.ts';
import { REF_BYTES, SLOT, SUPERBLOCK, UNIT, type Dialect } from './layout.ts';
import type { Space } from './space.ts';
import { chunkSizeFor, slotsFor } from './store.ts';

// A sound volume with none of these differences has exactly the bytes that compacting would give it.
const WAYS = {
  'entry-order': 'The entries of a directory are not in order of name',
  'empty-entries': 'A directory has an empty entry before one in use',
  'block-order': 'Blocks do not lie in the order of the tree',
  capacity: 'A block or chunk size is not the usual one for its content, or a chunk lies beyond its file’s size',
  gaps: 'There are free blocks, gaps, or bytes after the last block',
  magic: 'A directory does not have the root’s magic',
  'zero-chunks': 'A chunk of zeros is stored instead of a hole',
  'unused-bytes': 'Slack, padding or reserved bytes are not zero',
} as const;

type Way = keyof typeof WAYS;

/** How often each way occurs, and where first. */
export type Differences = Map<Way, { readonly first: Range; readonly count: number }>;

function note(differences: Differences, way: Way, offset: number, length = UNIT): void {
  const { first = { offset, length }, count = 0 } = differences.get(way) ?? {};
  differences.set(way, { first, count: count + 1 });
}

/** Returns where the name of each entry lies. */
function* compareDirectories(
  { entries, source }: VolumeIndex,
  dialect: Dialect,
  found: Differences,
): Work<Float64Array> {
  const reader = new BlockReader(source, dialect.littleEndian);
  const names = new Float64Array(entries.count);
  const directories: (Range & { id: number })[] = [];
  for (let id = ROOT; id < entries.count; id++) {
    if (entries.isDirectory(id) && entries.isLive(id))
      directories.push({ id, offset: entries.record(id), length: UNIT });
  }
  let steps = 0;
  for (const { id, offset } of prefetched(
    source,
    directories.sort((a, b) => a.offset - b.offset),
  )) {
    const { bytes, size } = reader.load(offset);
    const children = new Map(entries.liveChildren(id).map((child) => [entries.record(child), child]));
    if (size !== directorySize(slotsFor(children.size))) note(found, 'capacity', offset);
    if (reader.uint(bytes, HEADER.fields.magic) !== dialect.directoryMagic) note(found, 'magic', offset);
    for (let at = DIRECTORY.size, previous = '', skipped = false; at < bytes.length; at += SLOT.size) {
      if (++steps % 8192 === 0) yield;
      const child = children.get(reader.target(bytes, at + REF_BYTES));
      if (child !== undefined) {
        if (skipped) note(found, 'empty-entries', offset + at - SLOT.size);
        if (entries.name(child) < previous) note(found, 'entry-order', offset + at);
        [names[child], previous] = [reader.target(bytes, at), entries.name(child)];
      }
      skipped = child === undefined;
    }
  }
  return names;
}

function* compareOrder({ entries }: VolumeIndex, names: Float64Array, found: Differences): Work {
  let last = 0;
  const meet = (offset: number): void => {
    if (offset < last) note(found, 'block-order', offset);
    last = offset;
  };
  for (let stack = [ROOT], id, steps = 0; (id = stack.pop()) !== undefined;) {
    if (++steps % 8192 === 0) yield;
    meet(names[id]);
    meet(entries.record(id));
    for (const { offset } of entries.extents(id)) if (offset !== HOLE) meet(offset);
    const children = entries.liveChildren(id).map((child) => ({ child, name: entries.name(child) }));
    for (const { child } of children.sort((a, b) => (a.name < b.name ? 1 : -1))) stack.push(child);
  }
}

/** The differences that only a pass over the blocks of every file shows. */
export function* compareContent(index: VolumeIndex, littleEndian: boolean): Work<Differences> {
  const { source } = index;
  const found: Differences = new Map();
  let [afterChunk, steps] = [false, 0];
  for (const { kind, label, offset, length } of index.regions().within(0, source.size, ['metadata', 'data', 'slack'])) {
    if (++steps % 512 === 0) yield offset / source.size;
    const layout = label === LABELS.file ? FILE : label === LABELS.chunk ? CHUNK : undefined;
    for (const blank of kind === 'slack' ? [{ offset, length }] : (layout?.blanks(offset) ?? [])) {
      if (!(yield* holdsOnlyZeros(source, blank.offset, blank.length)))
        note(found, 'unused-bytes', blank.offset, blank.length);
    }
    if (layout === FILE) {
      const { size, fileSize, chunkSize } = FILE.read(source, offset, littleEndian);
      if (size !== FILE_BLOCK_SIZE || chunkSize !== chunkSizeFor(fileSize, size)) note(found, 'capacity', offset);
    }
    if (afterChunk && kind !== 'data') note(found, 'capacity', offset - CHUNK.size);
    else if (afterChunk && (yield* holdsOnlyZeros(source, offset, length))) note(found, 'zero-chunks', offset, length);
    afterChunk = layout === CHUNK;
  }
  return found;
}

/** Reports each way in which a sound volume differs from its canonical form. `scanned` is from `compareContent`. */
export function* checkCanonical(index: VolumeIndex, dialect: Dialect, space: Space, scanned?: Differences): Work {
  const { source } = index;
  if (hasErrors(index)) return;
  const found: Differences = new Map(scanned);
  if (HEADER.size + HEADER.read(source, 0, dialect.littleEndian).size !== SUPERBLOCK.size) note(found, 'capacity', 0);
  yield* compareOrder(index, yield* compareDirectories(index, dialect, found), found);
  for (const { offset, size } of [...space.chain, ...space.strays, ...space.orphans])
    note(found, 'gaps', offset, footprint(size));
  for (const { offset, length } of space.rubble) note(found, 'gaps', offset, length);
  if (space.end < source.size) note(found, 'gaps', space.end, source.size - space.end);
  for (const [way, { first, count }] of found) {
    const message = `${WAYS[way]} (${counted(count, 'place')}). That differs from the canonical form. Ordinary use does it too, but it can carry a message. Compacting removes it.`;
    index.report('note', `sffs.non-canonical-${way}`, message, first);
  }
}
