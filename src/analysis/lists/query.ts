import { compareNames } from '../tree-order.ts';

export interface Sort {
  readonly by: string;
  readonly descending: boolean;
}

/** A half-open range of numbers, or the one value that passes. A row without a value never does. */
export type Condition = { readonly from?: number; readonly to?: number } | string;

export interface ListQuery {
  /** Words that must all be in a row. One with `*` or `?` is a pattern for a whole cell. */
  readonly text?: string;
  /** Without it, the list has its own order. */
  readonly sort?: Sort;
  /** By the names of `ListSpec.values`. */
  readonly where?: Readonly<Record<string, Condition | undefined>>;
}

/** An array will do. */
export interface Items<Item> {
  readonly length: number;
  at(position: number): Item | undefined;
}

/** `undefined`, NaN and the empty text are no value. */
export type Value = number | string | undefined;

/** Matches from the left with one place to go back to, so no pattern can take long. */
export function matchesPattern(name: string, pattern: string): boolean {
  let [at, next, star, retry] = [0, 0, -1, 0];
  while (at < name.length) {
    if (pattern[next] === '*') [star, retry] = [next++, at];
    else if (pattern[next] === '?' || pattern[next] === name[at]) [at, next] = [at + 1, next + 1];
    else if (star >= 0) [at, next] = [++retry, star + 1];
    else return false;
  }
  return /^\**$/.test(pattern.slice(next));
}

export const folded = (text: string): string => text.normalize().toLowerCase();

/** A test for a row's cells, folded and joined by line feeds. Nothing if the text asks for nothing. */
export function textTest(text = ''): ((cells: string) => boolean) | undefined {
  const tests = (folded(text).match(/\S+/g) ?? []).map((word) => {
    const parts = word.split(/[*?]/);
    if (parts.length === 1) return (cells: string) => cells.includes(word);
    return (cells: string) =>
      parts.every((part) => cells.includes(part)) &&
      (cells.includes(word) || cells.split('\n').some((cell) => matchesPattern(cell, word)));
  });
  return tests.length > 0 ? (cells) => tests.every((test) => test(cells)) : undefined;
}

export function meets(value: Value, condition: Condition): boolean {
  if (typeof condition === 'string') return value === condition;
  return typeof value === 'number' && value >= (condition.from ?? -Infinity) && value < (condition.to ?? Infinity);
}

/** The positions of `values` in order. Equal ones keep their order, and those without a value come last either way. */
export function sortedPositions(values: readonly Value[], descending: boolean): number[] {
  const [known, unknown]: number[][] = [[], []];
  values.forEach((value, position) => (value || value === 0 ? known : unknown).push(position));
  const sign = descending ? -1 : 1;
  const [texts, numbers] = [values as string[], values as number[]];
  known.sort(
    typeof values[known[0]] === 'string'
      ? (a, b) => (texts[a] === texts[b] ? 0 : sign * compareNames(texts[a], texts[b]))
      : (a, b) => sign * (numbers[a] - numbers[b]),
  );
  return known.concat(unknown);
}
