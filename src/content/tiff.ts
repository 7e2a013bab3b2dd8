import type { Work } from '../core/work.ts';
import { Directories, exifDate, type Directory } from './exif.ts';
import { broken, unchecked, type Reader, type Walk } from './reader.ts';
import { fileType, type FileType } from './types.ts';

const TIFF = fileType('TIFF picture', 'image/tiff', 'tif');
const CR2 = fileType('Canon raw photo', 'image/x-canon-cr2', 'cr2');
const NEF = fileType('Nikon raw photo', 'image/x-nikon-nef', 'nef');
const ARW = fileType('Sony raw photo', 'image/x-sony-arw', 'arw');
const DNG = fileType('DNG raw photo', 'image/x-adobe-dng', 'dng');

const TAGS = { width: 256, make: 271, subDirectories: 330, dngVersion: 50706 };
/** Sub-directories, Exif, GPS and interoperability. */
const LINKS = [TAGS.subDirectories, 34665, 34853, 40965];
/** The tags for the offsets and the lengths of strips, of tiles and of a JPEG preview. */
const DATA = [
  [273, 279],
  [324, 325],
  [513, 514],
];
const MAX_DIRECTORIES = 2 ** 14;
const MAX_LINKS = 64;
const MAX_PARTS = 2 ** 18;

/** The other raw types show only in the directories. */
export const tiffType = (head: string): FileType => (head.startsWith('CR\x02', 8) ? CR2 : TIFF);

function typeOf(reader: Reader, directories: Directories, { fields }: Directory): FileType {
  if (fields.has(TAGS.dngVersion)) return DNG;
  const make = fields.has(TAGS.subDirectories) ? directories.text(fields.get(TAGS.make)) : '';
  if (/^nikon/i.test(make)) return NEF;
  return /^sony/i.test(make) ? ARW : tiffType(reader.text(0, 11));
}

/** Tells the raw types apart, which a file's first bytes do not. */
export function rawTiffType(reader: Reader): FileType | undefined {
  const directories = new Directories(reader);
  const first = directories.read(directories.first);
  return first && typeOf(reader, directories, first);
}

/** The end is the furthest byte that any directory names. The first one may describe only a thumbnail. */
export function* walkTiff(reader: Reader): Work<Walk | undefined> {
  const directories = new Directories(reader);
  const first = directories.read(directories.first);
  if (!first) return undefined;
  const type = typeOf(reader, directories, first);
  // By their starts. A set takes each once, so loops end.
  const [pages, starts, members] = [
    new Set([directories.first]),
    new Set([directories.first]),
    new Map<number, number>(),
  ];
  let [end, checkedTo, parts, fault] = [0, 0, 0, Infinity];
  for (const start of starts) {
    const directory = directories.read(start);
    // An Exif or GPS directory may be empty.
    if (!directory && (pages.has(start) || reader.uint(start, 2) !== 0)) fault = Math.min(fault, start + 2);
    if (!directory) continue;
    const { fields, next } = directory;
    checkedTo = Math.max(checkedTo, directory.end);
    for (const { at, count, valueBytes } of fields.values()) end = Math.max(end, at + count * valueBytes);
    for (const [offsets, lengths] of DATA.map((tags) => tags.map((tag) => fields.get(tag)))) {
      for (let i = 0; offsets && lengths && i < Math.min(offsets.count, lengths.count); i++) {
        if (++parts > MAX_PARTS) return undefined;
        const [offset, length] = [directories.value(offsets, i), directories.value(lengths, i)];
        if (length > 0) end = Math.max(end, offset + length);
        members.set(offset, length);
        if (reader.due()) yield;
      }
    }
    if (starts.size > MAX_DIRECTORIES) return undefined;
    // Only the directory of a picture has a next one. Others may have anything in that place.
    if (next > 0 && (pages.has(start) || fields.has(TAGS.width))) starts.add(next);
    if (next > 0 && pages.has(start)) pages.add(next);
    for (const link of LINKS.map((tag) => fields.get(tag))) {
      for (let i = 0; link && i < Math.min(link.count, MAX_LINKS); i++) {
        if (directories.value(link, i) > 0) starts.add(directories.value(link, i));
      }
    }
    if (reader.due()) yield;
  }
  if (parts === 0) return undefined;
  end = Math.max(end, checkedTo);
  const walk =
    fault < Infinity || end > reader.size
      ? broken(reader, type, 8, fault < Infinity ? fault : end, 'Other data lies where a directory should be.')
      : unchecked(type, end, 8, checkedTo, 'It ends with the last byte that its directories name.');
  return { ...walk, members, taken: exifDate(reader, 0) };
}
