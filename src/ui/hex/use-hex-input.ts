import { useEffect, useRef, type ClipboardEvent, type KeyboardEvent, type PointerEvent } from 'react';
import { flushSync } from 'react-dom';
import type { EntryRef } from '../../analysis/refs.ts';
import type { Range } from '../../core/bytes/source.ts';
import { contains, endOf, roundDown } from '../../workers/client/shared.ts';
import type { Scroller } from '../hooks/scroller.ts';
import { attempt, complain } from '../store/notices.ts';
import { jumpTo, refreshFocus, stepTo } from '../store/selection.ts';
import { canWait, holdKeys, keep } from '../store/type-ahead.ts';
import { copyBytes, pasteBytes } from './byte-commands.ts';
import { HEX_ROW_HEIGHT, type Geometry, type HexColumn } from './geometry.ts';
import { dropDigit, useHex } from './hex-state.ts';
import { skipEqualBytes } from './skip.ts';
import { NOWHERE, typeAt } from './typing.ts';

export interface HexContext {
  /** The file that is shown by itself, if any. */
  readonly file?: EntryRef;
  readonly size: number;
  /** The selection in the offsets shown, and the end of it that moves. */
  readonly span?: Range;
  readonly caret: number;
  /** See `HexPlace`. */
  readonly waiting?: boolean;
  readonly geometry: Geometry;
  readonly scroller: Scroller;
}

interface HexHandlers {
  onKeyDown(event: KeyboardEvent): void;
  onPaste(event: ClipboardEvent): void;
  onPointerDown(event: PointerEvent<HTMLElement>): void;
  onPointerMove(event: PointerEvent<HTMLElement>): void;
  onLostPointerCapture(): void;
}

const DRAG_SCROLL_MS = 40;

function postpone(event: Parameters<typeof keep>[0]): void {
  keep(event);
  attempt(() => holdKeys(refreshFocus()));
}

/** Mouse and keyboard for the hex view: selection as in a text editor, and typing over bytes. */
export function useHexInput({ file, size, span, waiting, caret, geometry, scroller }: HexContext): HexHandlers {
  const drag = useRef<{ anchor: number; column: HexColumn; x: number; y: number; timer: number }>(undefined);
  useEffect(() => () => clearInterval(drag.current?.timer), []);
  const { perRow } = geometry;
  const anchor = span && caret === span.offset ? endOf(span) - 1 : (span?.offset ?? caret);

  const select = (from: number, wanted: number, move = stepTo): number => {
    const to = Math.max(0, Math.min(size - 1, wanted));
    const start = Number.isNaN(from) ? to : from;
    move({
      entry: file,
      span: { offset: Math.min(start, to), length: Math.abs(start - to) + 1 },
      caret: to,
      from: 'hex',
    });
    return to;
  };
  const moveCaret = (to: number, extend: boolean): void => {
    scroller.reveal(Math.floor(select(extend ? anchor : NaN, to) / perRow) * HEX_ROW_HEIGHT, HEX_ROW_HEIGHT);
  };
  const type = (char: string): boolean => {
    const { column } = useHex.getState();
    if (char === '?' && (column === 'digits' || !span)) return false;
    if (span && size > 0) typeAt({ entry: file, span }, char, size, (to) => moveCaret(to, false));
    else complain(NOWHERE);
    return true;
  };
  const switchColumn = (): void => {
    dropDigit();
    useHex.setState(({ column }) => ({ column: column === 'digits' ? 'text' : 'digits' }));
  };

  const press = ({ key, shiftKey, ctrlKey, metaKey, altKey }: KeyboardEvent): boolean => {
    // AltGr arrives as Ctrl+Alt, and types a character.
    const command = (ctrlKey && !altKey) || metaKey;
    const page = Math.max(1, Math.floor(scroller.state.height / HEX_ROW_HEIGHT) - 1) * perRow;
    const targets: Record<string, number> = {
      ArrowLeft: caret - 1,
      ArrowRight: caret + 1,
      ArrowUp: caret >= perRow ? caret - perRow : caret,
      ArrowDown: caret + perRow,
      PageUp: Math.max(caret % perRow, caret - page),
      PageDown: caret + page,
      Home: command ? 0 : roundDown(caret, perRow),
      End: command ? size : roundDown(caret, perRow) + perRow - 1,
    };
    if (command && !shiftKey && (key === 'ArrowLeft' || key === 'ArrowRight'))
      attempt(() => holdKeys(skipEqualBytes(file, caret, key === 'ArrowLeft')));
    else if (key in targets && !altKey && size > 0) moveCaret(targets[key], shiftKey);
    else if (command && key === 'a' && size > 0) select(0, size);
    else if (command && key === 'c' && span) attempt(() => copyBytes({ entry: file, span }, 'hex'));
    else if (key === 'Enter') switchColumn();
    else if (key === 'Escape' || key === 'Backspace' || (command && key === 'z' && useHex.getState().digit))
      useHex.setState({ digit: undefined });
    else return !command && [...key].length === 1 && type(key);
    return true;
  };

  const byteAt = (x: number, y: number, within?: HexColumn): { offset: number; column: HexColumn } => {
    const { left = 0, top = 0 } = scroller.element?.getBoundingClientRect() ?? {};
    const hit = geometry.hit(x - left, within);
    return {
      column: hit.column,
      offset: Math.floor((y - top + scroller.state.offset) / HEX_ROW_HEIGHT) * perRow + hit.index,
    };
  };
  const followDrag = (): void => {
    if (drag.current) select(drag.current.anchor, byteAt(drag.current.x, drag.current.y, drag.current.column).offset);
  };
  /** Scrolls on while the pointer is held above or below the view. */
  const scrollDrag = (): void => {
    const box = scroller.element?.getBoundingClientRect();
    const beyond = box && drag.current ? drag.current.y - Math.max(box.top, Math.min(box.bottom, drag.current.y)) : 0;
    if (beyond === 0) return;
    scroller.scrollTo(scroller.state.offset + beyond);
    followDrag();
  };

  return {
    onKeyDown(event) {
      if (waiting && canWait(event.nativeEvent)) return postpone(event.nativeEvent);
      // Each key starts from what the one before left, however soon it comes.
      if (flushSync(() => press(event))) event.preventDefault();
    },
    onPaste(event) {
      const text = event.clipboardData.getData('text');
      if (waiting) postpone(event.nativeEvent);
      else if (span) attempt(() => holdKeys(pasteBytes({ entry: file, span }, text, useHex.getState().column)));
      else complain(NOWHERE);
    },
    onPointerDown(event) {
      const { clientX: x, clientY: y, currentTarget: element } = event;
      if (size === 0 || x - element.getBoundingClientRect().left >= element.clientWidth) return;
      const hit = byteAt(x, y);
      if (event.button !== 0 && (event.button !== 2 || (span && contains(span, hit.offset)))) return;
      useHex.setState({ column: hit.column });
      const to = select(event.shiftKey ? anchor : NaN, hit.offset, jumpTo);
      if (event.button !== 0 || event.pointerType === 'touch') return;
      element.setPointerCapture(event.pointerId);
      clearInterval(drag.current?.timer);
      drag.current = {
        anchor: event.shiftKey ? anchor : to,
        column: hit.column,
        x,
        y,
        timer: window.setInterval(scrollDrag, DRAG_SCROLL_MS),
      };
    },
    onPointerMove({ clientX: x, clientY: y }) {
      if (!drag.current) return;
      Object.assign(drag.current, { x, y });
      followDrag();
    },
    onLostPointerCapture() {
      clearInterval(drag.current?.timer);
      drag.current = undefined;
    },
  };
}
