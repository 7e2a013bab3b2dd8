import type { Work } from '../core/work.ts';
import { broken, whole, type Reader, type Walk } from './reader.ts';
import { WAV } from './types.ts';

export function* walkWav(reader: Reader): Work<Walk | undefined> {
  if (!reader.has(0, 'RIFF') || !reader.has(8, 'WAVE')) return undefined;
  const stated = 8 + reader.uint(4, 4);
  let [at, hasFormat, samples] = [12, false, 0];
  while (at + 8 <= stated) {
    const [name, length] = [reader.text(at, 4), reader.uint(at + 4, 4)];
    if (!/^[ -~]{4}$/.test(name)) break;
    hasFormat ||= name === 'fmt ' && length >= 14;
    if (name === 'data' && hasFormat) samples ||= at + 8;
    at += 8 + length;
    // Chunks are padded to an even length, but some writers leave that out.
    if (length % 2 === 1 && at < stated && reader.byte(at) <= 0) at++;
    reader.spent += 64;
    if (reader.due()) yield;
  }
  if (samples === 0) return undefined;
  if (at !== stated || at > reader.size) {
    return broken(reader, WAV, samples, at, 'Its chunks do not add up to the length that it states.');
  }
  // Any bytes pass for samples, so a file that starts among them is a file in its own right.
  return {
    ...whole(WAV, at, 'Its chunks add up to the length that it states. Samples have no checksum.'),
    sure: samples,
  };
}
