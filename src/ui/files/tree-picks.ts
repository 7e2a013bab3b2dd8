import { useEffect } from 'react';
import type { How } from '../../analysis/lists/list.ts';
import type { TreeQuery } from '../../analysis/tree.ts';
import { listView, pickIn, updateList } from '../lists/store.ts';
import { attempt } from '../store/notices.ts';
import { useSelection } from '../store/selection.ts';

export const TREE = 'Files';

export const hasSeveral = (): boolean => listView(TREE).several === true;

export async function dropSeveral(): Promise<void> {
  if (!hasSeveral()) return;
  updateList(TREE, { several: false });
  await pickIn(TREE, 'none');
}

/** Selects a row. `current` is the row of the current entry, or -1: a selection of several starts from it. */
export async function pickRow(to: { row: number; key?: string }, how: How, current: number): Promise<void> {
  if (how === 'only') return dropSeveral();
  if (!hasSeveral()) await pickIn(TREE, { to: current < 0 ? to : { row: current }, how: 'only' });
  if (hasSeveral() || current >= 0) await pickIn(TREE, { to, how });
  updateList(TREE, { several: true });
}

export async function pickAll(): Promise<void> {
  await pickIn(TREE, 'all');
  updateList(TREE, { several: true });
}

/** There is one selection, so picking something in another pane ends that of several rows. */
export function useTreePicks({ text, tags }: TreeQuery): void {
  const nested = text.trim() !== '' || tags.length > 0 ? 'filtered' : 'plain';
  useEffect(() => {
    // A folder that was selected for what matched in it would now stand for all in it.
    attempt(dropSeveral);
    updateList(TREE, { nested });
  }, [nested, text, tags]);
  useEffect(
    () =>
      useSelection.subscribe(({ selection }, before) => {
        if (selection !== before.selection && selection.from !== 'tree') attempt(dropSeveral);
      }),
    [],
  );
}
