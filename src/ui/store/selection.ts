import { create } from 'zustand';
import type { Inspection, Target } from '../../analysis/inspect.ts';
import type { EntryRef } from '../../analysis/refs.ts';
import type { Range } from '../../core/bytes/source.ts';
import type { FileRow } from '../../workers/api/file-rows.ts';
import { api } from './images.ts';

export interface Selection extends Target {
  /** The pane that made it. The others scroll to it. */
  readonly from?: 'tree' | 'gallery' | 'hex' | 'map';
  /** The end of `span` that the keyboard moves. */
  readonly caret?: number;
  /** A carved file, which has no entry. */
  readonly carved?: FileRow['carved'];
}

export interface SelectionState {
  readonly selection: Selection;
  readonly back: readonly Selection[];
  readonly forward: readonly Selection[];
  /** What the engine said about a selection. It follows `selection` a moment later. */
  readonly focus?: Inspection & { readonly selection: Selection };
  /** The bytes of the field under the pointer, in the image. */
  readonly hovered?: Range;
}

const MOST_JUMPS = 200;

export const useSelection = create<SelectionState>(() => ({ selection: {}, back: [], forward: [] }));

const targetKey = ({ entry, span }: Selection): string =>
  JSON.stringify([entry?.mount, entry?.path, entry?.record, span]);

/** Selects something, and keeps the way back. */
export function jumpTo(selection: Selection): void {
  useSelection.setState((state) =>
    targetKey(state.selection) === targetKey(selection)
      ? { selection }
      : { selection, back: [...state.back.slice(-MOST_JUMPS), state.selection], forward: [] },
  );
}

/** Moves the selection by a step too small to retrace, as an arrow key or a drag does. */
export function stepTo(selection: Selection): void {
  useSelection.setState({ selection });
}

export const jumpToBytes = (offset: number, length = 1): void =>
  jumpTo({ span: { offset, length: Math.max(1, length) } });

export const jumpToEntry = (entry: EntryRef): void => jumpTo({ entry });

export function retrace(direction: 'back' | 'forward'): void {
  const state = useSelection.getState();
  const other = direction === 'back' ? 'forward' : 'back';
  const next = state[direction].at(-1);
  if (!next) return;
  useSelection.setState({
    selection: { ...next, from: undefined },
    [direction]: state[direction].slice(0, -1),
    [other]: [...state[other], state.selection],
  });
}

export function resetSelection(selection: Selection = {}): void {
  useSelection.setState({ selection, back: [], forward: [], focus: undefined, hovered: undefined });
}

/** Whether the focus tells of the selected entry, though perhaps of other bytes in it. */
export function focusOn({ entry }: Selection, focus: SelectionState['focus']): boolean {
  const same = (ref?: EntryRef): boolean => targetKey({ entry: ref }) === targetKey({ entry });
  return focus?.entry !== undefined && (same(focus.entry.ref) || same(focus.selection.entry));
}

/** Brings the focus up to date, for a step that cannot go by an earlier one. */
export async function refreshFocus(): Promise<void> {
  const { selection } = useSelection.getState();
  const inspection = await api().views.inspect({ entry: selection.entry, span: selection.span });
  if (useSelection.getState().selection === selection) useSelection.setState({ focus: { ...inspection, selection } });
}

export const rootOf = (mount: number): EntryRef => ({ mount, path: '/', deleted: false, id: 0, record: -1 });

export const sameEntry = (a?: EntryRef, b?: EntryRef): boolean =>
  a !== undefined && b !== undefined && a.mount === b.mount && a.id === b.id && a.path === b.path;
