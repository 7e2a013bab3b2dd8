import { crc32BigEndian } from '../codecs/running-crc.ts';
import type { Work } from '../core/work.ts';
import { broken, whole, type Reader, type Walk } from './reader.ts';
import { fileType, type FileType } from './types.ts';

const SOUND = fileType('Ogg sound', 'audio/ogg', 'ogg');
const VIDEO = fileType('Ogg video', 'video/ogg', 'ogv');
const FLAGS = { first: 2, last: 4 };
const [CRC_AT, HEADER_BYTES] = [22, 27];
const MAX_STREAMS = 256;

export const oggType = (head: string): FileType => (/\x80theora|fishead\0/.test(head) ? VIDEO : SOUND);

function pageCrc(reader: Reader, start: number, end: number): number {
  let crc = 0;
  const add = (from: number, to: number): void => {
    for (let at = from, bytes; at < to; at += bytes.length) {
      crc = crc32BigEndian(crc, (bytes = reader.some(at, to - at)));
    }
  };
  add(start, start + CRC_AT);
  crc = crc32BigEndian(crc, new Uint8Array(4));
  add(start + CRC_AT + 4, end);
  return crc;
}

/** Pages, each with its CRC and its number in its stream, until every stream has ended. */
export function* walkOgg(reader: Reader): Work<Walk | undefined> {
  const type = oggType(reader.text(0, 512));
  /** The next page's number, by the serial number of each open stream. */
  const open = new Map<number, number>();
  let at = 0;
  const fail = (stop: number, fault: string): Walk | undefined =>
    at > 0 ? broken(reader, type, at, stop, fault) : undefined;
  // One recording may be chained to another. A file of its own would start on a sector boundary.
  while (at === 0 || open.size > 0 || (at % 512 !== 0 && reader.has(at, 'OggS\0\x02'))) {
    const [flags, serial, number] = [reader.byte(at + 5), reader.uint(at + 14, 4), reader.uint(at + 18, 4)];
    const inTurn = flags & FLAGS.first ? !open.has(serial) && open.size < MAX_STREAMS : open.get(serial) === number;
    if (!reader.has(at, 'OggS\0') || !inTurn) return fail(at, 'Other data follows where the next page should be.');
    const segments = reader.byte(at + HEADER_BYTES - 1);
    let end = at + HEADER_BYTES + Math.max(0, segments);
    for (let i = 0; i < segments; i++) end += Math.max(0, reader.byte(at + HEADER_BYTES + i));
    if (end > reader.size || pageCrc(reader, at, end) !== reader.uint(at + CRC_AT, 4)) {
      return fail(end, 'A page fails its CRC.');
    }
    if (flags & FLAGS.last) open.delete(serial);
    else open.set(serial, number + 1);
    at = end;
    if (reader.due()) yield;
  }
  return whole(type, at, 'Every page up to the last is in its turn and has the right CRC.', 'checksum');
}
