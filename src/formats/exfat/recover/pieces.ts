import { isZero } from '../../../core/bytes/search.ts';
import { EntrySet } from '../entry-set.ts';
import { IN_USE, SECONDARY, SLOT_SIZE, TYPE } from '../layout.ts';

/** So much of a cluster tells whether it is a folder's: a later file writes over it from the start. */
export const LOOK_BYTES = 2048;

const KNOWN_TYPES = new Set<number>(Object.values(TYPE).map((type) => type | IN_USE));
/** Of a secondary entry's flags, only two bits have a meaning. */
const MOST_FLAGS = 3;

/** Whether every slot up to an empty one could be a directory entry. */
export function looksLikeSlots(bytes: Uint8Array): boolean {
  for (let at = 0; at < bytes.length; at += SLOT_SIZE) {
    const type = bytes[at] | IN_USE;
    if (bytes[at] === TYPE.end) return isZero(bytes.subarray(at, at + SLOT_SIZE));
    if (!KNOWN_TYPES.has(type) || bytes[at] === IN_USE || (type & SECONDARY && bytes[at + 1] > MOST_FLAGS))
      return false;
  }
  return true;
}

/** Whether the start of a cluster has a file's set with the right checksum. */
export function holdsSets(bytes: Uint8Array): boolean {
  if (!looksLikeSlots(bytes)) return false;
  for (let at = 0; at < bytes.length && bytes[at] !== TYPE.end; at += SLOT_SIZE) {
    const set = new EntrySet(bytes, at);
    if (set.isFile && set.sound) return true;
  }
  return false;
}

/** Whether a cluster starts with the rest of a set that another cluster began. */
export const continuesSet = (bytes: Uint8Array): boolean =>
  ((bytes[0] | IN_USE) === TYPE.stream || (bytes[0] | IN_USE) === TYPE.name) && looksLikeSlots(bytes);
