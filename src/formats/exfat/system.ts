import { counted } from '../../core/bytes/display.ts';
import { sliceExtents } from '../../core/bytes/extents.ts';
import { totalLength, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { utf16At } from '../../core/bytes/text.ts';
import { extentSource } from '../../core/bytes/views.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import type { EntrySet } from './entry-set.ts';
import type { Geometry } from './geometry.ts';
import { BITMAP, BOOT, LABEL, SLOT_SIZE, TYPE, UNITS_PER_SLOT, UPCASE, VOLUME_LABEL } from './layout.ts';
import { Slots } from './slots.ts';
import { Table } from './table.ts';
import { MAX_UPCASE_BYTES, recommendedUpcase, Upcase } from './upcase.ts';

/** The two structures that the root leads to. Adding files changes neither their place nor the table. */
export interface System {
  /** Empty if the bitmap cannot be found. */
  readonly bitmap: readonly Range[];
  readonly upcaseExtents: readonly Range[];
  /** The volume's own table, if that is sound. */
  readonly upcase?: Upcase;
}

/** An exFAT volume, as everything that reads or writes one needs it. */
export interface Exfat extends System {
  readonly source: ByteSource;
  readonly geometry: Geometry;
}

interface Found {
  readonly set: EntrySet;
  readonly at: Range;
}

export interface RootEntries {
  label?: string;
  readonly bitmaps: Found[];
  upcase?: Found;
}

function labelIn(set: EntrySet): string {
  const { length, text } = VOLUME_LABEL.fields;
  return utf16At(set.bytes, set.at + text.offset, Math.min(set.uint(length), UNITS_PER_SLOT)).split('\0')[0];
}

/** Looks through up to `most` bytes of the root. These entries may stand anywhere in it. */
export function* findRootEntries(source: ByteSource, geometry: Geometry, most: number): Work<RootEntries> {
  const root = { firstCluster: geometry.rootCluster, size: most, noChain: false };
  const { extents } = yield* new Table(source, geometry).clustersOf(root);
  const slots = new Slots(source, sliceExtents(extents, 0, most));
  const found: RootEntries = { bitmaps: [] };
  let seen = 0;
  for (const set of slots.sets()) {
    if (++seen % 8192 === 0) yield;
    if (!set.inUse || set.type === TYPE.file) continue;
    const at = { offset: slots.offsetOf(set.position), length: SLOT_SIZE };
    if (set.type === TYPE.label) found.label ??= labelIn(set);
    else if (set.type === TYPE.upcase) found.upcase ??= { set, at };
    else if (set.type === TYPE.bitmap && found.bitmaps.length < geometry.tableCount) found.bitmaps.push({ set, at });
    if (found.label !== undefined && found.upcase && found.bitmaps.length === geometry.tableCount) break;
  }
  return found;
}

/** Drivers read these two structures in one piece, so a volume works though their chains were never written. */
function* claimStructure(index: VolumeIndex, table: Table, { set, at }: Found, label: string): Work<Range[]> {
  const allocation = set.allocation(0);
  let chain = yield* table.clustersOf(allocation);
  if (totalLength(chain.extents) < allocation.size) {
    chain = table.run(allocation);
    if (chain.stop !== 'end') return [];
    const message = `The FAT has no whole chain for the ${label.toLowerCase()}, so it is read in one piece.`;
    index.report('warning', 'exfat.system-chain', message, at);
  }
  const extents = sliceExtents(chain.extents, 0, allocation.size);
  for (const { offset, length } of extents) index.claim(offset, length, 'metadata', label);
  for (const { offset, length } of sliceExtents(chain.extents, allocation.size)) {
    index.claim(offset, length, 'slack', `${label} slack`);
  }
  return extents;
}

function* readBitmap(index: VolumeIndex, table: Table, found: readonly Found[], rootField: Range): Work<Range[]> {
  const { activeTable, clusterCount } = table.geometry;
  const active = found.find(({ set }) => (set.uint(BITMAP.fields.table) & 1) === activeTable) ?? found[0];
  let bitmap: Range[] = [];
  for (const one of found) {
    const extents = yield* claimStructure(index, table, one, LABEL.bitmap);
    if (one === active) bitmap = extents;
  }
  const bits = totalLength(bitmap) * 8;
  if (bits < clusterCount) {
    const cause = bits > 0 ? `has no bits for the last ${counted(clusterCount - bits, 'cluster')}` : 'cannot be found';
    const message = `The allocation bitmap ${cause}, so it is not known which clusters are free.`;
    index.report('error', 'exfat.bitmap', message, active?.at ?? rootField, { hides: true });
  }
  return bitmap;
}

/** Claims the bitmap and the up-case table, and reports what is wrong with them. */
export function* readSystem(index: VolumeIndex, geometry: Geometry, root: RootEntries): Work<System> {
  const table = new Table(index.source, geometry);
  const rootField = BOOT.range('rootCluster', geometry.bootOffset);
  const bitmap = yield* readBitmap(index, table, root.bitmaps, rootField);
  const stated = root.upcase && UPCASE.decode(root.upcase.set.bytes, root.upcase.set.at);
  const upcaseExtents =
    root.upcase && stated && stated.size <= MAX_UPCASE_BYTES
      ? yield* claimStructure(index, table, root.upcase, LABEL.upcase)
      : [];
  const stored = extentSource(index.source, upcaseExtents).read(0, MAX_UPCASE_BYTES);
  const upcase = new Upcase(stored);
  if (stored.length > 0 && upcase.checksum === stated?.checksum) return { bitmap, upcaseExtents, upcase };

  const usual = recommendedUpcase();
  const wasUsual = stated?.checksum === usual.checksum && stored.length === usual.stored.length;
  const cause = stored.length > 0 ? 'fails its checksum' : 'cannot be found';
  const message = `The up-case table ${cause}, so other systems may not mount the volume. Name hashes are not checked.`;
  index.report('error', 'exfat.upcase', message, upcaseExtents[0] ?? root.upcase?.at ?? rootField, {
    repair: wasUsual ? { label: 'Write the standard table again', action: 'upcase' } : undefined,
  });
  return { bitmap, upcaseExtents };
}
