import type { Hashes } from '../hashes.ts';

export interface ImageFacts extends Hashes {
  readonly name: string;
  readonly size: number;
  /** The titles of the edits in effect. */
  readonly edits: readonly string[];
  readonly reported: string;
}
