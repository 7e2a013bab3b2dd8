import type { EntryTable } from '../core/model/entry-table.ts';
import { NameView, type Chars } from '../core/model/name-column.ts';

export interface TreeSort {
  readonly by: 'name' | 'size' | 'modified' | 'attributes';
  readonly descending: boolean;
}

const isDigit = (code: number): boolean => code >= 48 && code <= 57;

function folded(text: Chars, at: number): number {
  const code = text.charCodeAt(at);
  if (code < 128) return code >= 65 && code <= 90 ? code + 32 : code;
  return String.fromCharCode(code).normalize('NFD').toLowerCase().charCodeAt(0);
}

/** Ignores case and accents, and puts 2 before 10. `Intl.Collator` does too, but takes seconds on a million names. */
export function compareNames(a: Chars, b: Chars): number {
  const shared = Math.min(a.length, b.length);
  let at = 0;
  while (at < shared && (a.charCodeAt(at) === b.charCodeAt(at) || folded(a, at) === folded(b, at))) at++;
  let [endA, endB] = [at, at];
  while (endA < a.length && isDigit(a.charCodeAt(endA))) endA++;
  while (endB < b.length && isDigit(b.charCodeAt(endB))) endB++;
  let start = at;
  while (start > 0 && isDigit(a.charCodeAt(start - 1))) start--;
  // Digits that start with a zero are padded to a width, or part of a code, and sort as text.
  if (endA !== endB && endA > start && endB > start && a.charCodeAt(start) !== 48 && b.charCodeAt(start) !== 48)
    return endA - endB;
  return at === shared ? a.length - b.length : folded(a, at) - folded(b, at);
}

/** Folders come first, whichever way the rest is sorted. */
export function entryOrder(entries: EntryTable, { by, descending }: TreeSort): (a: number, b: number) => number {
  const time = (id: number): number => entries.time(id, 'modified') || Number.MIN_SAFE_INTEGER;
  const primary = {
    name: () => 0,
    size: (a: number, b: number) => entries.size(a) - entries.size(b),
    modified: (a: number, b: number) => time(a) - time(b),
    attributes: (a: number, b: number) => compareNames(entries.attributes(a), entries.attributes(b)),
  }[by];
  const [left, right] = [new NameView(), new NameView()];
  const sign = descending ? -1 : 1;
  return (a, b) =>
    Number(entries.isDirectory(b)) - Number(entries.isDirectory(a)) ||
    sign * (primary(a, b) || compareNames(entries.nameView(a, left), entries.nameView(b, right)) || a - b);
}
