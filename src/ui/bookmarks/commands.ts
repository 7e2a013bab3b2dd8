import { Bookmark } from 'lucide-react';
import type { Target } from '../../analysis/inspect.ts';
import type { Command } from '../common/Menu.tsx';
import { fetched } from '../common/on-demand.tsx';
import { useSelection } from '../store/selection.ts';
import { holdKeys } from '../store/type-ahead.ts';

export const canMark = ({ entry, span }: Target): boolean => span !== undefined || (entry?.path ?? '/') !== '/';

/** Asks for the note of a new bookmark, or for another note if just this is marked already. */
export async function bookmark(target: Target = useSelection.getState().selection): Promise<void> {
  if (!canMark(target)) throw new Error('Select a file or some bytes to bookmark.');
  await holdKeys(fetched(import('./actions.ts')).then(({ mark }) => mark(target)));
}

export const bookmarkCommand = (target: Target = {}): Command => ({
  label: 'Bookmark…',
  icon: Bookmark,
  keys: 'Ctrl+B',
  disabled: !canMark(target),
  run: () => bookmark(target),
});
