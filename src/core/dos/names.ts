import { visible } from '../bytes/display.ts';
import { hashed } from '../model/repeats.ts';

const MAX_NAME_LENGTH = 255;

/** FAT ignores case one character at a time, so `ß` does not become `SS`. */
export function nameKey(name: string): string {
  const upper = name.toUpperCase();
  if (upper.length === name.length) return upper;
  return Array.from(name, (char) => (char.toUpperCase().length === char.length ? char.toUpperCase() : char)).join('');
}

/** Equal for names with the same `nameKey`. */
export function nameHash(name: string, isKey = false): number {
  let hash = 0;
  for (let i = 0; i < name.length; i++) {
    const unit = name.charCodeAt(i);
    if (unit > 127 && !isKey) return nameHash(nameKey(name), true);
    hash = hashed(hash, unit >= 97 && unit <= 122 ? unit - 32 : unit);
  }
  return hash;
}

const ILLEGAL = /[^ -\ufffe]|["*/:<>?\\|]/g;

/** Why no FAT or exFAT driver accepts a name. */
export function illegalName(name: string, aName = 'A FAT name'): string | undefined {
  const at = name.search(ILLEGAL);
  if (at >= 0) return `${aName} cannot contain “${visible(name[at])}”.`;
  if (name === '' || name === '.' || name === '..') return `${aName} cannot be empty, “.” or “..”.`;
  if (name.length > MAX_NAME_LENGTH) return `${aName} can have at most ${MAX_NAME_LENGTH} characters.`;
  return undefined;
}

/** Why we do not write a name. Windows could not open one that ends in a dot or space. */
export const nameProblem = (name: string, aName = 'A FAT name'): string | undefined =>
  illegalName(name, aName) ?? (/[. ]$/.test(name) ? `${aName} cannot end with a dot or a space.` : undefined);

/** The nearest name that can be written. */
const legalName = (name: string): string =>
  name
    .slice(0, MAX_NAME_LENGTH)
    .replace(ILLEGAL, '_')
    .replace(/^$|[. ]$/, '_');

/** Deleted names may lack their first letter, and several may be the same. */
export function distinctName(name: string, used: Set<string>): string {
  let candidate = legalName(name);
  for (let copy = 2; used.has(nameKey(candidate)); copy++) {
    candidate = legalName(name.slice(0, 240).replace(/(\.[^.]*)?$/, ` (${copy})$1`));
  }
  used.add(nameKey(candidate));
  return candidate;
}
