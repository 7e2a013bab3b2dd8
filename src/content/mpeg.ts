import type { Work } from '../core/work.ts';
import { broken, unchecked, whole, type Reader, type Walk } from './reader.ts';
import { MPEG } from './types.ts';

const CODES = { end: 0xb9, pack: 0xba, system: 0xbb };
/** A Video CD fills its packs up to this size with zeros. */
const CD_PACK_BYTES = 2324;
const MIN_PACKETS = 2;

const codeAt = (reader: Reader, at: number): number => (reader.has(at, '\0\0\x01') ? reader.byte(at + 3) : -1);

/** A pack header of MPEG-1 or MPEG-2. `clock` is the top of its time, in steps of about a third of a second. */
function packAt(reader: Reader, at: number): { end: number; clock: number } | undefined {
  const [first, bits] = [reader.byte(at + 4), reader.uint(at + 4, 3, false)];
  if ((first & 0xf1) === 0x21) return { end: at + 12, clock: ((bits >> 2) & 0x38000) | ((bits >> 1) & 0x7fff) };
  if ((first & 0xc4) !== 0x44) return undefined;
  return { end: at + 14 + (reader.byte(at + 13) & 7), clock: ((bits >> 4) & 0x38000) | ((bits >> 3) & 0x7fff) };
}

/** A program stream. Most have no end code, and end where their packets stop or the clock starts again. */
export function* walkMpeg(reader: Reader): Work<Walk | undefined> {
  const first = packAt(reader, 0);
  if (!first || codeAt(reader, first.end) !== CODES.system) return undefined;
  let [at, sure, packets, clock, lastPack] = [0, 0, 0, 0, 0];
  for (;;) {
    let start = at;
    while (start < at + CD_PACK_BYTES && reader.byte(start + 2) === 0 && reader.byte(start) === 0) start++;
    const code = codeAt(reader, start);
    if (code < CODES.end || (start > at && code > CODES.pack)) break;
    if (code === CODES.end) {
      return packets < MIN_PACKETS ? undefined : whole(MPEG, start + 4, 'Its packets lead to the end code.');
    }
    if (code === CODES.pack) {
      const pack = packAt(reader, start);
      if (!pack || ((pack.clock < clock || start > at) && codeAt(reader, pack.end) === CODES.system)) break;
      [at, clock, lastPack] = [pack.end, pack.clock, start];
    } else {
      at = start + 6 + reader.uint(start + 4, 2, false);
      if (code !== CODES.system) packets++;
    }
    sure = start + 4;
    if (reader.due()) yield;
  }
  if (packets < MIN_PACKETS) return undefined;
  const filling = lastPack % CD_PACK_BYTES === 0 && lastPack > 0 ? lastPack + CD_PACK_BYTES - at : 0;
  if (filling > 0 && reader.has(at, '\0'.repeat(filling))) at += filling;
  if (at > reader.size) return broken(reader, MPEG, sure, at, '');
  return unchecked(MPEG, at, sure, sure, 'It has no end code, and is taken to end where its packets stop.');
}
