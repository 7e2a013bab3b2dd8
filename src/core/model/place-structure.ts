import { spacedHex } from '../bytes/display.ts';
import { endOf, type ByteSource, type Range } from '../bytes/source.ts';
import type { Field, Structure } from './structure.ts';

/**
 * Moves a structure by `shift`, from its position in a file to its place in `source`. Only what lies in `extent` is
 * kept, and a field that is torn apart is shown as its bytes there.
 */
export function placeStructure(source: ByteSource, structure: Structure, extent: Range, shift: number): Structure {
  const cut = ({ offset, length }: Range): Range => {
    const start = Math.max(offset + shift, extent.offset);
    return { offset: start, length: Math.min(offset + shift + length, endOf(extent)) - start };
  };
  const fields = structure.fields.flatMap((field): Field[] => {
    const range = cut(field);
    if (range.length <= 0) return [];
    if (range.length === field.length) return [{ ...field, ...range }];
    const raw = spacedHex(source.read(range.offset, Math.min(range.length, 32)));
    return [{ ...field, ...range, name: `${field.name} (part)`, raw, coding: { type: 'bytes' } }];
  });
  return { ...structure, ...cut(structure), fields };
}
