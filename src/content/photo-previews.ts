import type { Range } from '../core/bytes/source.ts';
import type { Work } from '../core/work.ts';
import { boxAt, childrenOf, named, type Box } from './boxes.ts';
import { Directories, type Directory } from './exif.ts';
import { photoFacts, type PhotoFacts, type Tags } from './photo-facts.ts';
import type { Reader } from './reader.ts';

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** A JPEG inside a photo's file. */
export type Embedded = Range & Size;

export interface Photo {
  /** Of the picture itself as stored, for the types whose header gives it plainly. */
  readonly size?: Size;
  readonly facts: PhotoFacts;
  /** Smallest first. */
  readonly previews: readonly Embedded[];
}

/** What a file names, before it is checked that a JPEG is there. */
interface Outline {
  readonly size?: Size;
  readonly facts?: PhotoFacts;
  readonly places?: readonly Range[];
}

const TAGS = { panasonicPreview: 46, subDirectories: 330, exif: 34665, makerNote: 37500 };
/** The tags for an offset and a length: of a JPEG, of a strip, and in Olympus's camera settings. */
const [JPEG_TAGS, STRIP_TAGS, OLYMPUS_TAGS] = [
  [513, 514],
  [273, 279],
  [257, 258],
];
const [NIKON_PREVIEW, OLYMPUS_THUMBNAIL, OLYMPUS_SETTINGS] = [0x11, 0x100, 0x2020];
const [APP1, START_OF_SCAN] = [0xe1, 0xda];
/** Baseline, extended and progressive. Sensor data is kept as lossless JPEG, which no browser reads. */
const FRAMES = [0xc0, 0xc1, 0xc2];
const [MAX_SEGMENTS, MAX_DIRECTORIES] = [512, 16];
const EXIF_REACH = 2 ** 18;
/** How Canon's boxes in a CR3 file start their IDs. */
const [CANON_NOTES, CANON_PREVIEW] = ['\x85\xc0\xb6\x87', '\xea\xf4\x2b\x5e'];
const [ID_BYTES, CANON_HEADER_BYTES] = [16, 16];

function jpegHeader(reader: Reader, start: number): { size?: Size; exif?: number } {
  let exif: number | undefined;
  if (!reader.has(start, '\xff\xd8')) return {};
  for (let at = start + 2, count = 0; count < MAX_SEGMENTS && reader.byte(at) === 0xff; count++) {
    const marker = reader.byte(at + 1);
    if (marker === START_OF_SCAN) break;
    if (marker === APP1 && reader.has(at + 4, 'Exif\0')) exif ??= at + 10;
    if (FRAMES.includes(marker) && reader.byte(at + 4) === 8)
      return { exif, size: { height: reader.uint(at + 5, 2, false), width: reader.uint(at + 7, 2, false) } };
    at += marker === 0xff ? 1 : 2 + reader.uint(at + 2, 2, false);
  }
  return { exif };
}

function pointedTo([block, directory]: Tags, tags: readonly number[]): Range[] {
  const [offset, length] = tags.map((tag) => directory?.fields.get(tag));
  return offset?.count === 1 && length
    ? [{ offset: block.base + block.value(offset), length: block.value(length) }]
    : [];
}

function heldIn([block, directory]: Tags, tag: number): Range[] {
  const field = directory?.fields.get(tag);
  return field ? [{ offset: block.base + field.at, length: field.count }] : [];
}

function inMakerNote(reader: Reader, start: number): Range[] {
  if (reader.has(start, 'Nikon\0\x02')) {
    const block = new Directories(reader, start + 10);
    return pointedTo([block, block.follow(block.read(block.first)?.fields.get(NIKON_PREVIEW))], JPEG_TAGS);
  }
  const name = ['OLYMPUS\0', 'OM SYSTEM\0\0\0'].find((text) => reader.has(start, text));
  if (!name) return [];
  const block = new Directories(reader, start, start + name.length);
  const note = block.read(name.length + 4);
  const settings = block.follow(note?.fields.get(OLYMPUS_SETTINGS));
  return [...heldIn([block, note], OLYMPUS_THUMBNAIL), ...pointedTo([block, settings], OLYMPUS_TAGS)];
}

