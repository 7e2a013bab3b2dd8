import { crc32c } from '../../codecs/running-crc.ts';
import { lastAtOrBefore } from '../../core/bytes/search.ts';
import type { ByteSource, Range } from '../../core/bytes/source.ts';
import { descriptorHolds } from './checksums.ts';
import { areBlocks, descriptorOffset, groupHead, groupStart, type Geometry } from './geometry.ts';
import { DESCRIPTOR, GROUP_FLAG } from './layout-volume.ts';

export type BitmapKind = 'blockBitmap' | 'inodeBitmap';

export interface Group {
  readonly number: number;
  /** The primary descriptor. */
  readonly record: Range;
  /** Block numbers, or 0 where the descriptor names an impossible place. */
  readonly blockBitmap: number;
  readonly inodeBitmap: number;
  readonly table: number;
  readonly freeClusters: number;
  readonly freeInodes: number;
  /** How many inodes from the start of the table may have been used. The rest may hold any old bytes. */
  readonly usedInodes: number;
  readonly flags: number;
  readonly sums: Readonly<Record<BitmapKind, number>>;
  readonly checksumHolds: boolean;
  /** Read from a backup, whose flags and counts date from formatting. */
  readonly stale: boolean;
}

const MOST_GROUPS = 2 ** 22;

export const isPlaced = (group: Group): boolean => group.blockBitmap > 0 && group.inodeBitmap > 0 && group.table > 0;

/** The block groups of a volume, each read when it is first asked for. */
export class Groups {
  /** Fewer than the superblock states if the image has no room even for their bitmaps and tables. */
  readonly count: number;
  readonly tableBlocks: number;
  private readonly known = new Map<number, Group>();
  private byTable?: { groups: Group[]; starts: number[] };
  private byBitmap?: Map<number, Group>;

  constructor(
    private readonly source: ByteSource,
    private readonly geometry: Geometry,
  ) {
    const { groupCount, blockSize, inodeSize, stored } = geometry;
    this.count = Math.min(groupCount, Math.ceil(source.size / (3 * blockSize)), MOST_GROUPS);
    this.tableBlocks = Math.ceil((stored.groupInodes * inodeSize) / blockSize);
  }

  get(number: number): Group {
    let group = this.known.get(number);
    if (group) return group;
    group = this.read(number, false);
    if (!(group.checksumHolds && isPlaced(group)) && this.geometry.groupCount > 1) {
      const backup = this.read(number, true);
      const moved = (['blockBitmap', 'inodeBitmap', 'table'] as const).some((key) => backup[key] !== group?.[key]);
      if (backup.checksumHolds && isPlaced(backup) && moved) group = backup;
    }
    this.known.set(number, group);
    return group;
  }

  *[Symbol.iterator](): Generator<Group> {
    for (let number = 0; number < this.count; number++) yield this.get(number);
  }

  private read(number: number, stale: boolean): Group {
    const { source, geometry } = this;
    const { descriptorSize, has, stored } = geometry;
    const own = source.readPadded(descriptorOffset(geometry, number, stale), descriptorSize);
    const whole = new Uint8Array(Math.max(descriptorSize, DESCRIPTOR.size));
    whole.set(own);
    const values = DESCRIPTOR.decode(whole);
    const place = (key: BitmapKind | 'table', count: number): number => {
      const block = values[key] + values[`${key}High`] * 2 ** 32;
      return areBlocks(geometry, block, count) ? block : 0;
    };
    const wide = (key: 'freeClusters' | 'freeInodes' | 'unusedInodes' | 'blockSum' | 'inodeSum'): number =>
      values[key] + values[`${key}High`] * 2 ** 16;
    const checksumHolds = descriptorHolds(geometry, number, own);
    // Linux heeds the flags only where a checksum guards them.
    const lazy = (has.metadata_csum || has.uninit_bg) && checksumHolds;
    const flags = lazy ? values.flags : GROUP_FLAG.zeroed;
    return {
      number,
      record: { offset: descriptorOffset(geometry, number), length: descriptorSize },
      blockBitmap: place('blockBitmap', 1),
      inodeBitmap: place('inodeBitmap', 1),
      table: place('table', this.tableBlocks),
      freeClusters: wide('freeClusters'),
      freeInodes: wide('freeInodes'),
      usedInodes: flags & GROUP_FLAG.noInodes ? 0 : Math.max(0, stored.groupInodes - (lazy ? wide('unusedInodes') : 0)),
      flags,
      sums: { blockBitmap: wide('blockSum'), inodeBitmap: wide('inodeSum') },
      checksumHolds,
      stale,
    };
  }

