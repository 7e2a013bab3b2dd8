import type { Overlay } from '../bytes/overlay.ts';
import type { ByteSource, Range } from '../bytes/source.ts';
import type { Structure } from '../model/structure.ts';
import type { VolumeIndex } from '../model/volume-index.ts';
import type { Work } from '../work.ts';
import type { Place } from './folders.ts';
import type { Finder } from './resync.ts';

/** In both formats a file's name follows this many bytes of fixed fields. */
export const FIXED_BYTES = 16;

/** What a record's header says. Its data and its end may lie past the end of the image. */
export interface Head {
  readonly offset: number;
  readonly dataOffset: number;
  readonly size: number;
  /** Where the next record starts. */
  readonly end: number;
  readonly name: string;
  readonly deleted: boolean;
  /** What the header is, for the map. */
  readonly label: string;
  /** `final`: nothing after it belongs to the volume. `optional`: the volume may end with it, or go on. */
  readonly closes?: 'final' | 'optional';
  /** The record is listed as a file together with its header. */
  readonly whole?: boolean;
}

/** Works out paths, which may depend on the records before. */
export interface Locator<H extends Head> {
  /** Takes the next record in order, and gives its place in the tree if it has one. */
  next(head: H): Place | undefined;
  /** Where a record with this name would lie if it came next. */
  peek(name: string): Place;
}

/** How one format spells a stream of records. Everything else in this folder is written against it. */
export interface Grammar<H extends Head> {
  /** Each record has one of these, of at least four bytes, at `magicOffset`. */
  readonly magics: readonly string[];
  readonly magicOffset: number;
  /** Data is padded to a multiple of this. */
  readonly alignment: number;
  readonly maxSize: number;
  /** Undefined if no well-formed header lies there. */
  read(source: ByteSource, offset: number): H | undefined;
  /** For a record whose header does not say where it ends: the same record, ended before any that follow it. */
  settle?(finder: Finder<H>, head: H): Work<H> | undefined;
  locator(): Locator<H>;
  /** Reports what is odd about a well-formed record. `entry` may be `NONE`. */
  check(index: VolumeIndex, head: H, entry: number): void;
  /** Decodes the header at `offset`, even a damaged one. */
  describe(source: ByteSource, offset: number): Structure;
  /** The reserved fields and the name's padding. */
  blanks(source: ByteSource, head: H): (Range & { readonly label: string })[];
  setSize(draft: Overlay, head: H, size: number): void;
  /** The `FIXED_BYTES` of a deleted record with no name. */
  freeHeader(size: number): Uint8Array;
}

export const dataEnd = (head: Head): number => head.dataOffset + head.size;

export const LABELS = {
  header: 'File header',
  deletedHeader: 'Deleted record header',
  remnantHeader: 'Remnant header',
  damagedHeader: 'Damaged header',
} as const;
