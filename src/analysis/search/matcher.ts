/** Finds a pattern in a buffer. */
export interface Matcher {
  /** No match is longer. Buffers overlap by this much, so that none is missed at their edges. */
  readonly reach: number;
  /** Matches may not overlap, so one that starts inside an earlier one is only that one's tail. */
  readonly exclusive: boolean;
  /** The start and length of each match, in order of start; at most `most` of them. */
  match(bytes: Uint8Array, most: number): Match[] | Promise<Match[]>;
}

export type Match = readonly [start: number, length: number];

export type TextEncoding = 'utf-8' | 'utf-16le' | 'utf-16be';

export interface Pattern {
  readonly mode: 'text' | 'hex' | 'regex';
  readonly text: string;
  readonly matchCase: boolean;
  /** For text and regular expressions. */
  readonly encodings: readonly TextEncoding[];
}

export const byStart = (a: Match, b: Match): number => a[0] - b[0];