  /** Undefined if there is no such inode, or its table cannot be found. */
  inodeOffset(inode: number): number | undefined {
    const { blockSize, inodeSize, stored } = this.geometry;
    const number = Math.floor((inode - 1) / stored.groupInodes);
    const table = number >= 0 && number < this.count ? this.get(number).table : 0;
    return table ? table * blockSize + (inode - 1 - number * stored.groupInodes) * inodeSize : undefined;
  }

  /** The number of the first inode in a block, if that is part of a table. */
  firstInodeIn(block: number): number | undefined {
    const { blockSize, inodeSize, stored } = this.geometry;
    if (!this.byTable) {
      const groups = [...this].filter(({ table }) => table > 0).sort((a, b) => a.table - b.table);
      this.byTable = { groups, starts: groups.map(({ table }) => table) };
    }
    const group = this.byTable.groups[lastAtOrBefore(this.byTable.starts, block)];
    if (!group || block >= group.table + this.tableBlocks) return undefined;
    return group.number * stored.groupInodes + ((block - group.table) * blockSize) / inodeSize + 1;
  }

  withBitmapAt(block: number): Group | undefined {
    this.byBitmap ??= new Map(
      [...this].flatMap((group) => [group.blockBitmap, group.inodeBitmap].map((at) => [at, group])),
    );
    return this.byBitmap.get(block);
  }

  /** How many bits of a bitmap count. */
  bitCount({ number }: Group, kind: BitmapKind): number {
    const { blockCount, clusterBlocks, stored } = this.geometry;
    if (kind === 'inodeBitmap') return stored.groupInodes;
    return Math.ceil(Math.min(stored.groupBlocks, blockCount - groupStart(this.geometry, number)) / clusterBlocks);
  }

  /** False while the bitmap has never been written, so that its block may hold anything. */
  isWritten({ flags, stale }: Group, kind: BitmapKind): boolean {
    return stale || !(flags & (kind === 'blockBitmap' ? GROUP_FLAG.noBlocks : GROUP_FLAG.noInodes));
  }

  /** As Linux would see it, which works out a bitmap that was never written. Undefined if it cannot be known. */
  bitmap(group: Group, kind: BitmapKind): Uint8Array | undefined {
    const { source, geometry } = this;
    const { blockSize, clusterBlocks } = geometry;
    const offset = group[kind] * blockSize;
    if (this.isWritten(group, kind)) {
      // A backup cannot tell whether a bitmap has been written since.
      const doubted = !this.isWritten({ ...group, stale: false }, kind);
      return offset === 0 || doubted || offset + blockSize > source.size ? undefined : source.read(offset, blockSize);
    }
    const bitmap = new Uint8Array(blockSize);
    if (kind === 'inodeBitmap') return bitmap;
    const start = groupStart(geometry, group.number);
    const mark = (block: number, count: number): void => {
      const end = Math.min(this.bitCount(group, kind), (block + count - start) / clusterBlocks);
      for (let bit = Math.max(0, Math.floor((block - start) / clusterBlocks)); bit < end; bit++) {
        bitmap[bit >> 3] |= 1 << (bit & 7);
      }
    };
    const head = groupHead(geometry, group.number);
    mark(start, head.descriptorBlock + head.descriptorBlocks + head.spareBlocks - start);
    mark(group.blockBitmap, 1);
    mark(group.inodeBitmap, 1);
    mark(group.table, this.tableBlocks);
    return bitmap;
  }

  bitmapHolds(group: Group, kind: BitmapKind, bitmap: Uint8Array): boolean {
    const { seed, stored, clusterBlocks, descriptorSize } = this.geometry;
    if (seed === undefined || group.stale || !group.checksumHolds || !this.isWritten(group, kind)) return true;
    const bits = kind === 'blockBitmap' ? stored.groupBlocks / clusterBlocks : stored.groupInodes;
    const sum = crc32c(seed, bitmap, 0, bits >> 3);
    return group.sums[kind] === (descriptorSize < DESCRIPTOR.size ? sum & 0xffff : sum);
  }

  /** Each group with the place of one of its bitmaps, for `prefetched`. */
  bitmapRanges(kind: BitmapKind): (Range & { group: Group })[] {
    const { blockSize } = this.geometry;
    return Array.from(this, (group) => {
      return { group, offset: group[kind] * blockSize, length: this.isWritten(group, kind) ? blockSize : 0 };
    });
  }
}
