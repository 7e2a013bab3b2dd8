import { Checksum } from '../codecs/checksum.ts';
import type { Work } from '../core/work.ts';
import type { Reader } from './reader.ts';

export function* crcOf(reader: Reader, start: number, end: number): Work<number> {
  const sum = new Checksum('crc32');
  reader.spent += 256;
  for (let at = start; at < Math.min(end, reader.size);) {
    const bytes = reader.some(at, end - at);
    sum.add(bytes);
    at += bytes.length;
    if (reader.due()) yield;
  }
  return sum.value;
}
