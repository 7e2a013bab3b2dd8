import type { Item } from '../../core/records/items.ts';
import { ATTR } from './layout.ts';
import { folderPart, hasPoppingName, restorerOf, type Naming } from './paths.ts';

export type NewRecord = Naming & Partial<Pick<Item, 'content'>>;

/** As STAR's writer has them: every reader finds the same path whatever came before, and the base stays where it is. */
export const absoluteRecords = (items: readonly Item[]): NewRecord[] =>
  items.map(({ path, content }) => ({ name: path, attr: ATTR.noCd, content }));

const parentOf = (path: string): string => folderPart(path.slice(0, -1));

/**
 * The specification's compact form, for a whole tree, depth first. It uses no markers and goes back only to the folder
 * pushed last, which is all that STAR's reader remembers.
 */
export function relativeRecords(items: readonly Item[]): NewRecord[] {
  const lastReturn = new Map<string, number>();
  for (let i = 1; i < items.length; i++) {
    if (!items[i].path.startsWith(folderPart(items[i - 1].path))) lastReturn.set(parentOf(items[i].path), i);
  }
  let [base, pushed]: [string, string?] = ['/'];
  const records = items.map(({ path, content }, i): NewRecord => {
    let [name, attr] = [path, 0];
    // Once a folder is pushed, STAR's reader goes back to it for these names, asked or not.
    if (path.startsWith(base) && !(pushed && hasPoppingName(path.slice(base.length)))) name = path.slice(base.length);
    else if (pushed && path.startsWith(pushed)) [name, attr] = [path.slice(pushed.length), ATTR.pop];
    base = folderPart(path);
    if (base !== '/' && base !== pushed && (lastReturn.get(base) ?? 0) > i) [pushed, attr] = [base, attr | ATTR.push];
    return { name, attr, content };
  });
  // STAR's writer takes the base for the root when it appends.
  return base === '/' ? records : [...records, restorerOf('/') as Naming];
}
