import type { FreeList, ListItem } from './format.ts';

/** Puts a list's problem on its last item, where the bad link lies; or on the list, if that link is its head. */
export function withBreak(
  items: readonly ListItem[],
  problem?: string,
  loopsTo?: number,
): Pick<FreeList, 'items' | 'problem'> {
  const last = items.at(-1);
  return problem && last ? { items: items.with(-1, { ...last, problem, loopsTo }) } : { items, problem };
}
