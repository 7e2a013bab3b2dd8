import { Refusal } from '../core/refusal.ts';
import type { Finding } from '../core/model/findings.ts';
import { damaged, type NamedFile, type Opener, type Parent } from './container.ts';

/**
 * The parent of a disk that records which state of it the changes were made to. Laid over any other, they would give a
 * disk that never was.
 */
export async function exactParent(
  child: NamedFile,
  opener: Opener,
  paths: readonly (string | undefined)[],
  identities: readonly (string | undefined)[],
): Promise<Parent> {
  const names = paths.filter((path): path is string => Boolean(path));
  if (names.length === 0) throw damaged(child, 'it holds only the changes to another disk, and does not say which');
  const parent = await opener.parent(child, names);
  if (parent.identity !== undefined && identities.includes(parent.identity)) return parent;
  throw new Refusal(
    `${parent.name} is not the disk that ${child.name} holds changes to, or it has been written to since.`,
  );
}

/** What is wrong with a parent is wrong with its child. */
export const inheritedFindings = (parent: Parent | undefined): readonly Finding[] => parent?.findings ?? [];

/** How many bits from `first` on are the same as it, up to `end`. */
export function equalBits(isSet: (bit: number) => boolean, first: number, end: number): number {
  const set = isSet(first);
  let bit = first + 1;
  while (bit < end && isSet(bit) === set) bit++;
  return bit - first;
}
