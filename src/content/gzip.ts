import { Checksum } from '../codecs/checksum.ts';
import { FLAGS } from '../codecs/gzip.ts';
import type { Work } from '../core/work.ts';
import { Inflater } from './inflate.ts';
import { broken, whole, type Reader, type Walk } from './reader.ts';
import { GZIP } from './types.ts';

const MAX_TEXT_BYTES = 4096;
/** Three bytes of signature turn up by chance, so a broken stream counts only after this much output. */
const CONVINCING_OUTPUT = 4096;

/** Where the member's deflate stream starts, or -1. */
function* skipHeader(reader: Reader, start: number): Work<number> {
  const flags = reader.byte(start + 3);
  if (!reader.has(start, '\x1f\x8b\x08') || flags & FLAGS.reserved) return -1;
  let at = start + 10;
  if (flags & FLAGS.extra) at += 2 + reader.uint(at, 2);
  for (const flag of [FLAGS.name, FLAGS.comment]) {
    if (flags & flag) at = (yield* reader.find('\0', at, at + MAX_TEXT_BYTES)) + 1;
    if (at === 0) return -1;
  }
  return flags & FLAGS.headerCrc ? at + 2 : at;
}

function* walkMember(reader: Reader, start: number, verify: boolean): Work<Walk | undefined> {
  const data = yield* skipHeader(reader, start);
  if (data < 0) return undefined;
  const crc = new Checksum('crc32');
  const inflater = new Inflater(reader, (output) => crc.add(output));
  const end = yield* inflater.feed(data, Infinity, verify);
  const { state, outputBytes } = inflater;
  if (state === 'ended' && end + 8 <= reader.size) {
    if (reader.uint(end, 4) === crc.value && reader.uint(end + 4, 4) === outputBytes % 2 ** 32) {
      return whole(GZIP, end + 8, 'It inflates to the length and CRC that its trailer states.', 'checksum');
    }
  }
  const [level, system] = [reader.byte(start + 8), reader.byte(start + 9)];
  const usual = [0, 2, 4].includes(level) && (system <= 19 || system === 255);
  if (!usual || (outputBytes < CONVINCING_OUTPUT && !verify)) return undefined;
  if (state === 'too-large') return broken(reader, GZIP, end, end, 'It expands too far to be followed to its end.');
  return broken(reader, GZIP, data, state === 'invalid' ? end : end + 8, 'The compressed data is damaged.');
}

/** Members that follow one another are one file, as they are to gzip itself. */
export function* walkGzip(reader: Reader, verify: boolean): Work<Walk | undefined> {
  let walk = yield* walkMember(reader, 0, verify);
  while (walk?.complete) {
    const next = yield* walkMember(reader, walk.length, verify);
    if (!next?.complete) break;
    walk = next;
  }
  return walk;
}
