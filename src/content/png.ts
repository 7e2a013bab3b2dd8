import { Checksum } from '../codecs/checksum.ts';
import type { Work } from '../core/work.ts';
import { crcOf } from './checksums.ts';
import { exifDate } from './exif.ts';
import { Inflater } from './inflate.ts';
import { broken, whole, type Reader, type Walk } from './reader.ts';
import { PNG } from './types.ts';

const CHANNELS: Readonly<Record<number, number>> = { 0: 1, 2: 3, 3: 1, 4: 2, 6: 4 };
const LAST_FILTER = 4;
const ZLIB_HEADER_BYTES = 2;

/** Each row starts with a filter number. That shows foreign bytes within a row or two, long before a CRC does. */
function rowChecker(reader: Reader): (output: Uint8Array) => boolean {
  const bitsPerPixel = reader.byte(24) * (CHANNELS[reader.byte(25)] ?? 1);
  const rowBytes = 1 + Math.ceil((reader.uint(16, 4, false) * bitsPerPixel) / 8);
  const interlaced = reader.byte(28) !== 0;
  let next = 0;
  return (output) => {
    if (interlaced) return true;
    for (; next < output.length; next += rowBytes) if (output[next] > LAST_FILTER) return false;
    next -= output.length;
    return true;
  };
}

export function* walkPng(reader: Reader, verify: boolean): Work<Walk | undefined> {
  if (!reader.has(0, '\x89PNG\r\n\x1a\n\0\0\0\rIHDR')) return undefined;
  const [sum, checkRows] = [new Checksum('adler32'), rowChecker(reader)];
  const pixels = verify ? new Inflater(reader, (output) => (sum.add(output), checkRows(output))) : undefined;
  let [toSkip, statedSum] = [ZLIB_HEADER_BYTES, 0];
  let taken: number | undefined;
  for (let at = 8; ;) {
    const [length, name] = [reader.uint(at, 4, false), reader.text(at + 4, 4)];
    if (length >= 2 ** 31 || !/^[A-Za-z]{4}$/.test(name)) {
      return broken(reader, PNG, at, at + 8, 'Other data follows where the next chunk should be.');
    }
    const end = at + 12 + length;
    if (pixels && name === 'IDAT') {
      const skipped = Math.min(toSkip, length);
      toSkip -= skipped;
      const stop = yield* pixels.feed(at + 8 + skipped, end - 4, true);
      if (pixels.state === 'invalid') return broken(reader, PNG, at, stop, 'The pixel data is damaged.');
      for (let i = Math.max(at + 8, end - 8); i < end - 4; i++)
        statedSum = (statedSum * 256 + reader.byte(i)) % 2 ** 32;
    }
    if (end > reader.size || (yield* crcOf(reader, at + 4, end - 4)) !== reader.uint(end - 4, 4, false)) {
      return at === 8 ? undefined : broken(reader, PNG, at, end, `Its ${name} chunk fails its CRC.`);
    }
    if (name === 'eXIf') taken = exifDate(reader, at + 8);
    if (name === 'IEND') {
      // Whole chunks that are missing, or come from another picture, show only in the pixels' own checksum.
      const verified = !pixels || sum.value === statedSum ? 'checksum' : undefined;
      return { ...whole(PNG, end, 'Every chunk up to the end chunk has the right CRC.', verified), taken };
    }
    at = end;
  }
}
