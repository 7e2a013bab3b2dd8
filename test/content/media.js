import { readdirSync, readFileSync } from 'node:fs';
import { be, join, jpeg, le, random } from './samples.js';

const FOLDER = new URL('made/', import.meta.url);

/** What real encoders wrote, by name. `made/make.sh` has the commands. */
export const MADE = Object.fromEntries(
  readdirSync(FOLDER)
    .filter((name) => name !== 'make.sh')
    .map((name) => [name, readFileSync(new URL(name, FOLDER))]),
);

export const box = (name, ...parts) => join(be(8 + join(...parts).length, 4), name, ...parts);

/** A directory at `at`, and after it the values that do not fit. A value is text, or a list of 32-bit numbers. */
function directory(int, at, fields) {
  const entries = Object.entries(fields);
  let values = join();
  const rows = entries.map(([tag, value]) => {
    const isText = typeof value === 'string';
    const bytes = isText ? join(value, '\0') : join(...value.map((number) => int(number, 4)));
    const head = join(int(tag, 2), int(isText ? 2 : 4, 2), int(isText ? bytes.length : value.length, 4));
    if (bytes.length === 4) return join(head, bytes);
    const offset = at + 6 + 12 * entries.length + values.length;
    values = join(values, bytes);
    return join(head, int(offset, 4));
  });
  return join(int(entries.length, 2), ...rows, int(0, 4), values);
}

function laidOut(parts) {
  const bytes = Buffer.alloc(Math.max(...Object.entries(parts).map(([at, part]) => Number(at) + part.length)));
  for (const [at, part] of Object.entries(parts)) bytes.set(part, Number(at));
  return bytes;
}

const exifBlock = (int, fields = {}) => ({
  0: join(int === le ? 'II*\0' : 'MM\0*', int(16, 4)),
  16: directory(int, 16, { 306: '2025:01:01 00:00:00', 34665: [200], ...fields }),
  200: directory(int, 200, { 36867: '2024:05:03 08:15:00' }),
});

/** The first directory describes only a preview, which starts on a sector. The sensor's data is in a sub-directory. */
function raw(int, fields, mark = '') {
  const preview = jpeg(600, 1);
  return laidOut({
    ...exifBlock(int, { 330: [300], 513: [512], 514: [preview.length], ...fields }),
    8: join(mark),
    300: directory(int, 300, { 256: [50], 324: [4001, 2500], 325: [1500, 1501] }),
    512: preview,
    2500: random(3001, 1),
  });
}

/** A compound file with one stream of ten sectors, and its table and directory after that. */
function compound(name) {
  const [END, FREE] = [le(0xfffffffe, 4), le(0xffffffff, 4)];
  const entry = (text, kind, size) =>
    laidOut({ 0: Buffer.from(text, 'utf16le'), 64: join(le(2 * text.length + 2, 2), [kind]), 120: le(size, 8) });
  const chain = Array.from({ length: 9 }, (_, i) => le(i + 1, 4));
  return laidOut({
    0: join('\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1'),
    24: join('\x3e\0\x03\0\xfe\xff\x09\0\x06\0'),
    44: join(
      le(1, 4),
      le(11, 4),
      le(0, 4),
      le(4096, 4),
      END,
      le(0, 4),
      END,
      le(0, 4),
      le(10, 4),
      Buffer.alloc(432, FREE),
    ),
    512: random(5120, 2),
    5632: join(...chain, END, le(0xfffffffd, 4), END, Buffer.alloc(464, FREE)),
    6144: join(entry('Root Entry', 5, 0), entry(name, 2, 5120), Buffer.alloc(256)),
  });
}

const segment = (...parts) => join('\xff\xe1', be(2 + join(...parts).length, 2), ...parts);
const withSegment = (picture, ...parts) => join('\xff\xd8', segment(...parts), picture.subarray(2));

function samsungTrailer(video) {
  const block = join('\0\0\x30\x0a', le(16, 4), 'MotionPhoto_Data', video);
  const list = join('SEFH', le(107, 4), le(1, 4), '\0\0\x30\x0a', le(block.length, 4), le(block.length, 4));
  return join(block, list, le(list.length, 4), 'SEFT');
}

const video = MADE['index-last.mp4'];

/** Files of every type that the first release could not carve. A name ends in the extension that the file should get. */
export const MEDIA = {
  ...MADE,
  'canon.cr2': raw(le, {}, 'CR\x02\0'),
  'nikon.nef': raw(be, { 271: 'NIKON CORPORATION' }),
  'sony.arw': raw(le, { 271: 'SONY' }),
  'adobe.dng': raw(le, { 50706: [0x401] }),
  'canon.cr3': join(
    box('ftyp', 'crx \0\0\0\x01'),
    box('moov', box('mvhd', Buffer.alloc(100))),
    be(1, 4),
    'mdat',
    be(3016, 8),
    random(3000, 3),
  ),
  'phone.heic': join(
    box('ftyp', 'heic\0\0\0\0mif1heic'),
    box('meta', Buffer.alloc(4), box('hdlr', Buffer.alloc(8), 'pict', Buffer.alloc(13))),
    box('mdat', '\0\0\0\x06Exif\0\0', laidOut(exifBlock(be)), random(2000, 4)),
  ),
  'letter.doc': compound('WordDocument'),
  'sheet.xls': compound('Workbook'),
  'dated.jpg': withSegment(jpeg(3000, 1), 'Exif\0\0', laidOut(exifBlock(be))),
  'motion.jpg': join(jpeg(3000, 2), video),
  'motion-padded.jpg': join(withSegment(jpeg(3000, 3), '<x GCamera:MotionPhoto="1"/>'), Buffer.alloc(77, 1), video),
  'motion-samsung.jpg': join(jpeg(3000, 4), samsungTrailer(video)),
};

export const extensionOf = (name) => name.split('.').at(-1);
