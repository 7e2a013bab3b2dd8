import type { ByteSource, Range } from '../bytes/source.ts';

/** Every volume's root folder. */
export const ROOT = 0;
/** No entry: the root's parent, or the owner of bytes that belong to the volume itself. */
export const NONE = -1;

/**
 * `intact`: the format still says where the bytes are. `inferred`: worked out from evidence. `partial`: only some of
 * the content is left, and the rest reads as holes. `lost`: none is, and the entry has no extents.
 */
export const STATES = ['live', 'intact', 'inferred', 'partial', 'lost'] as const;
export type State = (typeof STATES)[number];

/**
 * How sure a recovery is. `verified`: by a checksum, or by the format's own record with nothing written there since. It
 * is never wrong. `likely` is wrong less than once in a hundred. All else is a `guess`.
 */
export type Certainty = 'verified' | 'likely' | 'guess';

/** A `link` is symbolic, or a junction, and is never followed. Devices, pipes and sockets are `special`. */
export const ENTRY_KINDS = ['file', 'directory', 'link', 'special'] as const;
export type EntryKind = (typeof ENTRY_KINDS)[number];

/** `changed` is when the entry's record last changed. */
export const TIME_KINDS = ['modified', 'created', 'accessed', 'changed'] as const;
export type TimeKind = (typeof TIME_KINDS)[number];
/** Milliseconds since 1970 of the clock reading as stored, taken as UTC so that no zone ever shifts it. */
export type Times = { readonly [Kind in TimeKind]?: number };

/** A label to browse by, such as Ember's `Project: Album`. */
export interface Tag {
  readonly group: string;
  readonly text: string;
}

/** Turns an entry's stored bytes into its content, where the two differ. */
export interface Decoder {
  /** How the content is stored, to follow “It is”: `compressed with LZNT1`. */
  readonly title: string;
  /** `stored` is the entry's extents, end to end. This reads nothing: extend `ChunkedSource` to decode on demand. */
  open(stored: ByteSource, size: number): ByteSource;
}

/** What only some entries have. */
export interface EntryNotes {
  /** For a deleted entry, the evidence for its state. For a live one, any caveat about its content. */
  readonly why?: string;
  /** The entry that now holds some of a deleted file's bytes. */
  readonly overwrittenBy?: number;
  /** Where the format tells: 1 for the entry deleted first. */
  readonly deletionOrder?: number;
  /** The raw value of a time that is no date. */
  readonly rawTimes?: { readonly [Kind in TimeKind]?: string };
  readonly tags?: readonly Tag[];
  /** For a deleted file with content. Unless given, an `intact` one is `likely` and any other a `guess`. */
  readonly certainty?: Certainty;
  /** For a deleted entry whose name is damaged, the one that it most likely had. It is saved under that. */
  readonly likelyName?: string;
  /** Where a link points, as stored. */
  readonly target?: string;
  readonly decoder?: Decoder;
}

export interface NewEntry extends Times {
  readonly parent: number;
  readonly name: string;
  readonly directory?: boolean;
  /** Such an entry has no size and no content. */
  readonly kind?: 'link' | 'special';
  /** One of the format's own files, or a folder of them. Its name starts with `$`, and the tree hides it at first. */
  readonly system?: boolean;
  /** The format's own number for it: a record, inode, slot or file ID. Hard links and named streams share one. */
  readonly id?: number;
  /** Who owns it: `1000:100` for a Unix user and group, or a Windows SID. */
  readonly user?: string;
  /** The twelve Unix permission bits. */
  readonly mode?: number;
  /** Where the format tells: how many minutes east of UTC the clock was that gave its times. */
  readonly zone?: number;
  readonly state?: State;
  /** The size that the format states. Without a decoder, the extents add up to this, or to less if it is damaged. */
  readonly size?: number;
  /**
   * The content in logical order, in volume offsets. What lies past a valid length is a hole. A folder has extents only
   * if it holds data as a file does. Hard links have the same extents, and only the first of them claims those.
   */
  readonly extents?: readonly Range[];
  /** The offset of the structure that describes the entry. Absent for a folder that is only implied. */
  readonly record?: number;
  /** A short text from a small set, such as `RHSA`. */
  readonly attributes?: string;
  readonly notes?: EntryNotes;
}
