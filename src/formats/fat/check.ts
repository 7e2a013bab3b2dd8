import { counted, grouped } from '../../core/bytes/display.ts';
import { KIND_IDS } from '../../core/model/claims.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import type { Run } from '../../recovery/runs.ts';
import { readInfo } from './boot.ts';
import { copiesOf, startsWithMedia } from './copies.ts';
import { cellRange, clusterAt, clusterOffset } from './geometry.ts';
import { FIRST_CLUSTER, INFO, UNKNOWN_COUNT } from './layout.ts';
import { clustersAre, reportLost } from './lost.ts';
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

function claimBad({ geometry }: Fat, index: VolumeIndex, run: Run): void {
  index.claim(clusterOffset(geometry, run.first), run.count * geometry.clusterSize, 'bad', 'Bad clusters');
  const message = `${clustersAre(run)} marked as bad. No file can use that space, and data can be hidden in it.`;
  report(index, { code: 'bad-clusters', severity: 'note', message, at: cellRange(geometry, run.first, run.count) });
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

  /** `doubt` says why the copy must not be written over. */
  report(index: VolumeIndex, doubt?: string): void {
    if (this.count === 0) return;
    const { geometry } = this.fat;
    const active = `FAT ${geometry.activeTable + 1}`;
    const why = geometry.activeTable > 0 ? ', as it agrees better with the directories' : '';
    const effect = geometry.mirrored
      ? `${active} is used here${why}; a system that trusts the other copy would read other data.`
      : `Mirroring is off and only ${active} is in use, so the other copy is merely stale.`;
    report(index, {
      code: 'copies-differ',
      severity: geometry.mirrored ? 'error' : 'warning',
      message: `FAT ${this.copy + 1} differs from ${active} in ${counted(this.count, 'cell')}, first at cluster ${grouped(this.first)}. ${effect}${doubt ? ` ${doubt}` : ''}`,
      at: cellRange(geometry, this.first, 1, this.copy),
      repair: doubt ? undefined : { label: `Copy ${active} over the others`, action: 'mirror' },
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
    repair: { label: 'Correct the count', action: 'fsinfo', local: true },
  });
}

/** What is reported only after recovery, since the repairs must spare what that relies on. */
export interface TableFaults {
  readonly lost: readonly Run[];
  readonly spares: readonly CopyCheck[];
}

/** One pass over every copy of the FAT: lost and bad clusters, copies that differ, and the count in FSInfo. */
export function* checkTables(fat: Fat, index: VolumeIndex): Work<TableFaults> {
  const { geometry } = fat;
  const table = new FatTable(fat.source, geometry);
  const spares = copiesOf(fat)
    .filter((copy) => copy !== geometry.activeTable)
    .map((copy) => new CopyCheck(fat, copy));
  const isReached = reachedTest(fat, index);
  const run = { first: 0, count: 0, bad: false };
  const lost: Run[] = [];
  let used = 0;

  const endRun = (): void => {
    const { first, count, bad } = run;
    if (count === 0) return;
    if (bad) return claimBad(fat, index, run);
    index.claim(clusterOffset(geometry, first), count * geometry.clusterSize, 'unreachable', 'Lost clusters');
    lost.push({ first, count });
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
  checkFreeCount(fat, index, geometry.clusterCount - used);
  return { lost, spares };
}

/** `best`: the copy in use agrees better with the directories than any other. `spareUsed`: recovery read another. */
export function* reportTables(
  fat: Fat,
  index: VolumeIndex,
  { lost, spares }: TableFaults,
  { best, spareUsed }: { best: boolean; spareUsed: boolean },
): Work {
  // If nothing shows that the other copy is a FAT and the directories confirm nothing, the geometry may be wrong.
  const unclear = !best && lost.length > 0 && !copiesOf(fat).every((copy) => startsWithMedia(fat, copy));
  const doubt = spareUsed
    ? 'A deleted file is recovered through the other copy.'
    : unclear
      ? 'It is not clear which is right.'
      : undefined;
  if (unclear) index.findings.withhold('end-chain', 'it is not clear where the FATs lie');
  for (const spare of spares) spare.report(index, doubt);
  yield* reportLost(fat, index, lost);
}
