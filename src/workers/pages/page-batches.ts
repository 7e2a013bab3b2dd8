import { SCAN_GAP_PAGES } from './page-stream.ts';

export interface Run {
  readonly first: number;
  count: number;
}

/** Wanted pages, and the slices that hold them, which are read as one Blob. */
export interface Batch {
  readonly pages: readonly number[];
  readonly runs: readonly Run[];
  readonly streamed: boolean;
}

/** A stream is costly to start, so a usual hint is one batch. */
const BATCH_PAGES = 256;
/** A slice takes in a gap of this many pages, and far more if it is streamed: a byte then costs a sixth as much. */
const PLAIN_GAP_PAGES = 2;

export const pagesIn = (runs: readonly Run[]): number[] =>
  runs.flatMap(({ first, count }) => Array.from({ length: count }, (_, i) => first + i));

function runsOf(pages: readonly number[], gap: number): Run[] {
  const runs: Run[] = [];
  for (const page of pages) {
    const last = runs.at(-1);
    if (last && page - (last.first + last.count) <= gap) last.count = page + 1 - last.first;
    else runs.push({ first: page, count: 1 });
  }
  return runs;
}

/** Divides the pages of a hint into reads, in the order in which they will be wanted. */
export function batchesOf(hinted: readonly number[], streamed: boolean): Batch[] {
  return Array.from({ length: Math.ceil(hinted.length / BATCH_PAGES) }, (_, i) => {
    const pages = hinted.slice(i * BATCH_PAGES, (i + 1) * BATCH_PAGES).sort((a, b) => a - b);
    return { pages, runs: runsOf(pages, streamed ? SCAN_GAP_PAGES : PLAIN_GAP_PAGES), streamed };
  });
}
