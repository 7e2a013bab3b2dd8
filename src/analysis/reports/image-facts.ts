import type { Fact } from '../../core/model/format.ts';
import type { Hashes } from '../hashes.ts';

export interface ContainerFacts {
  /** As `blocklens info` prints it. */
  readonly format: string;
  readonly title: string;
  readonly facts: readonly Fact[];
  /** Those that it stores for its content. */
  readonly hashes?: Hashes;
}

/** An image from which another was taken. */
export interface Ancestor {
  readonly name: string;
  readonly size: number;
  readonly containers: readonly ContainerFacts[];
  /** The titles of the edits that were in effect. */
  readonly edits: readonly string[];
  /** How the next image came from it. */
  readonly step: string;
}

/** What is known of an image from before its engine opened it. */
export interface Provenance {
  readonly name: string;
  /** Outermost first. */
  readonly containers: readonly ContainerFacts[];
  /** The titles of edits that are in its bytes already, and in no history. */
  readonly edits: readonly string[];
  /** Outermost first. Empty unless it was taken from another image. */
  readonly origin: readonly Ancestor[];
}

export interface ImageFacts extends Hashes, Provenance {
  readonly size: number;
  /** How many bytes could not be decoded, if any. The hashes count them as zeros. */
  readonly undecoded?: number;
  /** The titles of all edits in effect, those of its ancestors included. */
  readonly edits: readonly string[];
  readonly reported: string;
}
