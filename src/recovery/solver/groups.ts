import type { Work } from '../../core/work.ts';
import type { DeletedFile } from '../case.ts';
import { appendRun, type RunSet, type Run } from '../runs.ts';

const MAX_TURNS = 2 ** 18;

/** Files that compete for the same open clusters: those with ranks from `start` up to `end`. */
export interface Group {
  readonly files: DeletedFile[];
  readonly start: number;
  end: number;
  /** How many clusters they need, besides their first. */
  needed: number;
  /** The most files that grow at once. */
  crowd: number;
}

/** Counting goes no higher. */
export const MAX_CROWD = 16;

/** `files` are in the order of their starts. */
export function groupsOf(files: readonly DeletedFile[], pool: RunSet): Group[] {
  const groups: Group[] = [];
  let busyUntil = 0;
  let ends: number[] = [];
  for (const file of files) {
    const start = pool.rank(file.start);
    if (start >= (groups.at(-1)?.end ?? 0)) groups.push({ files: [], start, end: start, needed: 0, crowd: 0 });
    const group = groups[groups.length - 1];
    busyUntil = Math.max(busyUntil, start) + file.count - 1;
    const end = file.anchor ? pool.rank(file.anchor) + 1 : busyUntil;
    ends = [...ends.filter((other) => other > start).slice(-MAX_CROWD), end];
    group.files.push(file);
    group.end = Math.max(group.end, end, busyUntil);
    group.needed += file.count - 1;
    group.crowd = Math.max(group.crowd, ends.length);
  }
  return groups;
}

/**
 * For groups too large to search: deals out clusters in turn, as an allocator would, each turn as long as the first
 * file's first fragment. `pool` lacks the anchors. A file gets too few clusters if they run out before its anchor.
 */
export function* dealInTurn({ files, needed }: Group, pool: RunSet, endCluster: number): Work<Run[][]> {
  const hands = files.map((file) => ({
    file,
    runs: [{ first: file.start, count: 1 }],
    left: file.count - (file.anchor ? 2 : 1),
  }));
  const ranks = files.map(({ start }) => pool.rank(start));
  const end = pool.rank(endCluster);
  const turn = Math.max(1 + (ranks[1] ?? end) - ranks[0], Math.ceil(Math.min(needed, end - ranks[0]) / MAX_TURNS));
  const waiting: typeof hands = [];
  for (let rank = ranks[0], started = 0, served = 0; started < hands.length || served < waiting.length;) {
    const starts = started < hands.length && (ranks[started] <= rank || served === waiting.length);
    if (starts) rank = Math.max(rank, ranks[started]);
    const hand = starts ? hands[started++] : waiting[served++];
    const limit = hand.file.anchor ? pool.rank(hand.file.anchor) : end;
    const count = Math.max(
      0,
      Math.min(hand.left, starts ? turn - 1 : turn, Math.min(limit, ranks[started] ?? end) - rank),
    );
    for (const run of pool.slice(rank, rank + count)) appendRun(hand.runs, run.first, run.count);
    rank += count;
    hand.left -= count;
    if (hand.left > 0 && rank < limit) waiting.push(hand);
    if ((started + served) % 2048 === 0) yield;
  }
  for (const { file, runs, left } of hands) if (file.anchor && left === 0) appendRun(runs, file.anchor, 1);
  return hands.map(({ runs }) => runs);
}
