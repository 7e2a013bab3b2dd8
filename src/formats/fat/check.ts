import { counted, grouped } from '../../core/bytes/display.ts';
import { KIND_IDS } from '../../core/model/claims.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { readInfo } from './boot.ts';
import { cellRange, clusterAt, clusterOffset } from './geometry.ts';
import { FIRST_CLUSTER, INFO, UNKNOWN_COUNT } from './layout.ts';
import { report } from './problems.ts';
import type { Fat } from './read.ts';
import { FatTable, FREE, PAGE_CELLS, type Cells } from './table.ts';

/** Tells, for rising cluster numbers, whether a live entry has claimed each. */
function reachedTest({ geometry }: Fat, { claims }: VolumeIndex): (cluster: number) => boolean {
  const order = claims.sorted();
  const [offsets, lengths, ranks] = [claims.offsets.data, claims.lengths.data, claims.ranks.data];
  let [next, reach, reachedBelow] = [0, 0, 0];
  return (cluster) => {
    if (cluster < reachedBelow) return true;
    for (const offset = clusterOffset(geometry, cluster); next < order.length; next++) {
      const id = order[next];
      if (offsets[id] > offset) break;
      const live = ranks[id] >= KIND_IDS.slack && ranks[id] <= KIND_IDS.metadata;
      if (live) reach = Math.max(reach, offsets[id] + lengths[id]);
    }
    reachedBelow = clusterAt(geometry, reach - 1) + 1;
    return cluster < reachedBelow;
  };
}

function claimUnowned({ geometry }: Fat, index: VolumeIndex, first: number, count: number, bad: boolean): void {
  const [offset, length] = [clusterOffset(geometry, first), count * geometry.clusterSize];
  const at = cellRange(geometry, first, count);
  const which = `${counted(count, 'cluster')} from ${grouped(first)} ${count === 1 ? 'is' : 'are'}`;
  if (bad) {
    index.claim(offset, length, 'bad', 'Bad clusters');
    const message = `${which} marked as bad. No file can use that space, and data can be hidden in it.`;
    return report(index, { code: 'bad-clusters', severity: 'note', message, at });
  }
  index.claim(offset, length, 'unreachable', 'Lost clusters');
  report(index, {
    code: 'lost-clusters',
    message: `${which} marked as used, but no file or folder leads there. The data is unreachable.`,
    at,
    repair: { label: 'Mark them as free', action: 'free-clusters', values: [first, count] },
  });
}

/** Counts the cells in which a spare copy of the FAT differs from the one in use. */
class CopyCheck {
  private readonly table: FatTable;
  private first = 0;
  private count = 0;

  constructor(
    private readonly fat: Fat,
    private readonly copy: number,
  ) {
    this.table = new FatTable(fat.source, fat.geometry, copy);
  }

  compare(page: number, active: Cells): void {
    const [cells, { mask }] = [this.table.readPage(page), this.table];
    const length = Math.min(cells.length, active.length);
    for (let i = page === 0 ? FIRST_CLUSTER : 0; i < length; i++) {
      if ((cells[i] ^ active[i]) & mask && this.count++ === 0) this.first = page * PAGE_CELLS + i;
    }
  }

  report(index: VolumeIndex): void {
    if (this.count === 0) return;
    const { geometry } = this.fat;
    const active = `FAT ${geometry.activeTable + 1}`;
    const effect = geometry.mirrored
      ? `${active} is used here; a system that trusts the other copy would read other data.`
      : `Mirroring is off and only ${active} is in use, so the other copy is merely stale.`;
    report(index, {
      code: 'copies-differ',
      severity: geometry.mirrored ? 'error' : 'warning',
      message: `FAT ${this.copy + 1} differs from ${active} in ${counted(this.count, 'cell')}, first at cluster ${grouped(this.first)}. ${effect}`,
      at: cellRange(geometry, this.first, 1, this.copy),
      repair: { label: `Copy ${active} over the others`, action: 'mirror' },
    });
  }
}

function checkFreeCount({ source, geometry }: Fat, index: VolumeIndex, free: number): void {
  const info = readInfo(source, geometry);
  if (!info || info.freeCount === UNKNOWN_COUNT || info.freeCount === free) return;
  report(index, {
    code: 'free-count',
    severity: 'warning',
    message: `FSInfo counts ${counted(info.freeCount, 'free cluster')}, but the FAT has ${grouped(free)}. Other systems will show the wrong free space.`,
    at: INFO.range('freeCount', info.offset),
    repair: { label: 'Correct the count', action: 'fsinfo' },
  });
}

/** One pass over every copy of the FAT: lost and bad clusters, copies that differ, and the count in FSInfo. */
export function* checkTables(fat: Fat, index: VolumeIndex): Work {
  const { geometry } = fat;
  const table = new FatTable(fat.source, geometry);
  const spares = Array.from({ length: geometry.tableCount }, (_, copy) => copy)
    .filter((copy) => copy !== geometry.activeTable)
    .map((copy) => new CopyCheck(fat, copy));
  const isReached = reachedTest(fat, index);
  const run = { first: 0, count: 0, bad: false };
  let used = 0;

  const endRun = (): void => {
    if (run.count > 0) claimUnowned(fat, index, run.first, run.count, run.bad);
  };
  const scan = (cells: Cells, base: number): void => {
    const { mask, bad } = table;
    for (let i = base === 0 ? FIRST_CLUSTER : 0; i < cells.length; i++) {
      const value = cells[i] & mask;
      if (value === FREE) continue;
      used++;
      if (isReached(base + i)) continue;
      if (run.first + run.count !== base + i || run.bad !== (value === bad)) {
        endRun();
        Object.assign(run, { first: base + i, count: 0, bad: value === bad });
      }
      run.count++;
    }
  };

  for (let page = 0; page * PAGE_CELLS < table.cellCount; page++) {
    const cells = table.readPage(page);
    scan(cells, page * PAGE_CELLS);
    for (const spare of spares) spare.compare(page, cells);
    yield (page * PAGE_CELLS) / table.cellCount;
  }
  endRun();
  for (const spare of spares) spare.report(index);
  checkFreeCount(fat, index, geometry.clusterCount - used);
}
