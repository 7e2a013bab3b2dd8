import { isZero } from '../../../core/bytes/search.ts';
import { roundDown, type ByteSource } from '../../../core/bytes/source.ts';
import { copiesOf } from '../copies.ts';
import { clusterOffset, isCluster, type Geometry } from '../geometry.ts';
import { DELETED_MARK, END_MARK, FIRST_CLUSTER, SLOT_SIZE } from '../layout.ts';
import { readDots } from '../recover/folder-clusters.ts';
import { dotCount, firstClusterOf, holdsEntry, isFolder, sizeOf } from '../slots.ts';
import { badMark, FREE, readCell } from '../table.ts';
import { couldBeSlot, hasHead, SECTOR } from './tables.ts';

/** How much is looked at. `tails`: also the last sector of each file. */
interface Depth {
  readonly folders: number;
  readonly files: number;
  readonly cells: number;
  readonly tails: boolean;
}

/** Only what indexing is about to read anyway. */
export const GLANCE: Depth = { folders: 2, files: 4, cells: 16, tails: false };
/** Nothing that depends on where the clusters start. */
export const CHAINS: Depth = { folders: 0, files: 16, cells: 4096, tails: false };
export const THOROUGH: Depth = { folders: 8, files: 16, cells: 4096, tails: true };

const WEIGHT = { folder: 4, file: 2, tail: 2, slot: 1, table: 1 };
const FOLDER_BYTES = 4096;
const FIRST_CELLS = 16;

/** The weight of what bears a geometry out, and of what contradicts it. */
export interface Tally {
  good: number;
  bad: number;
}

export const scoreOf = ({ good, bad }: Tally): number => good - bad;

export interface Named {
  readonly cluster: number;
  readonly size: number;
  readonly directory: boolean;
  readonly deleted: boolean;
}

/** The entries with clusters at the start of a folder, and how many slots there are none that a folder could hold. */
function entriesAt(source: ByteSource, { bits }: Geometry, offset: number, length: number): [Named[], number] {
  const bytes = source.read(offset, Math.min(length, FOLDER_BYTES));
  const found: Named[] = [];
  let junk = 0;
  for (let at = 0; at + SLOT_SIZE <= bytes.length && bytes[at] !== END_MARK; at += SLOT_SIZE) {
    const deleted = bytes[at] === DELETED_MARK;
    if (!couldBeSlot(bytes, at)) junk += Number(!deleted);
    else if (holdsEntry(bytes, at) && dotCount(bytes, at) === 0) {
      const [cluster, size, directory] = [firstClusterOf(bytes, at, bits), sizeOf(bytes, at), isFolder(bytes, at)];
      if (cluster > 0 && (directory || size > 0)) found.push({ cluster, size, directory, deleted });
    }
  }
  return [found, junk];
}

export const rootEntries = (source: ByteSource, geometry: Geometry): [Named[], number] =>
  geometry.bits === 32
    ? entriesAt(source, geometry, clusterOffset(geometry, geometry.rootCluster), geometry.clusterSize)
    : entriesAt(source, geometry, geometry.root.offset, geometry.root.length);

interface Followed {
  readonly count: number;
  readonly last: number;
  readonly highest: number;
  /** Undefined if it goes on past the cells that were looked at. */
  readonly ends?: boolean;
}

/** Tests geometries against the first few files and folders. It keeps the chains, which many geometries share. */
export class Sampler {
  private readonly chains = new Map<string, Followed>();

  constructor(private readonly source: ByteSource) {}

  private follow(geometry: Geometry, first: number, most: number): Followed {
    const { bits, tableOffset, tableSize, activeTable } = geometry;
    const key = [bits, tableOffset + activeTable * tableSize, first, most].join();
    let chain = this.chains.get(key);
    for (let count = 1, last = first, highest = first; !chain; count++) {
      const next = readCell(this.source, geometry, last);
      if (next > badMark(bits)) chain = { count, last, highest, ends: true };
      else if (next < FIRST_CLUSTER || (next * bits) / 8 >= tableSize) chain = { count, last, highest, ends: false };
      else if (count === most) chain = { count, last, highest };
      else [last, highest] = [next, Math.max(highest, next)];
    }
    this.chains.set(key, chain);
    return chain;
  }

