import { encodeUtf8, hex } from '../../workers/client/shared.ts';
import { editing } from '../store/images.ts';
import { attempt, complain, tell } from '../store/notices.ts';
import { useSelection } from '../store/selection.ts';
import type { Bytes } from './byte-commands.ts';
import { useHex } from './hex-state.ts';

export const NOWHERE = 'Nothing was written, because no byte is selected. Click one, or use Go to.';

/** The bytes that a character completes, if any. */
function bytesOf(char: string): Uint8Array | undefined {
  const { column, digit } = useHex.getState();
  if (column === 'text') return encodeUtf8(char);
  if (/[\da-f]/i.test(char)) {
    useHex.setState({ digit: digit ? undefined : char.toUpperCase() });
    return digit ? Uint8Array.of(parseInt(digit + char, 16)) : undefined;
  }
  if (char !== ' ') tell(`“${char}” is not a hex digit. Press Enter to type text.`);
  return undefined;
}

/**
 * Types a character at the start of the selection, in a view of `size` bytes. The caret moves on at once, and the
 * engine applies the writes in the order that it gets them.
 */
export function typeAt(
  { entry, span: { offset } }: Bytes,
  char: string,
  size: number,
  moveTo: (offset: number) => void,
): void {
  const passesEnd = (): void =>
    complain(`“${char}” was not written, because the ${entry ? 'file' : 'image'} ends at ${hex(size)}.`);
  if (useHex.getState().atEnd === useSelection.getState().selection) return passesEnd();
  const bytes = bytesOf(char);
  if (!bytes) return;
  const { length } = bytes;
  if (offset + length > size) return passesEnd();
  attempt(() => editing().overwrite('Overwrite', { entry, span: { offset, length } }, bytes));
  moveTo(offset + length);
  if (offset + length === size) useHex.setState({ atEnd: useSelection.getState().selection });
}
