import { readUint } from '../../../core/bytes/integers.ts';
import { isCluster, type Geometry } from '../geometry.ts';
import {
  DELETED_MARK,
  END_MARK,
  ESCAPED_E5,
  LAST_LONG_SLOT,
  MAX_LONG_SLOTS,
  SHORT_SLOT,
  SLOT_SIZE,
} from '../layout.ts';
import {
  dotCount,
  firstClusterOf,
  holdsEntry,
  isFolder,
  isLongSlot,
  sizeOf,
  slotDetails,
  storedName,
} from '../slots.ts';
import { decodeDate } from '../../../core/dos/times.ts';
import type { FatSpace } from './case.ts';
import { WORD } from './high-word.ts';

const { caseFlags, modifiedDate, clusterLow } = SHORT_SLOT.fields;
/** The bits of that byte that no system uses. */
const UNUSED_FLAGS = 0xe7;

/** The `.` and `..` entries of a folder's first cluster. */
export interface Dots {
  /** 0 for the root. */
  readonly parent: number;
  readonly created?: number;
}

/** A first cluster names itself, which no copy of it elsewhere does. Some systems leave out the high word there. */
export function readDots(bytes: Uint8Array, cluster: number, { bits, rootCluster }: Geometry): Dots | undefined {
  if (dotCount(bytes, 0) !== 1 || dotCount(bytes, SLOT_SIZE) !== 2 || !isFolder(bytes, 0)) return undefined;
  if (![cluster, cluster % WORD].includes(firstClusterOf(bytes, 0, bits))) return undefined;
  const parent = firstClusterOf(bytes, SLOT_SIZE, bits);
  return { parent: parent === rootCluster ? 0 : parent, created: slotDetails(bytes, 0).created };
}

export function dotsOf(space: FatSpace, cluster: number): Dots | undefined {
  return space.exists(cluster) ? readDots(space.read(cluster, 2 * SLOT_SIZE), cluster, space.geometry) : undefined;
}

/** Far stricter than reading a folder is, because this is asked of arbitrary data. */
export function isLikelySlot(bytes: Uint8Array, at: number, geometry: Geometry): boolean {
  const mark = bytes[at];
  if (isLongSlot(bytes, at)) {
    const order = mark & ~LAST_LONG_SLOT;
    const numbered = mark === DELETED_MARK || (order >= 1 && order <= MAX_LONG_SLOTS);
    return numbered && bytes[at + caseFlags.offset] === 0 && readUint(bytes, at + clusterLow.offset, 2) === 0;
  }
  if (bytes[at + caseFlags.offset] & UNUSED_FLAGS || !holdsEntry(bytes, at)) return false;
  if ((mark <= 0x20 && mark !== ESCAPED_E5) || /[^ -\xff]|["*./:<>?]/.test(storedName(bytes, at).slice(1)))
    return false;
  const [cluster, size] = [firstClusterOf(bytes, at, geometry.bits), sizeOf(bytes, at)];
  const date = readUint(bytes, at + modifiedDate.offset, 2);
  const placed = isCluster(geometry, cluster) || (cluster === 0 && size === 0);
  // Devices without a clock write no date.
  const dated =
    date === 0 ? cluster > 0 && /^.[A-Z0-9_~ -]+$/s.test(storedName(bytes, at)) : !Number.isNaN(decodeDate(date));
  return placed && size <= geometry.size && dated;
}

/** Whether a cluster could be a later one of a folder: nothing but likely slots, up to an end mark. */
export function isLaterCluster(bytes: Uint8Array, geometry: Geometry): boolean {
  let named = false;
  for (let at = 0; at < bytes.length; at += SLOT_SIZE) {
    if (bytes[at] === END_MARK) return named;
    if (!isLikelySlot(bytes, at, geometry)) return false;
    named ||= !isLongSlot(bytes, at);
  }
  return true;
}
