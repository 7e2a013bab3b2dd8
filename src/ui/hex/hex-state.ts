import { create } from 'zustand';
import type { EntryDetails } from '../../analysis/inspect.ts';
import type { Range } from '../../core/bytes/source.ts';
import { hasBytes } from '../files/entry-commands.tsx';
import { tell } from '../store/notices.ts';
import { focusOn, useSelection, type Selection, type SelectionState } from '../store/selection.ts';
import type { HexColumn } from './geometry.ts';

interface HexState {
  /** Files picked from now on are shown by themselves. */
  readonly sticky: boolean;
  readonly column: HexColumn;
  /** The first digit of a byte that is being typed. */
  readonly digit?: string;
  /** The selection that typing the very last byte left behind. Its caret could not move on. */
  readonly atEnd?: Selection;
}

/** Outside the view, which is replaced when it switches between the image and a file. */
export const useHex = create<HexState>(() => ({ sticky: false, column: 'digits' }));

export function dropDigit(): void {
  const { digit } = useHex.getState();
  if (!digit) return;
  useHex.setState({ digit: undefined });
  tell(`The digit ${digit} was not written, because a byte takes two.`);
}

useSelection.subscribe((now, before) => now.selection !== before.selection && dropDigit());

export const bytesElement = (): HTMLElement | null => document.querySelector('.hex-view');

export interface HexPlace {
  /** The file that is shown by itself, if any. */
  readonly file?: EntryDetails;
  /** The selection in the offsets shown. */
  readonly span?: Range;
  /** The engine has yet to say where the selection lies. */
  readonly waiting?: boolean;
}

/** What the hex view shows for a selection. Only an entry that it has not heard of yet needs the engine. */
export function hexPlace({ selection, focus }: Pick<SelectionState, 'selection' | 'focus'>, sticky: boolean): HexPlace {
  if (!selection.entry) return { span: selection.span };
  const entry = focus?.entry && hasBytes(focus.entry) ? focus.entry : undefined;
  const known = focusOn(selection, focus);
  if (known && entry && selection.span) return { file: entry, span: selection.span };
  const file = focus?.selection.entry && (focus.selection.span || sticky) ? entry : undefined;
  if (focus?.selection !== selection) return { file, waiting: true };
  const offset = file ? 0 : selection.span ? undefined : focus.offset;
  return { file, span: offset === undefined ? undefined : { offset, length: 1 } };
}
