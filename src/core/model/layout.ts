import { flagNames, grouped, hex, spacedHex } from '../bytes/display.ts';
import { readBigUint, readInt, readUint, writeInt } from '../bytes/integers.ts';
import type { Overlay } from '../bytes/overlay.ts';
import { isZero } from '../bytes/search.ts';
import type { ByteSource, Range } from '../bytes/source.ts';
import { ascii, decodeText, latin1, untilNul } from '../bytes/text.ts';
import type { Coding, Field, Structure } from './structure.ts';

type Value = number | string | Uint8Array;

interface FieldOptions<V> {
  /** A fixed explanation, or one for the value. */
  readonly meaning?: string | ((value: V) => string | undefined);
  /** Show a number in hex. */
  readonly hex?: boolean;
  /** The field should hold zeros, so anything else is hidden data. */
  readonly reserved?: boolean;
  /** For text: how to show it (Latin-1 unless given), and the byte that fills the field when it is edited. */
  readonly encoding?: 'utf-8' | 'utf-16le';
  readonly padding?: number;
}

export interface FieldSpec<V extends Value = Value> extends Range, FieldOptions<V> {
  readonly name: string;
  readonly type: Coding['type'];
}

const spec =
  <V extends Value>(type: Coding['type']) =>
  (name: string, offset: number, length: number, options?: FieldOptions<V>): FieldSpec<V> => ({
    name,
    offset,
    length,
    type,
    ...options,
  });

export const uint = spec<number>('uint');
export const int = spec<number>('int');
/** Read and written as one character a byte, so that magic numbers compare exactly. */
export const text = spec<string>('text');
export const bytes = spec<Uint8Array>('bytes');

export const reserved = (offset: number, length: number, name = 'Reserved'): FieldSpec<Uint8Array> =>
  bytes(name, offset, length, { reserved: true });

export const flags = (name: string, offset: number, length: number, names: Record<number, string>): FieldSpec<number> =>
  uint(name, offset, length, { hex: true, meaning: (value) => flagNames(value, names) });

/** What only the caller knows about a field's value. */
export type FieldNote = Partial<Pick<Field, 'name' | 'raw' | 'meaning' | 'target' | 'coding'>>;

const SHOWN_BYTES = 32;

// A spec's `meaning` takes its own value type, and `never` is the parameter type that admits all three.
type AnySpec = Omit<FieldSpec, 'meaning'> & Pick<FieldOptions<never>, 'meaning'>;
type Specs = Record<string, AnySpec>;
export type Values<S extends Specs> = { [K in keyof S]: S[K] extends FieldSpec<infer V> ? V : never };

function valueOf(field: AnySpec, data: Uint8Array, at: number, littleEndian: boolean): Value {
  if (field.type === 'uint') return readUint(data, at, field.length, littleEndian);
  if (field.type === 'int') return readInt(data, at, field.length, littleEndian);
  const own = data.subarray(at, at + field.length);
  return field.type === 'text' ? latin1(own) : own;
}

function rawText(field: AnySpec, data: Uint8Array, littleEndian: boolean): string {
  if (field.type === 'bytes') {
    if (data.length > 8 && isZero(data)) return 'all zero';
    return spacedHex(data.subarray(0, SHOWN_BYTES)) + (data.length > SHOWN_BYTES ? ' …' : '');
  }
  if (field.type === 'text') {
    if (field.encoding === 'utf-16le') return decodeText(data, field.encoding).split('\0')[0];
    return field.encoding ? decodeText(untilNul(data)) : latin1(untilNul(data));
  }
  const value = readBigUint(data, 0, field.length, littleEndian);
  if (field.hex) return hex(value, field.length * 2);
  return grouped(field.type === 'int' ? BigInt.asIntN(field.length * 8, value) : value);
}

