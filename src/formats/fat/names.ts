import { visible } from '../../core/bytes/display.ts';

const MAX_NAME_LENGTH = 255;

/** FAT ignores case one character at a time, so `ß` does not become `SS`. */
export function nameKey(name: string): string {
  const upper = name.toUpperCase();
  if (upper.length === name.length) return upper;
  return Array.from(name, (char) => (char.toUpperCase().length === char.length ? char.toUpperCase() : char)).join('');
}

const ILLEGAL = /[^ -\ufffe]|["*/:<>?\\|]/g;

/** Why no FAT driver accepts a name. */
export function illegalName(name: string): string | undefined {
  const at = name.search(ILLEGAL);
  if (at >= 0) return `A FAT name cannot contain “${visible(name[at])}”.`;
  if (name === '' || name === '.' || name === '..') return 'A FAT name cannot be empty, “.” or “..”.';
  if (name.length > MAX_NAME_LENGTH) return `A FAT name can have at most ${MAX_NAME_LENGTH} characters.`;
  return undefined;
}

/** Why we do not write a name. Windows could not open one that ends in a dot or space. */
export const nameProblem = (name: string): string | undefined =>
  illegalName(name) ?? (/[. ]$/.test(name) ? 'A FAT name cannot end with a dot or a space.' : undefined);

/** The nearest name that can be written. */
export const legalName = (name: string): string =>
  name
    .slice(0, MAX_NAME_LENGTH)
    .replace(ILLEGAL, '_')
    .replace(/^$|[. ]$/, '_');
