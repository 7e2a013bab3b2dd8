import type { ByteSource } from '../../../core/bytes/source.ts';
import { DELETED_MARK, LAST_LONG_SLOT, LONG_UNITS, MAX_LONG_SLOTS, SLOT_SIZE } from '../layout.ts';
import { isLongSlot, longSlotChecksum, longSlotText, shortName, shortNameChecksum } from '../slots.ts';

/** The offset of the slot before this one in its folder, if that is known. */
export type Previous = (offset: number) => number | undefined;

/** What an alias may start with when the long name starts with something that an alias cannot hold. */
const ALIAS_STARTS = Array.from({ length: 256 }, (_, byte) => byte).filter(
  (byte) => byte > 127 || /[\x05A-Z0-9_~]/.test(String.fromCharCode(byte)), // eslint-disable-line no-control-regex
);

/**
 * Whether long-name slots belong to a short entry. Deleting destroys the alias's first byte, and some first byte fits
 * any checksum, so the test is that the byte which fits is the one that the long name would have given.
 */
export function namesEntry(slot: Uint8Array, checksum: number, longName: string): boolean {
  if (slot[0] !== DELETED_MARK) return shortNameChecksum(slot, 0) === checksum;
  const letter = longName.replace(/^[. ]+/, '').charAt(0);
  const starts = letter > '~' ? ALIAS_STARTS : [letter.toUpperCase(), letter, '_'].map((char) => char.charCodeAt(0));
  return starts.some((first) => shortNameChecksum(slot, 0, first) === checksum);
}

/** The name of the unused short entry at `record`: its long name as far as the slots survive, else its alias. */
export function oldName(
  source: ByteSource,
  record: number,
  slot: Uint8Array,
  previous: Previous,
  codePage?: string,
): string {
  const alias = shortName(slot, 0, codePage) || '(no name)';
  const long = new Uint8Array(SLOT_SIZE);
  let [name, checksum, whole] = ['', 0, false];
  for (let at = previous(record), order = 1; at !== undefined && order <= MAX_LONG_SLOTS; at = previous(at), order++) {
    source.readInto(at, long);
    const marked = long[0] === DELETED_MARK || long[0] === 0;
    if (!isLongSlot(long, 0) || (!marked && (long[0] & ~LAST_LONG_SLOT) !== order)) break;
    if (order > 1 && longSlotChecksum(long, 0) !== checksum) break;
    const text = longSlotText(long, 0);
    [name, checksum] = [name + text, longSlotChecksum(long, 0)];
    whole = text.length < LONG_UNITS.length || (!marked && (long[0] & LAST_LONG_SLOT) !== 0);
    if (whole) break;
  }
  if (name === '' || !namesEntry(slot, checksum, name)) return alias;
  // The slots with a name's end come first, and are the first to be reused. A missing extension gives that away.
  const extension = /\.(\w+)$/.exec(alias)?.[1].toLowerCase();
  const ending = /\.([^.]*)$/.exec(name)?.[1].toLowerCase();
  const cut =
    extension !== undefined && (ending === undefined || (/^\w*$/.test(ending) && !ending.startsWith(extension)));
  return whole || !cut ? name : `${name}….${extension}`;
}
