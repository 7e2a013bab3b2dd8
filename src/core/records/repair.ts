import type { Overlay } from '../bytes/overlay.ts';
import type { ByteSource } from '../bytes/source.ts';
import { ascii } from '../bytes/text.ts';
import type { Repair } from '../model/findings.ts';
import { Refusal } from '../refusal.ts';
import { FIXED_BYTES, LABELS, type Grammar, type Head } from './grammar.ts';

export function shorten<H extends Head>(grammar: Grammar<H>, head: H, limit: number): Repair | undefined {
  const size = limit - head.dataOffset;
  if (size < 0 || head.label !== LABELS.header || size > grammar.maxSize) return undefined;
  return { label: 'Set the length to what is there', action: 'shorten', values: [head.offset, size] };
}

/** How many bytes of two magic numbers or headers agree. */
export const likeness = (a: Uint8Array, b: Uint8Array): number => a.filter((byte, i) => byte === b[i]).length;

const isWiped = (bytes: Uint8Array): boolean => bytes.every((byte) => byte === bytes[0]);

/**
 * Data can pass for a header once it has a magic number. So part of that must be left, or a file's length must lead to
 * the next record. The end of the image confirms less: an appending file always reaches it.
 */
export function restoreMagic<H extends Head>(
  source: ByteSource,
  { magicOffset, magics }: Grammar<H>,
  { head: { offset, end, label }, magic }: { head: H; magic: number },
): Repair | undefined {
  const found = source.read(offset + magicOffset, magics[magic].length);
  const confirmed = label === LABELS.header && (end < source.size || isWiped(found));
  if (offset > 0 && !confirmed && likeness(found, ascii(magics[magic])) < 2) return undefined;
  return { label: 'Restore the magic number', action: 'magic', values: [offset, magic] };
}

/** A free record over a damaged stretch joins the chain again and overwrites only the broken header. */
export function bridge<H extends Head>(
  source: ByteSource,
  grammar: Grammar<H>,
  from: number,
  to: number,
): Repair | undefined {
  const size = to - from - FIXED_BYTES;
  if (size < 0 || size % grammar.alignment !== 0 || size > grammar.maxSize) return undefined;
  // After a length that is too short, the place holds some file's data. A header shows by being wiped whole, or by its
  // magic and half of its bytes: a magic alone may be the end of something that was written over the data.
  const found = source.read(from, FIXED_BYTES);
  const magicIn = (bytes: Uint8Array): Uint8Array => bytes.subarray(grammar.magicOffset, grammar.magicOffset + 4);
  const free = grammar.freeHeader(size);
  const isLike = likeness(magicIn(found), magicIn(free)) >= 2 && likeness(found, free) >= FIXED_BYTES / 2;
  if (!isWiped(found) && !isLike) return undefined;
  return { label: 'Turn the damaged stretch into a free record', action: 'bridge', values: [from, size] };
}

export function applyRepair<H extends Head>(
  draft: Overlay,
  grammar: Grammar<H>,
  { action, values = [] }: Repair,
): void {
  const [offset, value] = values;
  const head = action === 'shorten' && grammar.read(draft, offset);
  if (head) grammar.setSize(draft, head, value);
  else if (action === 'magic') draft.update(offset + grammar.magicOffset, ascii(grammar.magics[value]));
  else if (action === 'bridge') draft.update(offset, grammar.freeHeader(value));
  else throw new Refusal('This repair does not apply to this volume.');
}
