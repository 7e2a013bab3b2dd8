export interface Run {
  readonly first: number;
  count: number;
}

/** Slices that are read as one Blob, or ascending pages that lie so close that a stream over them all costs less. */
export type Batch = { readonly runs: readonly Run[] } | { readonly dense: readonly number[] };

const BATCH_PAGES = 32;
/** A slice takes in a gap of this many pages. */
const SLICE_GAP_PAGES = 2;
/** A stream passes a gap of this many, if others are shorter. */
const SWEEP_GAP_PAGES = 128;
/** Streams are costly to start, and many short ones can stall. */
const LEAST_SWEPT_PAGES = 64;
/** The processor time for a slice, and for each page in it, in pages streamed. */
const [SLICE_COST, SLICED_PAGE_COST] = [20, 3];

function runsOf(pages: readonly number[]): Run[] {
  const runs: Run[] = [];
  for (const page of pages) {
    const last = runs.at(-1);
    if (last && page - (last.first + last.count) <= SLICE_GAP_PAGES) last.count = page + 1 - last.first;
    else runs.push({ first: page, count: 1 });
  }
  return runs;
}

function isDense(row: readonly number[]): boolean {
  if (row.length < LEAST_SWEPT_PAGES) return false;
  const sliced = runsOf(row).reduce((cost, { count }) => cost + SLICE_COST + SLICED_PAGE_COST * count, 0);
  return row[row.length - 1] - row[0] < sliced;
}

/** Divides the pages of a hint into reads, in the order in which they will be wanted. */
export function batchesOf(pages: readonly number[], mayStream: boolean): Batch[] {
  const batches: Batch[] = [];
  let sliced = 0;
  const sliceUpTo = (end: number): void => {
    for (; sliced < end; sliced += BATCH_PAGES)
      batches.push({ runs: runsOf(pages.slice(sliced, Math.min(end, sliced + BATCH_PAGES)).sort((a, b) => a - b)) });
  };
  for (let start = 0, end = 1; mayStream && start < pages.length; start = end++) {
    while (pages[end] > pages[end - 1] && pages[end] - pages[end - 1] <= SWEEP_GAP_PAGES) end++;
    const row = pages.slice(start, end);
    if (!isDense(row)) continue;
    sliceUpTo(start);
    batches.push({ dense: row });
    sliced = end;
  }
  sliceUpTo(pages.length);
  return batches;
}
