import { chunksOf } from '../../../core/bytes/chunks.ts';
import { counted } from '../../../core/bytes/display.ts';
import { isZero } from '../../../core/bytes/search.ts';
import { appendRange, HOLE, roundUp, totalLength, type Range } from '../../../core/bytes/source.ts';
import type { Chain } from '../../../core/dos/chains.ts';
import { clustersOf } from '../../../core/dos/clusters.ts';
import { ROOT } from '../../../core/model/entries.ts';
import { VolumeIndex } from '../../../core/model/volume-index.ts';
import type { Work } from '../../../core/work.ts';
import { deletedFile, openCase, recoverFiles, Space } from '../../../recovery/index.ts';
import { copiesOf } from '../copies.ts';
import { cellRange, clusterLimit, clusterOffset, isCluster } from '../geometry.ts';
import { END_MARK, FIRST_CLUSTER, MAX_SLOTS, SLOT_SIZE } from '../layout.ts';
import { report, slotOf } from '../problems.ts';
import { TreeReader, type Fat } from '../read.ts';
import { isLaterCluster } from '../recover/folder-clusters.ts';
import { firstClusterOf, holdsEntry } from '../slots.ts';
import { FREE, readCell } from '../table.ts';
import { rootEntries } from './sample.ts';
import { couldBeSlot, hasHead, SECTOR } from './tables.ts';

/** How many clusters are looked at for the next one of a folder, and for those of all folders. */
const [MOST_LOOKS, MOST_LOOKS_IN_ALL] = [2 ** 13, 2 ** 18];

/** Whether the root lists live entries, though no FAT has a cell in use. One entry under sound first cells is only a broken chain. */
export function* areTablesBlank(fat: Fat): Work<boolean> {
  const { source, geometry } = fat;
  const copies = copiesOf(fat);
  const live = rootEntries(source, geometry)[0].filter(({ deleted }) => !deleted);
  if (live.length === 0 || readCell(source, geometry, live[0].cluster) !== FREE) return false;
  if (live.length === 1 && !live[0].directory && copies.some((copy) => hasHead(source, geometry, copy))) return false;
  for (const copy of copies) {
    const { offset, length } = cellRange(geometry, FIRST_CLUSTER, geometry.clusterCount, copy);
    for (const { bytes } of chunksOf(source, offset, length)) {
      if (!isZero(bytes)) return false;
      yield;
    }
  }
  return true;
}

/** Reads the folders without a FAT, and then has the solver place the live files as it does deleted ones. */
export class BlankReader extends TreeReader {
  private readonly files: { id: number; start: number }[] = [];
  private readonly taken = new Set<number>();
  private looks = MOST_LOOKS_IN_ALL;

  override *readAll(): Work {
    const { fat, index } = this;
    report(index, {
      code: 'tables-blank',
      message:
        'Every FAT is blank, so nothing records where files go on after their first cluster. Live files are worked out as deleted ones are, and each says how.',
      at: cellRange(fat.geometry, 0, FIRST_CLUSTER),
      hides: true,
    });
    yield* super.readAll();
    yield* this.placeFiles();
  }

  /** A full cluster is taken to go on in the first loose cluster of slots after the last file that it lists. */
  private *nextCluster(cluster: number): Work<number | undefined> {
    const { source, geometry } = this.fat;
    const bytes = source.readPadded(clusterOffset(geometry, cluster), geometry.clusterSize);
    let from = cluster;
    for (let at = 0; at < bytes.length; at += SLOT_SIZE) {
      if (bytes[at] === END_MARK) return undefined;
      const start = holdsEntry(bytes, at) ? firstClusterOf(bytes, at, geometry.bits) : 0;
      if (isCluster(geometry, start)) from = start;
    }
    const end = Math.min(clusterLimit(geometry, source), from + MOST_LOOKS);
    for (let next = from + 1; next < end && this.looks-- > 0; next++) {
      const offset = clusterOffset(geometry, next);
      if (next % 64 === 0) yield;
      if (this.taken.has(next) || !couldBeSlot(source.readPadded(offset, SECTOR), 0)) continue;
      if (isLaterCluster(source.read(offset, geometry.clusterSize), geometry)) return next;
    }
    return undefined;
  }

  protected override *folderChain(id: number, first: number): Work<Chain> {
    const { geometry } = this.fat;
    const extents: Range[] = [];
    if (!isCluster(geometry, first) || this.taken.has(first)) {
      return { extents, count: 0, last: 0, next: first, stop: this.taken.has(first) ? 'barred' : 'range' };
    }
    let count = 0;
    for (let cluster: number | undefined = first; cluster !== undefined; cluster = yield* this.nextCluster(cluster)) {
      this.taken.add(cluster);
      appendRange(extents, clusterOffset(geometry, cluster), geometry.clusterSize);
      if (++count * geometry.clusterSize >= MAX_SLOTS * SLOT_SIZE) break;
    }
    const why = `The FAT is blank, so it is a guess that these ${counted(count, 'cluster')} are all this folder’s.`;
    if (count > 1) this.index.entries.update(id, { notes: { why } });
    return { extents, count, last: 0, next: 0, stop: 'end' };
  }

  protected override addFile(id: number, start: number): void {
    if (this.index.entries.size(id) > 0) this.files.push({ id, start });
  }

  /** The solver writes deleted entries, so it gets stand-ins in an index of their own. */
  private *placeFiles(): Work {
    const { source, geometry } = this.fat;
    const { index } = this;
    const { entries } = index;
    const scratch = new VolumeIndex(source, index.family);
    for (const { offset, length } of index.claims.ownedBy(() => true)) scratch.claim(offset, length, 'metadata', '');
    const shared = openCase(new Space(source, clustersOf(geometry), scratch.regions()), scratch.entries);
    const standIns = this.files.map(({ id, start }) => {
      const times = { created: entries.time(id, 'created'), modified: entries.time(id, 'modified') };
      const entry = { parent: ROOT, name: entries.name(id), size: entries.size(id), state: 'lost', ...times } as const;
      return deletedFile(shared, scratch.entries.add(entry), start);
    });
    yield* recoverFiles(shared, scratch, standIns);
    for (const [i, { id }] of this.files.entries()) {
      const standIn = standIns[i].id;
      const all = scratch.entries.extents(standIn);
      // A live file has no holes, so it is read up to the first.
      const hole = all.findIndex(({ offset }) => offset === HOLE);
      const extents = hole < 0 ? all : all.slice(0, hole);
      const { why = '', certainty } = scratch.entries.notes(standIn) ?? {};
      const doubt = (certainty ?? 'guess') === 'guess' ? 'a guess' : 'inferred';
      entries.update(id, { extents, notes: { why: `The FAT is blank, so its content is ${doubt}. ${why}` } });
      for (const { offset, length } of extents) {
        index.claim(offset, length, 'data', 'File data', id);
        index.claim(offset + length, roundUp(length, geometry.clusterSize) - length, 'slack', 'File slack', id);
      }
      if (totalLength(extents) < entries.size(id)) {
        const message = `The FAT is blank, and not all clusters of ${entries.path(id)} could be worked out.`;
        report(index, { code: 'chain-short', message, at: slotOf(index, id), entries: [id] });
      }
      if (i % 1024 === 0) yield;
    }
  }
}
