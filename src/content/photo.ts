import type { Work } from '../core/work.ts';
import { exifDate } from './exif.ts';
import { walkJpeg } from './jpeg.ts';
import { walkMp4 } from './mp4.ts';
import type { Reader, Walk } from './reader.ts';

const [APP0, APP1, APP15] = [0xe0, 0xe1, 0xef];
const MAX_SEGMENTS = 64;
/** How far after the picture an announced video, or the directory of Samsung's trailer, is looked for. */
const [VIDEO_REACH, TRAILER_REACH] = [2 ** 20, 2 ** 26];

function readSegments(reader: Reader): { taken?: number; moves: boolean } {
  let [taken, moves]: [number | undefined, boolean] = [undefined, false];
  for (let at = 2, count = 0; count < MAX_SEGMENTS; count++) {
    const [marker, length] = [reader.byte(at + 1), reader.uint(at + 2, 2, false)];
    if (marker < APP0 || marker > APP15) break;
    if (marker === APP1 && reader.has(at + 4, 'Exif\0')) taken ??= exifDate(reader, at + 10);
    else if (marker === APP1) moves ||= /MotionPhoto|MicroVideo/.test(reader.text(at + 4, Math.min(length, 4096)));
    at += 2 + length;
  }
  return { taken, moves };
}

/** Samsung's blocks have no lengths. A directory after them says how far back each starts. */
function* samsungEnd(reader: Reader, start: number): Work<number | undefined> {
  // eslint-disable-next-line no-control-regex -- the pattern matches bytes
  if (!/^\0\0..[\x04-\x40]\0\0\0\w{4}/s.test(reader.text(start, 12))) return undefined;
  const at = yield* reader.find('SEFH', start, start + TRAILER_REACH);
  const count = at < 0 ? 0 : Math.min(reader.uint(at + 8, 4), MAX_SEGMENTS);
  const distances = Array.from({ length: count }, (_, i) => reader.uint(at + 16 + 12 * i, 4));
  const end = at + 20 + 12 * count;
  return distances.includes(at - start) && reader.has(end - 4, 'SEFT') ? end : undefined;
}

/** The offsets that XMP gives for the video are often wrong, so it is looked for. */
function* videoEnd(reader: Reader, start: number, announced: boolean): Work<number | undefined> {
  const at = (yield* reader.find('ftyp', start + 4, start + (announced ? VIDEO_REACH : 5))) - 4;
  // A file of its own would start on a sector boundary.
  if (at < 0 || (at % 512 === 0 && !(announced && at === start))) return undefined;
  reader.origin += at;
  const video = yield* walkMp4(reader);
  reader.origin -= at;
  return video?.complete ? at + video.length : undefined;
}

/** Adds to the walk of a JPEG what a camera puts around the picture: its date, and a motion photo's video. */
function* asPhoto(reader: Reader, picture: Walk): Work<Walk> {
  const { taken, moves } = readSegments(reader);
  const { length, complete, why } = picture;
  const end = complete && ((yield* samsungEnd(reader, length)) ?? (yield* videoEnd(reader, length, moves)));
  if (!end) return { ...picture, taken };
  return { ...picture, taken, length: end, sure: end, why: `${why} A phone's video or trailer follows it.` };
}

export function* walkPhoto(reader: Reader, verify: boolean): Work<Walk | undefined> {
  const picture = yield* walkJpeg(reader, verify);
  return picture && (yield* asPhoto(reader, picture));
}
