import { useEffect, useRef, useState, type ClipboardEvent, type KeyboardEvent, type PointerEvent } from 'react';
import type { EntryRef } from '../../analysis/refs.ts';
import type { Range } from '../../core/bytes/source.ts';
import { contains, encodeUtf8, endOf, roundDown } from '../../workers/client/shared.ts';
import type { Scroller } from '../hooks/scroller.ts';
import { api } from '../store/images.ts';
import { attempt } from '../store/notices.ts';
import { jumpTo, stepTo, useSelection } from '../store/selection.ts';
import { copyBytes, pasteBytes } from './byte-commands.ts';
import { HEX_ROW_HEIGHT, type Geometry, type HexColumn } from './geometry.ts';

export interface HexContext {
  /** The file that is shown by itself, if any. */
  readonly file?: EntryRef;
  readonly size: number;
  /** The selection in the offsets shown, and the end of it that moves. */
  readonly span?: Range;
  readonly caret: number;
  readonly geometry: Geometry;
  readonly scroller: Scroller;
}

interface HexInput {
  readonly column: HexColumn;
  /** The first digit of a byte that is being typed. */
  readonly digit?: string;
  readonly handlers: {
    onKeyDown(event: KeyboardEvent): void;
    onPaste(event: ClipboardEvent): void;
    onPointerDown(event: PointerEvent<HTMLElement>): void;
    onPointerMove(event: PointerEvent<HTMLElement>): void;
    onLostPointerCapture(): void;
  };
}

const DRAG_SCROLL_MS = 40;

/** Mouse and keyboard for the hex view: selection as in a text editor, and typing over bytes. */
export function useHexInput({ file, size, span, caret, geometry, scroller }: HexContext): HexInput {
  const [column, setColumn] = useState<HexColumn>('digits');
  const selection = useSelection((state) => state.selection);
  const [typed, setTyped] = useState<{ digit: string; selection: object }>();
  const digit = typed?.selection === selection ? typed.digit : undefined;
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
  const write = (bytes: Uint8Array): void => {
    const offset = span?.offset ?? caret;
    attempt(() => api().editing.overwrite('Overwrite', { entry: file, span: { offset, length: bytes.length } }, bytes));
    moveCaret(offset + bytes.length, false);
  };
  const type = (char: string): boolean => {
    if (column === 'text') write(encodeUtf8(char));
    else if (!/[\da-f]/i.test(char)) return false;
    else if (digit) write(Uint8Array.of(parseInt(digit + char, 16)));
    else setTyped({ digit: char.toUpperCase(), selection });
    return true;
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
    if (key in targets && !altKey) moveCaret(targets[key], shiftKey);
    else if (command && key === 'a') select(0, size);
    else if (command && key === 'c' && span) attempt(() => copyBytes({ entry: file, span }, 'hex'));
    else if (key === 'Enter') setColumn(column === 'digits' ? 'text' : 'digits');
    else if (key === 'Escape' || key === 'Backspace') setTyped(undefined);
    else return span !== undefined && !command && [...key].length === 1 && type(key);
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

  const handlers: HexInput['handlers'] = {
    onKeyDown(event) {
      if (size > 0 && press(event)) event.preventDefault();
    },
    onPaste(event) {
      const text = event.clipboardData.getData('text');
      if (span) attempt(() => pasteBytes({ entry: file, span }, text, column));
    },
    onPointerDown(event) {
      const { clientX: x, clientY: y, currentTarget: element } = event;
      if (size === 0 || x - element.getBoundingClientRect().left >= element.clientWidth) return;
      const hit = byteAt(x, y);
      if (event.button !== 0 && (event.button !== 2 || (span && contains(span, hit.offset)))) return;
      setColumn(hit.column);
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
  return { column, digit, handlers };
}
