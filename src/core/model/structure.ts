import type { Range } from '../bytes/source.ts';

/** How a field's bytes stand for its value, so that the value can be edited. */
export type Coding =
  | {
      readonly type: 'uint' | 'int';
      readonly littleEndian: boolean;
      /** For a value that takes only some bits of its bytes, as a FAT12 cell does. */
      readonly bits?: { readonly shift: number; readonly count: number };
    }
  | { readonly type: 'text'; readonly encoding: 'latin1' | 'utf-8' | 'utf-16le'; readonly padding: number }
  | { readonly type: 'bytes' };

export interface Field extends Range {
  readonly name: string;
  /** The value as stored. */
  readonly raw: string;
  readonly meaning?: string;
  /** The offset that the field points to. */
  readonly target?: number;
  readonly coding: Coding;
}

/** A related place that no field points to, such as the home of a block in a journal. */
export interface Link {
  readonly label: string;
  readonly offset: number;
}

/** One on-disk record, decoded. In a long array, each element is a structure of its own. */
export interface Structure extends Range {
  readonly title: string;
  readonly fields: readonly Field[];
  /** A sentence on what the record means as a whole. */
  readonly summary?: string;
  readonly links?: readonly Link[];
  /** The entry that the record is about, where that is not the region's owner: the file of a directory entry. */
  readonly entry?: number;
}