/** An Exif block, or a raw file that is built like one: CR2, NEF, ARW, DNG, PEF, ORF, RW2 and more. */
function tiffOutline(reader: Reader, base: number): Outline {
  const block = new Directories(reader, base);
  const main = block.read(block.first);
  const exif: Tags = [block, block.follow(main?.fields.get(TAGS.exif))];
  const directories: Directory[] = main ? [main] : [];
  for (const { fields, next } of directories) {
    const subs = fields.get(TAGS.subDirectories);
    const starts = Array.from({ length: Math.min(subs?.count ?? 0, MAX_DIRECTORIES) }, (_, i) =>
      subs ? block.value(subs, i) : 0,
    );
    for (const start of [...starts, next]) {
      const directory = directories.length < MAX_DIRECTORIES && block.read(start);
      if (directory) directories.push(directory);
    }
  }
  return {
    facts: photoFacts([block, main], exif),
    places: [
      ...directories.flatMap((one) => [JPEG_TAGS, STRIP_TAGS].flatMap((tags) => pointedTo([block, one], tags))),
      ...heldIn([block, main], TAGS.panasonicPreview),
      ...heldIn(exif, TAGS.makerNote).flatMap(({ offset }) => inMakerNote(reader, offset)),
    ],
  };
}

function jpegOutline(reader: Reader, start: number): Outline {
  const { size, exif } = jpegHeader(reader, start);
  return { size, ...(exif === undefined ? {} : tiffOutline(reader, exif)) };
}

/** The preview is a whole photo, with the Exif block and a thumbnail. */
function rafOutline(reader: Reader): Outline {
  const preview = { offset: reader.uint(84, 4, false), length: reader.uint(88, 4, false) };
  const { facts, places = [] } = jpegOutline(reader, preview.offset);
  return { facts, places: [preview, ...places] };
}

function cr3Outline(reader: Reader): Outline {
  const top: Box[] = [];
  for (let box = boxAt(reader, 0); box && top.length < MAX_DIRECTORIES; box = boxAt(reader, box.end)) {
    if (box.end > reader.size) break;
    top.push(box);
  }
  const canon = (boxes: readonly Box[], id: string): Box | undefined =>
    boxes.find(({ name, body }) => name === 'uuid' && reader.has(body, id));
  const notes = childrenOf(reader, canon(childrenOf(reader, named(top, 'moov')), CANON_NOTES), ID_BYTES);
  const pictures = [named(notes, 'THMB'), named(childrenOf(reader, canon(top, CANON_PREVIEW), ID_BYTES + 8), 'PRVW')];
  const [main, exif] = [named(notes, 'CMT1'), named(notes, 'CMT2')].map((box): Tags => {
    const block = new Directories(reader, box?.body);
    return [block, box && block.read(block.first)];
  });
  return {
    facts: photoFacts(main, exif),
    places: pictures.flatMap((box) =>
      box ? { offset: box.body + CANON_HEADER_BYTES, length: box.end - box.body - CANON_HEADER_BYTES } : [],
    ),
  };
}

function* outlineOf(reader: Reader): Work<Outline> {
  const sized = (at: number, length: number, littleEndian: boolean): Outline => ({
    size: { width: reader.uint(at, length, littleEndian), height: reader.uint(at + length, length, littleEndian) },
  });
  if (reader.has(0, '\xff\xd8')) return jpegOutline(reader, 0);
  if (reader.has(0, 'II') || reader.has(0, 'MM')) return tiffOutline(reader, 0);
  if (reader.has(0, 'FUJIFILM')) return rafOutline(reader);
  if (reader.has(4, 'ftypcrx ')) return cr3Outline(reader);
  if (reader.has(0, '\x89PNG')) return sized(16, 4, false);
  if (reader.has(0, 'GIF8')) return sized(6, 2, true);
  // In HEIF and AVIF the name of the Exif item comes first, and then the block.
  for (let at = 0; reader.has(4, 'ftyp') && (at = yield* reader.find('Exif\0\0', at + 1, EXIF_REACH)) >= 0;)
    if (reader.has(at + 6, 'II*') || reader.has(at + 6, 'MM\0*')) return tiffOutline(reader, at + 6);
  return {};
}

/** Reads only headers. Of a file that is cut short or damaged, it gives the previews whose place is still in it. */
export function* readPhoto(reader: Reader): Work<Photo> {
  const { size, facts = {}, places = [] } = yield* outlineOf(reader);
  const previews = places.flatMap((place) => {
    const fits = place.length > 0 && place.offset + place.length <= reader.size;
    const found = fits ? jpegHeader(reader, place.offset).size : undefined;
    return found?.width && found.height ? { ...place, ...found } : [];
  });
  return { size, facts, previews: previews.sort((a, b) => a.width * a.height - b.width * b.height) };
}

/** The start of a JPEG with an Exif block that has only an orientation. A preview lacks its photo's, and gets it so. */
export function orientedStart(orientation: number): Uint8Array<ArrayBuffer> {
  const field = [0x01, 0x12, 0, 3, 0, 0, 0, 1, 0, orientation, 0, 0];
  const block = [0x4d, 0x4d, 0, 42, 0, 0, 0, 8, 0, 1, ...field, 0, 0, 0, 0];
  return Uint8Array.of(0xff, 0xd8, 0xff, APP1, 0, 8 + block.length, 0x45, 0x78, 0x69, 0x66, 0, 0, ...block);
}
