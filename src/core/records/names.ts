import type { ByteSource, Range } from '../bytes/source.ts';
import { charsOf, decodeText, untilNul } from '../bytes/text.ts';
import { describeField, text } from '../model/layout.ts';
import type { Field } from '../model/structure.ts';
import { FIXED_BYTES, type Head } from './grammar.ts';

/** One read of this many bytes gets most headers whole. */
export const USUAL_HEADER_BYTES = 96;

/** The name in a field of `length` bytes. `start` holds the first bytes of the record at `offset`. */
export function readName(source: ByteSource, offset: number, start: Uint8Array, length: number): string {
  const limit = FIXED_BYTES + length;
  let at = FIXED_BYTES;
  for (; at < limit && start[at] !== 0; at++) {
    // Short ASCII names, the usual kind, are built faster by hand than by a decoder.
    if (at === start.length || start[at] > 0x7f) return decodeText(untilNul(source.read(offset + FIXED_BYTES, length)));
  }
  return charsOf(start, FIXED_BYTES, at - FIXED_BYTES);
}

export const nameField = ({ offset, dataOffset }: Head): Range => ({
  offset: offset + FIXED_BYTES,
  length: dataOffset - offset - FIXED_BYTES,
});

/** The name as stored, which need not be valid UTF-8. */
export function nameBytes(source: ByteSource, head: Head): Uint8Array {
  const { offset, length } = nameField(head);
  return untilNul(source.read(offset, length));
}

export function namePadding(source: ByteSource, head: Head): Range & { label: string } {
  const { offset, length } = nameField(head);
  const used = nameBytes(source, head).length;
  return { offset: offset + used, length: length - used, label: 'Padding of a name' };
}

export function describeName(source: ByteSource, head: Head, meaning: string): Field {
  const { offset, length } = nameField(head);
  return describeField(source, offset, text('Name', 0, length, { encoding: 'utf-8', meaning }));
}

/** Fills a record's name field with `name` and zeros. */
export function paddedName(head: Head, name: Uint8Array): Uint8Array {
  const field = new Uint8Array(nameField(head).length);
  field.set(name);
  return field;
}
