import { grouped } from '../../../core/bytes/display.ts';
import { contains, endOf, type ByteSource, type Range } from '../../../core/bytes/source.ts';
import { NONE } from '../../../core/model/entries.ts';
import { bytes, describeField, type FieldNote } from '../../../core/model/layout.ts';
import type { Field, Structure } from '../../../core/model/structure.ts';
import { inForce, type Ext } from '../ext.ts';
import { areBlocks } from '../geometry.ts';

/** One block to decode, where it lies or as a copy in the journal. */
export interface View {
  readonly ext: Ext;
  /** The structure pane shows the disk as it is, without the replay. */
  readonly disk: ByteSource;
  readonly block: Range;
  /** The block that it is, or is a copy of. */
  readonly home: number;
  /** The live entry of an inode, or `NONE`. */
  entryOf(inode: number): number;
}

/** A record that is decoded only if it is the one wanted. */
export type Part = [offset: number, length: number, describe: () => Structure];

export const blockLink = ({ ext: { geometry } }: View, block: number): FieldNote => ({
  target: areBlocks(geometry, block) ? block * geometry.blockSize : undefined,
});

export function inodeLink({ ext }: View, inode: number): FieldNote {
  const offset = ext.groups.inodeOffset(inode);
  return { target: offset && inForce(ext, offset) };
}

export function knownEntry(view: View, inode: number): number | undefined {
  const entry = view.entryOf(inode);
  return entry === NONE ? undefined : entry;
}

export const rawField = (disk: ByteSource, { offset, length }: Range, name: string, note?: FieldNote): Field =>
  describeField(disk, offset, bytes(name, 0, length), note);

export const single = (title: string, field: Field): Structure => ({
  title,
  offset: field.offset,
  length: field.length,
  fields: [field],
});

export const raw = (disk: ByteSource, range: Range, title: string, name = 'Content'): Structure =>
  single(title, rawField(disk, range, name));

/** Cuts or stretches a structure to a length, and names the bytes that no field has. */
export function filled(disk: ByteSource, structure: Structure, length = structure.length): Structure {
  const end = structure.offset + length;
  const fields: Field[] = [];
  let at = structure.offset;
  const fillTo = (offset: number): void => {
    if (offset > at) fields.push(rawField(disk, { offset: at, length: offset - at }, 'Unused'));
  };
  for (const field of structure.fields.toSorted((a, b) => a.offset - b.offset)) {
    if (field.offset < at || field.length === 0 || endOf(field) > end) continue;
    fillTo(field.offset);
    fields.push(field);
    at = endOf(field);
  }
  fillTo(end);
  return { ...structure, length, fields };
}

/** The part that holds an offset, or else the unused stretch of the block round it. */
export function pick({ disk, block }: View, wanted: number, title: string, parts: Iterable<Part>): Structure {
  let [start, end] = [block.offset, endOf(block)];
  for (const [offset, length, describe] of parts) {
    if (contains({ offset, length }, wanted)) return filled(disk, describe(), length);
    if (offset > wanted) end = Math.min(end, offset);
    else start = Math.max(start, offset + length);
  }
  return raw(disk, { offset: start, length: end - start }, title, 'Unused');
}

/** The element of an array that holds an offset, so that a long array costs no more than a short one. */
export function* element(
  wanted: number,
  array: Range,
  size: number,
  describe: (offset: number, i: number) => Structure,
): Generator<Part> {
  const count = Math.floor(array.length / size);
  const i = Math.max(0, Math.min(count - 1, Math.floor((wanted - array.offset) / size)));
  const offset = array.offset + i * size;
  if (count > 0) yield [offset, size, () => describe(offset, i)];
}

/** For the fields of one of several records that are shown in one structure. */
export const numbered = (fields: readonly Field[], what: string, i: number): Field[] =>
  fields.map((field) => ({ ...field, name: `${what} ${grouped(i + 1)}: ${field.name.toLowerCase()}` }));
