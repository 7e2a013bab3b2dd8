import type { EntryRef } from '../../analysis/refs.ts';
import { HEX_BYTES } from '../../workers/client/shared.ts';
import { api } from '../store/images.ts';
import { tell } from '../store/notices.ts';
import { jumpTo, useSelection } from '../store/selection.ts';
import { dropDigit } from './hex-state.ts';

/** Calls off the skip that is under way, if there is one. */
let callOff: (() => void) | undefined;

export const stopSkipping = (): void => callOff?.();

/**
 * Moves the caret to the nearest byte that differs from the one under it. Selecting anything else meanwhile calls it
 * off. It fails if the caret does not move, so that keys which wait for it are not typed in the wrong place.
 */
export async function skipEqualBytes(file: EntryRef | undefined, caret: number, backwards: boolean): Promise<void> {
  dropDigit();
  stopSkipping();
  const { skipping } = api();
  const stop = (callOff = (): void => {
    callOff = undefined;
    void skipping.stop();
  });
  const stopWatching = useSelection.subscribe((now, before) => {
    if (now.selection !== before.selection && callOff === stop) stop();
  });
  try {
    const found = await skipping.next(caret, backwards, file);
    if (!found || callOff !== stop) throw new DOMException('', 'AbortError');
    callOff = undefined;
    if (found.offset !== undefined) return jumpTo({ entry: file, span: { offset: found.offset, length: 1 } });
    const whole = `${backwards ? 'start' : 'end'} of the ${file ? 'file' : 'image'}`;
    tell(`Every byte from here to the ${whole} is ${HEX_BYTES[found.value]}.`);
    throw new DOMException('', 'AbortError');
  } finally {
    stopWatching();
    if (callOff === stop) callOff = undefined;
  }
}
