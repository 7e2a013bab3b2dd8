import { spacedHex } from '../../core/bytes/display.ts';
import { u16 } from '../../core/bytes/integers.ts';
import { endOf, MemorySource, type Range } from '../../core/bytes/source.ts';
import {
  bytes,
  describeField,
  text,
  uint,
  type FieldNote,
  type FieldSpec,
  type Layout,
} from '../../core/model/layout.ts';
import type { Field, Structure } from '../../core/model/structure.ts';
import { arrayOffset, STRIDE } from './record.ts';

type Specs = ConstructorParameters<typeof Layout>[1];

/** A stretch of a value that lies in one piece: its place in the volume, and where in the value it starts. */
export interface Run extends Range {
  readonly position: number;
}

/**
 * The fields of some bytes of a value. They are decoded in logical order and with the fix-ups applied, and only then
 * laid on the volume, where a run may end in the middle of one and marks interrupt them.
 */
export class Sheet {
  private readonly source: MemorySource;
  private fields: Field[] = [];
  private marks: Field[] = [];

  /** The bytes start at `position` of the value, and the byte that was asked for lies in `run`. */
  constructor(
    readonly bytes: Uint8Array,
    private readonly position: number,
    private readonly run: Run,
  ) {
    this.source = new MemorySource(bytes);
  }

  add(spec: Specs[string], note?: FieldNote, base = 0): void {
    if (spec.length > 0 && base + endOf(spec) <= this.bytes.length)
      this.fields.push(describeField(this.source, base, spec, note));
  }

  /** The fields of a layout at `at` that end by `end`. */
  layout<S extends Specs>(layout: Layout<S>, at: number, end: number, notes?: { [K in keyof S]?: FieldNote }): void {
    for (const [key, spec] of Object.entries(layout.fields))
      if (at + endOf(spec) <= end) this.add(spec, notes?.[key], at);
  }

  text(name: string, at: number, length: number): void {
    this.add(text(name, at, length, { encoding: 'utf-16le' }));
  }

  raw(name: string, at: number, end: number, note?: FieldNote): void {
    this.add(bytes(name, at, end - at), note);
  }

  /** For a record or block whose fix-ups were applied: adds its array, and shows its marks as `stored` has them. */
  guard(stored: Uint8Array): void {
    const array = arrayOffset(this.bytes);
    this.add(uint('Update sequence number', array, 2, { hex: true }));
    this.raw('Bytes under the marks', array + 2, array + 2 + (2 * stored.length) / STRIDE);
    for (let at = STRIDE - 2; at < stored.length; at += STRIDE) {
      const meaning =
        u16(stored, at) === u16(stored, array) ? 'Its true bytes are in the header' : 'Differs: a torn write';
      const spec: FieldSpec<number> = uint('Update sequence mark', at, 2, { hex: true, meaning });
      this.marks.push(describeField(new MemorySource(stored), 0, spec));
    }
  }

  /** A part of a field is plain bytes, so that editing it cannot spill over. The first part tells the whole value. */
  private part(field: Field, start: number, end: number): Field[] {
    const [from, to] = [Math.max(start, field.offset), Math.min(end, endOf(field))];
    if (to - from === field.length) return [field];
    if (to <= from) return [];
    const raw = spacedHex(this.bytes.subarray(from, Math.min(to, from + 32))) + (to - from > 32 ? ' …' : '');
    const [isFirst, isBytes] = [from === field.offset, field.coding.type === 'bytes'];
    const meaning = isBytes ? field.meaning : field.raw;
    const name = isFirst ? field.name : `${field.name}, continued`;
    return [{ ...field, name, offset: from, length: to - from, raw, meaning, coding: { type: 'bytes' } }];
  }

  /** The structure from `start` to `end`, as far as it lies in the run. Bytes in no field are called `filler`. */
  finish(
    about: Omit<Structure, keyof Range | 'fields'>,
    start = 0,
    end = this.bytes.length,
    filler = 'Padding',
  ): Structure {
    let covered = start;
    for (const field of this.fields.toSorted((a, b) => a.offset - b.offset)) {
      this.raw(filler, covered, Math.min(end, field.offset));
      covered = Math.max(covered, endOf(field));
    }
    this.raw(filler, covered, end);

    const { run, position } = this;
    const [from, to] = [Math.max(start, run.position - position), Math.min(end, run.position + run.length - position)];
    const fields: Field[] = [];
    let at = from;
    for (const mark of [...this.marks.filter(({ offset }) => offset >= from && offset < to), undefined]) {
      for (const field of this.fields) fields.push(...this.part(field, at, mark?.offset ?? to));
      if (mark) fields.push(...this.part(mark, at, to));
      at = mark ? endOf(mark) : to;
    }
    const shift = run.offset + position - run.position;
    const moved = fields
      .map((field) => ({ ...field, offset: field.offset + shift }))
      .sort((a, b) => a.offset - b.offset);
    return { ...about, offset: from + shift, length: to - from, fields: moved };
  }
}
