import { hex } from '../../core/bytes/display.ts';
import { u32 } from '../../core/bytes/integers.ts';
import { decodeText, utf16At } from '../../core/bytes/text.ts';
import { LINK, REPARSE } from './layout.ts';

export const MOST_REPARSE_BYTES = 16 * 1024;

export const TAG = {
  junction: 0xa000_0003,
  symbolicLink: 0xa000_000c,
  deduplicated: 0x8000_0013,
  compacted: 0x8000_0017,
  linuxLink: 0xa000_001d,
} as const;

const SPECIAL_TAGS: Readonly<Record<number, string>> = {
  0x8000_0023: 'Socket',
  0x8000_0024: 'Named pipe',
  0x8000_0025: 'Character device',
  0x8000_0026: 'Block device',
};

const TAG_NAMES: Readonly<Record<number, string>> = {
  ...SPECIAL_TAGS,
  [TAG.junction]: 'Junction',
  [TAG.symbolicLink]: 'Symbolic link',
  [TAG.deduplicated]: 'Deduplicated file',
  [TAG.compacted]: 'Compacted file (WOF)',
  [TAG.linuxLink]: 'Symbolic link of WSL',
  0x8000_001b: 'App execution alias',
};

export const tagOf = (value: Uint8Array): number => u32(value, REPARSE.fields.tag.offset);

export const isSpecial = (tag: number): boolean => tag in SPECIAL_TAGS;

/** Cloud providers have sixteen tags. */
export const tagName = (tag: number): string =>
  TAG_NAMES[tag] ?? ((tag & ~0xf000) >>> 0 === 0x9000_001a ? 'Cloud file' : `Tag ${hex(tag, 8)}`);

/** Where the substitute and the print name of a link or junction lie in its value. */
export function linkNames(value: Uint8Array): { at: number; length: number }[] {
  const tag = tagOf(value);
  if ((tag !== TAG.junction && tag !== TAG.symbolicLink) || value.length < LINK.fields.flags.offset) return [];
  const start = tag === TAG.junction ? LINK.fields.flags.offset : LINK.size;
  const link = LINK.decode(value);
  return [
    { at: start + link.substituteOffset, length: link.substituteLength },
    { at: start + link.printOffset, length: link.printLength },
  ].map(({ at, length }) => ({ at, length: at + length <= value.length ? length : 0 }));
}

/** Where a reparse point leads, if it is a link. Most are not. */
export function targetOf(value: Uint8Array): string | undefined {
  if (tagOf(value) === TAG.linuxLink) return decodeText(value.subarray(REPARSE.size + 4));
  const [substitute, print] = linkNames(value).map(({ at, length }) => utf16At(value, at, length >> 1));
  if (substitute === undefined) return undefined;
  // The substitute name is the kernel's form of the path.
  return print || substitute.replace(/^\\\?\?\\(?=.:)/, '').replace(/^\\\?\?\\UNC/, '\\');
}
