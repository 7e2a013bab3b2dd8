import type { Overlay } from '../bytes/overlay.ts';
import type { ByteSource, Range } from '../bytes/source.ts';
import type { Action } from './actions.ts';
import type { TimeKind } from './entries.ts';
import type { Offer } from './findings.ts';
import type { Gap, Region } from './regions.ts';
import type { Structure } from './structure.ts';
import type { VolumeIndex } from './volume-index.ts';
import type { Work } from '../work.ts';
import type { EditContext, NewNode, Writer } from './writer.ts';

/** What the user may override when detection is wrong. */
export interface ReadOptions {
  readonly sectorSize?: number;
  /** A key of `CODE_PAGES`. */
  readonly codePage?: string;
  /** The width of a FAT's cells, where it is not 32. */
  readonly fatWidth?: 12 | 16;
  /** Set by detection, not the user: how far a format that `infers` may search. At 0 it goes by its headers alone. */
  readonly reach?: number;
}

/** A volume that a landmark points to. */
export interface Sighting {
  readonly offset: number;
  /** Absent if the volume does not state it. */
  readonly length?: number;
  /** Without a length: how much is its own in any case. */
  readonly atLeast?: number;
  /** What was seen, to follow “found by”: `its backup boot sector`. */
  readonly by: string;
  /** It states this very place on its disk, which an image stored in a file would not. */
  readonly placed?: boolean;
}

/** A sector by which the search for lost volumes knows a format: its header, or a backup of that. */
export interface Landmark {
  /** One character a byte, `at` bytes into a sector of 512. */
  readonly magic: string;
  readonly at: number;
  /** Checks such a sector, at `offset`, with a few reads. Without this, a sure probe from that sector on decides. */
  sight?(source: ByteSource, offset: number): Sighting | undefined;
}

export interface Probe {
  /** From 0 to 1. The highest wins: 0.9 for a magic number and a sane header, more for a format built on another. */
  readonly confidence: number;
  readonly reason: string;
  /** Set by a format that leaves its first sectors to a partition table on purpose: how long the volume says it is. */
  readonly hybridLength?: number;
}

/** A file system or partition table. Nothing that it reads may make it throw: damage is a finding. */
export interface Format {
  /** Stable. It starts the format's finding codes, and names it in overrides. */
  readonly id: string;
  readonly title: string;
  /** Reads only a few sectors. */
  probe(source: ByteSource, options: ReadOptions): Probe | undefined;
  /** Reads only a few sectors. The user may force a format on any bytes, so this copes with those the probe rejects. */
  open(source: ByteSource, options: ReadOptions): Volume;
  /** Without them, a lost volume is found only at the usual offsets. */
  readonly landmarks?: readonly Landmark[];
  /** It can do without its header, at the cost of more reads, so it is probed again with some `reach` when nothing else explains the bytes. */
  readonly infers?: boolean;
  /** Absent if the format cannot be written from scratch. */
  readonly maker?: Maker;
}

export interface Detection extends Probe {
  readonly format: Format;
  /** Other formats under which the same bytes are sound, as after a reformat. */
  readonly rivals?: readonly Format[];
}

export interface Fact {
  readonly name: string;
  readonly value: string;
}

/** The unit of allocation, for boundaries and "go to block". */
export interface Blocks {
  /** `cluster`, `page`, `block` */
  readonly name: string;
  readonly size: number;
  /** Where the block with `firstNumber` starts. */
  readonly offset: number;
  readonly firstNumber: number;
}

/** As the table states it, even if that passes the end of the image. */
export interface Partition extends Range {
  /** `Partition 5` */
  readonly name: string;
  /** Its type and any label from the table. */
  readonly description: string;
  readonly record: number;
}

/** A member of a free list. */
export interface ListItem extends Range {
  readonly label: string;
  /** The part that would be zero if wiped, where the item also holds links or headers. */
  readonly payload?: Range;
  /** The structure that describes the item, where that lies elsewhere. */
  readonly record?: number;
  /** Set on the item at which the list loops or breaks. */
  readonly problem?: string;
  /** Where a looping link leads. */
  readonly loopsTo?: number;
}

export interface FreeList {
  readonly name: string;
  /** How the list works, in a sentence. */
  readonly about: string;
  readonly items: readonly ListItem[];
  /** The items are table slots, not room for data, and stay out of the fragmentation figure. */
  readonly slots?: boolean;
  /** What is wrong with the head of the list. */
  readonly problem?: string;
}

/** A place that should hold zeros, outside the regions of slack, unreachable, bad and outside bytes. */
export interface Blank extends Range {
  readonly label: string;
  readonly owner?: number;
}

/** Something that a volume's own log says happened, for the timeline. */
export interface LoggedEvent {
  /** As in `Times`. */
  readonly time: number;
  /** From a small set of texts: `renamed`, `data added, closed`. */
  readonly what: string;
  /** As far as it is known. */
  readonly path: string;
  /** The offset of the structure that tells of it. */
  readonly record: number;
}

