import type { Work } from '../core/work.ts';
import { exifDate, parseDate } from './exif.ts';
import { broken, unchecked, whole, type Reader, type Walk } from './reader.ts';
import { AVI, WAV, WEBP, type FileType } from './types.ts';

const FORMS = new Map([
  ['WAVE', WAV],
  ['WEBP', WEBP],
  ['AVI ', AVI],
]);

export const riffType = (head: string): FileType | undefined => FORMS.get(head.slice(8, 12));

/** Whether this chunk holds the samples or pixels, or in an AVI file shows that they will come. */
function isContent(reader: Reader, type: FileType, name: string, body: number): boolean {
  if (type === WAV) return name === 'data';
  if (type === AVI) return name === 'avih';
  if (name === 'VP8 ') return reader.has(body + 3, '\x9d\x01\x2a');
  return name === 'VP8L' ? reader.has(body, '/') : name === 'VP8X';
}

/** WAV, WebP and AVI. The lists of an AVI file are entered, so that each frame's header is seen. */
export function* walkRiff(reader: Reader): Work<Walk | undefined> {
  const type = reader.has(0, 'RIFF') ? riffType(reader.text(0, 12)) : undefined;
  if (!type) return undefined;
  let stated = 8 + reader.uint(4, 4);
  let [at, hasFormat, content, last, name] = [12, type !== WAV, 0, 0, ''];
  let taken: number | undefined;
  while (at + 8 <= stated) {
    const length = reader.uint(at + 4, 4);
    name = reader.text(at, 4);
    if (!/^[ -~]{4}$/.test(name) || name === 'RIFF' || (content > 0 && at + 8 + length > stated)) break;
    last = at + 8;
    hasFormat ||= name === 'fmt ' && length >= 14;
    if (hasFormat && isContent(reader, type, name, last)) content ||= last;
    if (name === 'IDIT') taken = parseDate(reader.text(last, Math.min(length, 32)));
    if (name === 'EXIF') taken = exifDate(reader, reader.has(last, 'Exif') ? last + 6 : last);
    if (type === AVI && name === 'LIST') at += 12;
    else at = last + length;
    // Chunks are padded to an even length, but some writers leave that out.
    if (length % 2 === 1 && at < stated && (type === AVI ? name !== 'LIST' : reader.byte(at) <= 0)) at++;
    // Past 1 GiB, a video goes on in further RIFF chunks.
    if (at === stated && type === AVI && reader.has(at, 'RIFF') && reader.has(at + 8, 'AVIX')) {
      stated += 8 + reader.uint(at + 4, 4);
      at += 12;
    }
    reader.spent += 64;
    if (reader.due()) yield;
  }
  if (content === 0) return undefined;
  // One byte more, since a frame may be a JPEG.
  const sure = type === AVI ? last + 1 : content;
  const why = 'Its chunks add up to the length that it states.';
  if (at !== stated || at > reader.size) {
    return { ...broken(reader, type, sure, at, 'Its chunks do not add up to the length that it states.'), taken };
  }
  if (name === 'idx1') return { ...whole(type, at, why), taken };
  return { ...unchecked(type, at, sure, last, `${why} Their content has no checksum.`), taken };
}