  /** Whether data stops exactly at a file's size, with zeros to the end of the sector. */
  private endsCleanly(geometry: Geometry, last: number, size: number): boolean {
    const end = clusterOffset(geometry, last) + ((size - 1) % geometry.clusterSize);
    const bytes = this.source.read(end, roundDown(end, SECTOR) + SECTOR - end);
    return bytes.length > 4 && bytes[0] !== 0 && isZero(bytes.subarray(1));
  }

  /** Returns whether the file ends cleanly, if that was looked at. */
  private weighFile(
    geometry: Geometry,
    { cluster, size, deleted }: Named,
    depth: Depth,
    tally: Tally,
  ): boolean | undefined {
    const needed = Math.ceil(size / geometry.clusterSize);
    let last = cluster + needed - 1;
    if (!deleted) {
      const chain = this.follow(geometry, cluster, depth.cells);
      const fits = isCluster(geometry, chain.highest) && (chain.ends ? chain.count === needed : chain.count < needed);
      if (!fits || chain.ends === false) return void (tally.bad += WEIGHT.file);
      if (!chain.ends) return undefined;
      tally.good += WEIGHT.file;
      last = chain.last;
    }
    return depth.tails ? this.endsCleanly(geometry, last, size) : undefined;
  }

  /** At the wrong width, the first cells link to clusters that are free or do not exist. */
  private hasStrayLink(geometry: Geometry): boolean {
    for (let cluster = FIRST_CLUSTER; cluster < FIRST_CELLS && isCluster(geometry, cluster); cluster++) {
      const next = readCell(this.source, geometry, cluster);
      if (next === FREE || next >= badMark(geometry.bits)) continue;
      if (!isCluster(geometry, next) || readCell(this.source, geometry, next) === FREE) return true;
    }
    return false;
  }

  /** Deleted entries count only for a geometry, never against it. */
  weigh(stated: Geometry, depth: Depth): Tally {
    const { source } = this;
    const heads = copiesOf({ source, geometry: stated }).filter((copy) => hasHead(source, stated, copy));
    const geometry = { ...stated, activeTable: stated.mirrored ? (heads[0] ?? 0) : stated.activeTable };
    const [queue, junk] = rootEntries(source, geometry);
    const tally = { good: heads.length * WEIGHT.table, bad: Math.min(junk, 4) * WEIGHT.slot };
    if (this.hasStrayLink(geometry)) tally.bad += WEIGHT.table;
    if (geometry.bits === 32) {
      const start = source.readPadded(clusterOffset(geometry, geometry.rootCluster), SLOT_SIZE);
      const isUnused =
        !isCluster(geometry, geometry.rootCluster) || readCell(source, geometry, geometry.rootCluster) === FREE;
      if (isUnused || dotCount(start, 0) > 0) tally.bad += WEIGHT.folder;
    } else if (queue.length === 0 && readCell(source, geometry, FIRST_CLUSTER) !== FREE) tally.bad += WEIGHT.slot;
    let { folders, files } = depth;
    let [clean, unclean] = [0, 0];
    for (const entry of queue) {
      if (entry.deleted && !depth.tails) continue;
      if (!entry.directory) {
        const isClean = files-- > 0 ? this.weighFile(geometry, entry, depth, tally) : undefined;
        if (isClean) clean++;
        else if (isClean === false && !entry.deleted) unclean++;
      } else if (folders-- > 0) {
        const offset = clusterOffset(geometry, entry.cluster);
        if (
          isCluster(geometry, entry.cluster) &&
          readDots(source.readPadded(offset, 2 * SLOT_SIZE), entry.cluster, geometry)
        ) {
          tally.good += WEIGHT.folder;
          queue.push(...entriesAt(source, geometry, offset, geometry.clusterSize)[0]);
        } else if (!entry.deleted) tally.bad += WEIGHT.folder;
      }
    }
    // Where most files end otherwise, the system does not pad with zeros, and the rest are chance.
    if (clean >= unclean) tally.good += clean * WEIGHT.tail;
    return tally;
  }
}
