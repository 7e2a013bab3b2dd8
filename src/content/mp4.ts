import type { Work } from '../core/work.ts';
import { boxAt, childrenOf, followTrack, named, type Box, type Frames } from './boxes.ts';
import { exifDate, plausibleTime } from './exif.ts';
import { broken, unchecked, type Reader, type Walk } from './reader.ts';
import { fileType, type FileType } from './types.ts';

const MP4 = fileType('MP4 video', 'video/mp4', 'mp4');
const MOV = fileType('QuickTime video', 'video/quicktime', 'mov');
const CR3 = fileType('Canon raw photo', 'image/x-canon-cr3', 'cr3');
const BRANDS: readonly (readonly [RegExp, FileType])[] = [
  [/^(avi[fs]|mif1(.{4}){1,4}avif)/s, fileType('AVIF picture', 'image/avif', 'avif')],
  [/^(hei[cxms]|hev[cx]|mif1|msf1)/, fileType('HEIF picture', 'image/heif', 'heic')],
  [/^M4[AB] /, fileType('MPEG-4 sound', 'audio/mp4', 'm4a')],
  [/^3g/, fileType('3GP video', 'video/3gpp', '3gp')],
  [/^crx /, CR3],
  [/^qt {2}/, MOV],
];

const TOP_LEVEL = new Set(
  'ftyp moov mdat meta free skip wide junk pnot PICT uuid udta pdin moof mfra styp sidx ssix prft emsg mpvd sefd beam'.split(
    ' ',
  ),
);
const SECONDS_FROM_1904 = 2_082_844_800;
/** A picture's Exif block is looked for this far. Phones put it before the pixels. */
const EXIF_REACH = 2 ** 18;

/** Old QuickTime files have no `ftyp`. Text can spell a box's name, but not a small size before it. */
export function boxesType(head: string): FileType | undefined {
  if (!head.startsWith('ftyp', 4)) return head < '\t' ? MOV : undefined;
  if (!head.startsWith('\0\0')) return undefined;
  return BRANDS.find(([brand]) => brand.test(head.slice(8)))?.[1] ?? MP4;
}

/** What the boxes at the top of a file hold. */
export interface Outline {
  /** `moov`, or in a picture `meta`. */
  index?: Box;
  /** The first `mdat`, and the end of the last. */
  data?: Box;
  dataEnd: number;
  last: Box;
}

export function* outlineOf(reader: Reader): Work<Outline | undefined> {
  const first = boxAt(reader, 0);
  if (!first) return undefined;
  const outline: Outline = { last: first, dataEnd: 0 };
  for (let box: Box | undefined = first; box && TOP_LEVEL.has(box.name); box = boxAt(reader, box.end)) {
    const { name, start } = box;
    if ((name === 'ftyp' && start > 0) || (name === 'moov' && outline.index?.name === name)) break;
    // More data on a sector boundary belongs to the next file.
    if (name === 'mdat' && outline.data && outline.last.name !== 'moof' && start % 512 === 0) break;
    if (name === 'moov' && !named(childrenOf(reader, box), 'mvhd', 'cmov')) break;
    if (name === 'moov' || (name === 'meta' && !outline.index)) outline.index = box;
    if (name === 'mdat') [outline.data, outline.dataEnd] = [outline.data ?? box, box.end];
    outline.last = box;
    if (box.end >= reader.size) break;
    if (reader.due()) yield;
  }
  return outline;
}

function* dateOf(reader: Reader, index: Box, end: number): Work<number | undefined> {
  if (index.name === 'meta') {
    const limit = Math.min(end, EXIF_REACH);
    const exif = index.end < limit ? yield* reader.find('Exif\0\0', index.end, limit) : -1;
    return exif < 0 ? undefined : exifDate(reader, exif + 6);
  }
  const header = named(childrenOf(reader, index), 'mvhd');
  const seconds = header ? reader.uint(header.body + 4, reader.byte(header.body) === 1 ? 8 : 4, false) : 0;
  return plausibleTime(1000 * (seconds - SECONDS_FROM_1904));
}

/** MP4, MOV, M4A, HEIC, AVIF and CR3. */
export function* walkMp4(reader: Reader): Work<Walk | undefined> {
  const type = boxesType(reader.text(0, 32)) ?? (reader.has(4, 'mdat') ? MOV : undefined);
  const outline = type && (yield* outlineOf(reader));
  if (!type || !outline) return undefined;
  const { index, data, last, dataEnd } = outline;
  if (!index && !data && last.start === 0) return undefined;
  // Four letters alone are not convincing.
  if (!index && data?.start === 0 && (data.end > reader.size || data.end < 512)) return undefined;
  const taken = index && (yield* dateOf(reader, index, last.end));
  const head = data?.body ?? last.body;
  if (!index || !data) {
    const fault = data ? 'Its index, the moov box, is missing.' : 'Its data, the mdat box, is missing.';
    return { ...broken(reader, type, Math.min(head, index?.body ?? head), last.end, fault), taken };
  }

  const tracks: Frames[] = [];
  const inIndex = childrenOf(reader, index);
  for (const box of inIndex) {
    const frames = box.name === 'trak' ? yield* followTrack(reader, box) : undefined;
    if (frames) tracks.push(frames);
  }
  const furthest = Math.max(0, ...tracks.flatMap((track) => [track.end, track.last]));
  const missing = Math.min(...tracks.map((track) => track.missing ?? Infinity));
  const seen = Math.max(0, ...tracks.map((track) => track.seen ?? 0).filter((at) => at < missing));
  const end = last.end < Infinity ? last.end : last.name === 'mdat' && furthest > head ? furthest : reader.size + 1;
  // One byte more, since a frame may be a JPEG. Data that proves wrong at once may be another file's.
  const sure = seen > 0 ? seen + 1 : missing < Infinity ? data.start : head;
  const checkedTo = Math.min(reader.size, last.name === 'mdat' ? Math.max(last.body, sure) : end);
  // A CR3 that a tool has cut down keeps the tables of the whole.
  if (type !== CR3 && (furthest > dataEnd || tracks.some(({ first }) => first < data.body))) {
    return { ...broken(reader, type, Math.max(8, data.start), end, 'Its index does not fit its data.'), taken };
  }
  if (missing < Infinity || end > reader.size) {
    const stop = Math.min(missing + 4, end);
    return {
      ...broken(reader, type, Math.max(8, sure), stop, 'Other data lies where a frame should be.'),
      checkedTo,
      taken,
    };
  }
  if (named(inIndex, 'mvex')) {
    const known = last.name === 'mfra' ? end : last.body;
    return { ...unchecked(type, end, known, known, 'It is taken to end where its fragments stop.'), taken };
  }
  const why = seen > 0 ? 'Every frame starts where its index says.' : 'Its boxes follow on, with an index and data.';
  const members = new Map(tracks.map((track) => [track.first, track.end - track.first]));
  const walk = unchecked(type, end, sure, checkedTo, why);
  return { ...walk, verified: seen > 0 ? 'decoding' : undefined, members, taken };
}