/** Decodes one field for the structure pane. Use it alone for a field whose place or length varies. */
export function describeField(
  source: ByteSource,
  base: number,
  field: AnySpec,
  note?: FieldNote,
  littleEndian = true,
): Field {
  const { name, length, type, meaning } = field;
  const offset = base + field.offset;
  const data = source.readPadded(offset, length);
  const coding: Coding =
    type === 'text'
      ? { type, encoding: field.encoding ?? 'latin1', padding: field.padding ?? 0 }
      : type === 'bytes'
        ? { type }
        : { type, littleEndian };
  return {
    name,
    offset,
    length,
    coding,
    raw: rawText(field, data, littleEndian),
    meaning: typeof meaning === 'function' ? meaning(valueOf(field, data, 0, littleEndian) as never) : meaning,
    ...note,
  };
}

export interface DescribeOptions<S extends Specs> extends Partial<Pick<Structure, 'title' | 'summary' | 'entry'>> {
  readonly littleEndian?: boolean;
  readonly notes?: { readonly [K in keyof S]?: FieldNote };
  /** Fields that follow the fixed ones. The structure grows to hold them. */
  readonly extra?: readonly Field[];
}

/** An on-disk record, declared once for the reader, the writer, the structure pane and the hex colours. */
export class Layout<S extends Specs> {
  readonly size: number;
  private readonly list: [keyof S, AnySpec][];

  constructor(
    readonly title: string,
    readonly fields: S,
  ) {
    this.list = Object.entries(fields);
    this.size = Math.max(...this.list.map(([, field]) => field.offset + field.length));
  }

  /** Builds an object. Hot loops take offsets from `fields` and read directly instead. */
  decode(data: Uint8Array, at = 0, littleEndian = true): Values<S> {
    const values: Partial<Record<keyof S, Value>> = {};
    for (const [key, field] of this.list) values[key] = valueOf(field, data, at + field.offset, littleEndian);
    return values as Values<S>;
  }

  /** Bytes past the end of the source count as zeros. */
  read(source: ByteSource, offset: number, littleEndian = true): Values<S> {
    return this.decode(source.readPadded(offset, this.size), 0, littleEndian);
  }

  /** Sets the given fields in `data`, which is a new record of zeros unless passed. */
  encode(
    values: Partial<Values<S>>,
    littleEndian = true,
    data: Uint8Array = new Uint8Array(this.size),
    at = 0,
  ): Uint8Array {
    for (const [key, { offset, length, padding }] of this.list) {
      const value: Value | undefined = values[key];
      if (typeof value === 'number') writeInt(data, at + offset, length, value, littleEndian);
      else if (value !== undefined) {
        const own = typeof value === 'string' ? ascii(value) : value;
        if (own.length > length) throw new RangeError(`${own.length} bytes do not fit ${String(key)}`);
        data.set(own, at + offset);
        data.fill(padding ?? 0, at + offset + own.length, at + offset + length);
      }
    }
    return data;
  }

  /** Changes the given fields of a record and leaves its other bytes as they are. */
  patch(draft: Overlay, offset: number, values: Partial<Values<S>>, littleEndian = true): void {
    draft.update(offset, this.encode(values, littleEndian, draft.readPadded(offset, this.size)));
  }

  /** Where a field of the record at `offset` lies, as for a finding. */
  range(key: keyof S, offset: number): Range {
    return { offset: offset + this.fields[key].offset, length: this.fields[key].length };
  }

  /** The reserved fields of the record at `offset`, for `Volume.blanks`. */
  blanks(offset: number, owner?: number): (Range & { label: string; owner?: number })[] {
    return this.list
      .filter(([, field]) => field.reserved)
      .map(([key, field]) => ({ ...this.range(key, offset), label: `${this.title}: ${field.name}`, owner }));
  }

  describe(source: ByteSource, offset: number, options: DescribeOptions<S> = {}): Structure {
    const { title = this.title, summary, entry, notes, extra = [], littleEndian } = options;
    const own = this.list.map(([key, field]) => describeField(source, offset, field, notes?.[key], littleEndian));
    const fields = [...own, ...extra].filter((field) => field.length > 0).sort((a, b) => a.offset - b.offset);
    const length = Math.max(this.size, ...extra.map((field) => field.offset + field.length - offset));
    return { title, summary, entry, offset, length, fields };
  }
}
