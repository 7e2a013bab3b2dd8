import { decodeText, encodeUtf8 } from '../../core/bytes/text.ts';
import type { Tag } from '../../core/model/entries.ts';
import { OS_TAG, TAG, TAG_GROUPS, TEXT_BYTES, TEXT_CHARACTERS } from './layout.ts';

/** A tag as it is stored. */
export interface TagValue {
  readonly type: number;
  readonly text: string;
}

export const DISCARDED: TagValue = { type: OS_TAG, text: 'discarded' };

export const lengthTag = (size: number): TagValue => ({ type: OS_TAG, text: `length=${size}` });

export const isDiscarded = ({ type, text }: TagValue): boolean => type === OS_TAG && text === DISCARDED.text;

export const isLength = ({ type, text }: TagValue): boolean => type === OS_TAG && /^length=\d+$/.test(text);

export const lengthIn = ({ text }: TagValue): number => Number(text.slice(text.indexOf('=') + 1));

export const keyOf = ({ type, text }: TagValue): string => `${type} ${text}`;

/** A type that the specification lacks gets a group too, so that compacting keeps it. */
export const groupOf = (type: number): string => TAG_GROUPS[type] ?? `Type ${type}`;

const TYPES = new Map(Array.from({ length: 256 }, (_, type) => [groupOf(type), type]));

/** The tags that Ember has a type for. */
export const valuesOf = (tags: readonly Tag[]): TagValue[] =>
  tags.flatMap(({ group, text }) => {
    const type = TYPES.get(group);
    return type === undefined ? [] : [{ type, text }];
  });

export const tagName = ({ type, text }: TagValue): string => `“${groupOf(type)}: ${text}”`;

/** Nothing for an unused record. */
export function decodeTag(record: Uint8Array): TagValue | undefined {
  const { type, textLength, text } = TAG.fields;
  const length = record[textLength.offset];
  if (length === 0) return undefined;
  return { type: record[type.offset], text: decodeText(record.subarray(text.offset, text.offset + length)) };
}

export function textProblem(text: string): string | undefined {
  if (text === '') return 'A tag cannot be empty.';
  if (/\p{Cs}/u.test(text)) return 'The text is not valid Unicode.';
  const fits = [...text].length <= TEXT_CHARACTERS && encodeUtf8(text).length <= TEXT_BYTES;
  return fits ? undefined : `In Ember a name or other tag has at most ${TEXT_CHARACTERS} characters.`;
}
