import { sliceExtents } from '../../core/bytes/extents.ts';
import type { Range } from '../../core/bytes/source.ts';
import { clusterOffset, isCluster } from './geometry.ts';
import { DELETED_MARK, END_MARK, MAX_SLOTS, SLOT_SIZE } from './layout.ts';
import type { Fat } from './read.ts';
import { isFolder, isLabel, isLongSlot, LongName, shortName } from './slots.ts';
import { readCell } from './table.ts';

/** The size of the usual fixed root, 512 slots, four times over. */
const GLANCE_BYTES = 64 * 1024;

function* rootParts({ source, geometry }: Fat, limit: number): Generator<Range> {
  if (geometry.bits !== 32) return yield* sliceExtents([geometry.root], 0, limit);
  const length = Math.min(geometry.clusterSize, limit);
  for (let cluster = geometry.rootCluster, seen = 0; seen < Math.min(limit, source.size); seen += length) {
    if (!isCluster(geometry, cluster)) return;
    yield { offset: clusterOffset(geometry, cluster), length };
    cluster = readCell(source, geometry, cluster);
  }
}

/** The live names at the start of the root directory, for what must be known before indexing. */
export function* glanceAtRoot(
  fat: Fat,
  limit = GLANCE_BYTES,
): Generator<{ name: string; kind: 'file' | 'folder' | 'label' }> {
  const longName = new LongName();
  for (const part of rootParts(fat, limit)) {
    const bytes = fat.source.read(part.offset, part.length);
    for (let at = 0; at + SLOT_SIZE <= bytes.length; at += SLOT_SIZE) {
      if (bytes[at] === END_MARK) return;
      if (bytes[at] === DELETED_MARK) longName.reset();
      else if (isLongSlot(bytes, at)) longName.push(bytes, at);
      else {
        const name = longName.take(bytes, at) || shortName(bytes, at, fat.codePage);
        yield { name, kind: isLabel(bytes, at) ? 'label' : isFolder(bytes, at) ? 'folder' : 'file' };
      }
    }
  }
}

/** The root's entry is the label. Windows changes and erases only that, so the boot sector's copy may be stale. */
export function labelOf(fat: Fat): string | undefined {
  for (const { name, kind } of glanceAtRoot(fat, MAX_SLOTS * SLOT_SIZE)) if (kind === 'label') return name;
  return undefined;
}
