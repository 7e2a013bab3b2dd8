import type { Range } from '../../core/bytes/source.ts';
import { NONE } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { recordOf, reference, type Reference } from './fields.ts';
import type { NtfsFile } from './file.ts';
import type { Mft } from './mft.ts';
import { Tree } from './tree.ts';

/** What a slot of the table holds. */
export const SLOT = { nothing: 0, inUse: 1, free: 2, garbage: 3 } as const;

/** What one pass over the table learns of each record, in a few bytes. */
export class Catalogue {
  readonly slots: Uint8Array;
  readonly sequences: Uint16Array;
  /** The first entry of a live file, and how many names it has. See `addEntries`. */
  readonly entries: Int32Array;
  readonly nameCounts: Uint16Array;
  /** Where a record's slack first holds anything, or 0. */
  readonly slackStarts: Uint16Array;
  readonly liveFolders: number[] = [];
  /** The live streams that have a decoder, each under its first name. */
  readonly compressed: number[] = [];
  /** Free base records that have attributes. */
  readonly freed: number[] = [];
  /** Folders that were put together without reading their attribute list, with the extension records that were taken. */
  readonly presumed = new Map<number, readonly number[]>();
  readonly tree: Tree;
  owners = new Map<number, string | undefined>();

  constructor(
    readonly mft: Mft,
    readonly index: VolumeIndex,
  ) {
    const { count } = mft;
    this.slots = new Uint8Array(count);
    this.sequences = new Uint16Array(count);
    this.entries = new Int32Array(count).fill(NONE);
    this.nameCounts = new Uint16Array(count);
    this.slackStarts = new Uint16Array(count);
    this.tree = new Tree(index);
  }

  /** The first entry of the live file that a reference leads to. */
  liveEntry(wanted: Reference): number {
    const number = recordOf(wanted);
    return reference(number, this.sequences[number]) === wanted ? this.entries[number] : NONE;
  }

  /** The live entry for one name of a file. */
  namedEntry(wanted: Reference, folder: number, name: string): number {
    const { entries } = this.index;
    const first = this.liveEntry(wanted);
    for (let id = first; first !== NONE && id < first + this.nameCounts[recordOf(wanted)]; id++) {
      if (entries.parent(id) === folder && entries.name(id) === name) return id;
    }
    return NONE;
  }

  userOf({ owner, securityId }: NtfsFile): string | undefined {
    return owner ?? this.owners.get(securityId);
  }

  /** Where a record starts, for a finding. */
  rangeOf(number: number): Range {
    const [{ offset, length } = { offset: 0, length: 0 }] = this.mft.placeOf(number);
    return { offset, length };
  }
}