/** A pass that reads bulk data. It keeps what it learns in the volume, and `survey` runs again after it. */
export interface DeepScan {
  /** `ls --deleted` runs scans for recovery, and `check` those for integrity. */
  readonly purpose: 'recovery' | 'integrity';
  /** `Verifying page checksums` */
  readonly title: string;
  run(index: VolumeIndex): Work;
}

/**
 * An opened file system or partition table. Its source shows edits as they are made. After most edits it is opened and
 * indexed anew. After one that gives a `CatchUp`, and after that is undone, the same volume and index go on: so what
 * such an edit can change belongs in the index, which is rewound, or is read afresh.
 */
export interface Volume {
  /** For listings: `fat32`, `ext`. */
  readonly format: string;
  /** For people: `FAT32`. */
  readonly title: string;
  readonly label?: string;
  readonly sectorSize?: number;
  readonly blocks?: Blocks;
  /** What the bytes that nothing claims are. */
  readonly gap: Gap;
  /** The format is recognised by name or not at all, and this says what to do instead. */
  readonly notParsed?: string;
  /** IDs of other formats under which the same bytes make sense. */
  readonly alsoReadsAs?: readonly string[];
  /** Only a partition table has these. */
  readonly partitions?: readonly Partition[];
  readonly deepScan?: DeepScan;
  /** Files may share their data on purpose, so that is no cross-link. */
  readonly sharesData?: boolean;

  /** A few lines about the volume as a whole. */
  facts(index: VolumeIndex): Fact[];
  /** More about one entry, such as its short name. */
  entryFacts?(index: VolumeIndex, entry: number): Fact[];
  /** Adds every live entry with its claims, and what else it meets on the way. Claim the fixed areas first. */
  index(index: VolumeIndex): Work;
  /**
   * Adds what needs the whole picture: free and unreachable space, deleted files, checks across structures. It may
   * run many times, each time on an index rewound to where `index` (or a `CatchUp`) left it.
   */
  survey?(index: VolumeIndex): Work;
  /** The record that holds a byte of `region`. Called for each record on screen, also while indexing: keep it cheap. */
  describe(offset: number, region: Region, index: VolumeIndex): Structure | undefined;
  lists?(index: VolumeIndex): Work<FreeList[]>;
  blanks?(index: VolumeIndex): Iterable<Blank>;
  /** Called on a surveyed index. */
  events?(index: VolumeIndex): Work<LoggedEvent[]>;
  /** Ordinary files that are the format's own bookkeeping, as `system` ones are. Converting to another format leaves them behind. */
  machinery?(index: VolumeIndex): number[];
  /** The choices that `Maker.create` would need to make a volume like this one. */
  settings?(): Settings;
  /** The further edits that a live entry offers, or with `ROOT` the volume. Called on a surveyed index: keep it cheap. */
  actions?(index: VolumeIndex, entry: number): Action[];
  /** For a partition table: the repair that would make it list these volumes too. `format` is as in `Volume`. */
  adopt?(volumes: readonly (Range & { readonly format: string })[]): Offer;
  writer?(context: EditContext): Writer;
}

/** What a format can store. The shared edit checks and Convert work from this. */
export interface Traits {
  /** `implied` folders exist as part of a path, and vanish with the last thing in them unless made on purpose. */
  readonly folders: 'real' | 'implied' | 'none';
  /** A folder can hold data as a file does. */
  readonly folderData?: boolean;
  /** Two entries of a folder may share a name. */
  readonly duplicateNames?: boolean;
  /** Names that give the same key count as the same name. */
  nameKey?(name: string): string;
  /** The times kept for each file, with their resolution in milliseconds. */
  readonly times: { readonly [Kind in TimeKind]?: number };
  /** The first and last time that can be stored. */
  readonly timeRange?: readonly [number, number];
  /** The groups of tags that the user may set. */
  readonly tagGroups?: readonly string[];
  /** Whether `NewNode.attributes` can be kept. */
  keepsAttributes?(attributes: string): boolean;
  readonly maxFileSize: number;
  /** Why the last name of a path cannot be stored, as a sentence; the names before it are its folders. */
  nameProblem(path: readonly string[]): string | undefined;
}

export type Settings = Readonly<Record<string, string | number>>;

export type Setting = { readonly key: string; readonly label: string; readonly hint?: string } & (
  | { readonly type: 'choice'; readonly initial: string; readonly choices: Readonly<Record<string, string>> }
  | { readonly type: 'text'; readonly initial: string }
  /** A byte count, where 0 means as large as the content needs. The size of the whole image has the key `size`. */
  | { readonly type: 'size'; readonly initial: number }
);

export interface Maker {
  readonly traits: Traits;
  readonly settings: readonly Setting[];
  /** The usual ending of an image's file name: `img`. */
  readonly extension: string;
  /** What the canonical form depends on, if `create` with `Volume.settings` gives one. It follows “It depends only on”. */
  readonly canonical?: string;
  /** What the settings would mean for this content, for Convert. It reads no content. */
  forecast?(nodes: readonly NewNode[]): Fact[];
  /** Writes a volume that holds `nodes` into an empty draft. Every setting is present. The same input gives the same bytes, unless it asks for the present time. */
  create(draft: Overlay, settings: Settings, nodes: readonly NewNode[]): Work;
}
