import type { Range } from '../../core/bytes/source.ts';
import type { Held } from '../blob-source.ts';

/** Stands for the disk in `Splice.parts`. */
export const DISK = -1;

/** Bytes as stretches of an image's unedited disk and of Blobs. Nothing of the disk is copied or decoded to make one. */
export interface Splice {
  /** `from` is a position in `blobs`, or `DISK`. */
  readonly parts: readonly (Range & { readonly from: number })[];
  /** The first holds what edits wrote. Each other one is an added file that is held by reference. */
  readonly blobs: readonly Held[];
}

export interface GivenFile {
  readonly name: string;
  /** A splice is a file inside another image, which is opened from `base` to read it. */
  readonly content: Held | (Splice & { readonly base: Recipe });
}

/** All that an engine needs to open an image. With the one that it gives back, another opens it with no questions. */
export interface Recipe {
  readonly files: readonly GivenFile[];
  /** The file to open. Without it, that is the one that the others are parts or parents of. */
  readonly name?: string;
  /** Show the file's own bytes, even if it is a container. */
  readonly asIs?: boolean;
  /** The names that the user chose, in the order in which they were asked. */
  readonly chosen?: readonly string[];
  /** What has been unpacked, by the key of `Host.store`. */
  readonly stored?: Readonly<Record<string, { readonly blob: Blob; readonly strayBytes: number }>>;
}
