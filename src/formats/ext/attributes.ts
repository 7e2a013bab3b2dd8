import { u32 } from '../../core/bytes/integers.ts';
import { roundUp, type Range } from '../../core/bytes/source.ts';
import { decodeText } from '../../core/bytes/text.ts';
import { MAP_AT, type Inode } from './inode.ts';
import { ATTRIBUTE, ATTRIBUTE_HEADER, ATTRIBUTE_MAGIC, ATTRIBUTE_PREFIXES, MAP_BYTES } from './layout.ts';

export interface Attribute {
  readonly name: string;
  /** Its entry, with the name. */
  readonly record: Range;
  /** Empty if an inode holds the value. */
  readonly value: Range;
  readonly valueInode: number;
}

interface AttributeList {
  readonly attributes: readonly Attribute[];
  /** It ends at an entry that does not fit, or has no header. */
  readonly broken: boolean;
}

const NO_ATTRIBUTES: AttributeList = { attributes: [], broken: false };

/** `bytes` lie at `offset`. Values are counted from their start, and the entries begin at `first`. */
function readList(bytes: Uint8Array, offset: number, first: number): AttributeList {
  const attributes: Attribute[] = [];
  for (let at = first; at + 4 <= bytes.length && u32(bytes, at) !== 0;) {
    const { nameLength, prefix, valueAt, valueInode, valueSize } = ATTRIBUTE.decode(bytes, at);
    const [end, length] = [at + ATTRIBUTE.size + nameLength, valueInode ? 0 : valueSize];
    const fits = end <= bytes.length && (length === 0 || (valueAt >= end && valueAt + length <= bytes.length));
    if (!fits) return { attributes, broken: true };
    attributes.push({
      name: (ATTRIBUTE_PREFIXES[prefix] ?? '') + decodeText(bytes.subarray(at + ATTRIBUTE.size, end)),
      record: { offset: offset + at, length: end - at },
      value: { offset: offset + valueAt, length },
      valueInode,
    });
    at = roundUp(end, 4);
  }
  return { attributes, broken: false };
}

export function attributesInInode({ bytes, at, offset, length, fieldsEnd }: Inode): AttributeList {
  if (fieldsEnd + 4 > length || u32(bytes, at + fieldsEnd) !== ATTRIBUTE_MAGIC) return NO_ATTRIBUTES;
  return readList(bytes.subarray(at + fieldsEnd + 4, at + length), offset + fieldsEnd + 4, 0);
}

export function attributesInBlock(bytes: Uint8Array, offset: number): AttributeList {
  if (u32(bytes, 0) !== ATTRIBUTE_MAGIC) return { attributes: [], broken: true };
  return readList(bytes, offset, ATTRIBUTE_HEADER.size);
}

export const INLINE_ATTRIBUTE = 'system.data';

/** The room for inline data: the 60 bytes of the map, then an attribute's value. */
export function inlineRanges(inode: Inode): Range[] {
  const more = attributesInInode(inode).attributes.find(({ name }) => name === INLINE_ATTRIBUTE)?.value;
  return [{ offset: inode.offset + MAP_AT, length: MAP_BYTES }, ...(more?.length ? [more] : [])];
}
