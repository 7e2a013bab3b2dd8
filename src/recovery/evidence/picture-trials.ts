// Two searches try where a JPEG goes on. The solver's knows the file's length and the open clusters, and weighs whole
// readings against each other. The carver's knows neither, and only leaves out gaps. They judge a piece alike.

/** A place is first tried with this much. */
export const PROBE_BYTES = 1024;

/** What it says for a piece, as the log of odds, that the picture's last block ends on a marker in it. */
export const ENDING = 10;

/** However short, a try costs a read and a copy of the decoder. */
export const priceOf = (length: number): number => Math.max(PROBE_BYTES, length);
