import type { NewNode } from '../model/writer.ts';

export const ATTRIBUTE = { readOnly: 1, hidden: 2, system: 4, label: 8, directory: 0x10, archive: 0x20 } as const;

const ATTRIBUTE_LETTERS = {
  R: ATTRIBUTE.readOnly,
  H: ATTRIBUTE.hidden,
  S: ATTRIBUTE.system,
  V: ATTRIBUTE.label,
  A: ATTRIBUTE.archive,
} as const;

/** By the value of the attribute byte. */
export const ATTRIBUTE_TEXTS = Array.from({ length: 256 }, (_, value) =>
  Object.entries(ATTRIBUTE_LETTERS).reduce((text, [letter, bit]) => (value & bit ? text + letter : text), ''),
);

export const keepsAttributes = (attributes: string): boolean => /^R?H?S?A?$/.test(attributes);

export function attributeBits({ children, attributes }: NewNode): number {
  const letters = attributes !== undefined && keepsAttributes(attributes) ? attributes : children ? '' : 'A';
  let bits = children ? ATTRIBUTE.directory : 0;
  for (const letter of letters) bits |= ATTRIBUTE_LETTERS[letter as keyof typeof ATTRIBUTE_LETTERS];
  return bits;
}
