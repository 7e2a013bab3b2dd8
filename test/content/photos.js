// Photos and raw files, written out by hand.
import jpeg from 'jpeg-js';

const u32 = (value) => Buffer.from([value >>> 24, value >>> 16, value >>> 8, value]);

/** A picture in one colour, or with `right` in two halves. */
export function flat(width, height, left, right = left) {
  const data = Buffer.alloc(width * height * 4);
  for (let i = 0; i < width * height; i++) data.set([...(i % width < width / 2 ? left : right), 255], 4 * i);
  return jpeg.encode({ width, height, data }, 80).data;
}

/**
 * Directories after `header`. A value is a number, a text, `[above, below]`, a Buffer, `{ at: Buffer }` for an offset,
 * or `{ directories }`. The key `next` holds the following directory.
 */
export function tiff(first, header = 'II*\0\x08\0\0\0', little = header.includes('II')) {
  const int = (value, length) => (little ? u32(value).reverse().subarray(0, length) : u32(value).subarray(4 - length));
  let out = Buffer.from(header, 'latin1');
  const append = (bytes) => (out = Buffer.concat([out, bytes])).length - bytes.length;
  const encode = (value) => {
    if (typeof value === 'number') return value < 2 ** 16 ? [3, 1, int(value, 2)] : [4, 1, int(value, 4)];
    if (typeof value === 'string') return [2, value.length + 1, Buffer.from(`${value}\0`, 'latin1')];
    if (Buffer.isBuffer(value)) return [7, value.length, value];
    if (Array.isArray(value)) return [5, 1, Buffer.concat(value.map((part) => int(part, 4)))];
    const offsets = value.directories?.map(write) ?? [append(value.at)];
    return [4, offsets.length, Buffer.concat(offsets.map((offset) => int(offset, 4)))];
  };
  function write({ next, ...fields }) {
    const entries = Object.entries(fields);
    const start = append(Buffer.concat([int(entries.length, 2), Buffer.alloc(12 * entries.length + 4)]));
    entries.forEach(([tag, value], i) => {
      const [type, count, bytes] = encode(value);
      const held = bytes.length > 4 ? int(append(bytes), 4) : bytes;
      Buffer.concat([int(Number(tag), 2), int(type, 2), int(count, 4), held]).copy(out, start + 2 + 12 * i);
    });
    if (next) int(write(next), 4).copy(out, start + 2 + 12 * entries.length);
    return start;
  }
  write(first);
  return out;
}

export const pointTo = (picture, [offset, length] = [513, 514]) => ({
  [offset]: { at: picture },
  [length]: picture.length,
});

export const SHOT = { 33434: [1, 250], 33437: [28, 10], 34855: 200, 36867: '2024:05:03 08:15:00', 37386: [35, 1] };

export const notes = (make, model, orientation = 1, exif = {}) => ({
  271: make,
  272: model,
  274: orientation,
  34665: { directories: [{ ...SHOT, ...exif }] },
});

export function withExif(picture, block) {
  const segment = [Buffer.from([0xff, 0xd8, 0xff, 0xe1]), u32(block.length + 8).subarray(2), Buffer.from('Exif\0\0')];
  return Buffer.concat([...segment, block, picture.subarray(2)]);
}

export function raf(preview) {
  const header = Buffer.alloc(160);
  header.write('FUJIFILMCCD-RAW 0201FF129502X-T3');
  Buffer.concat([u32(header.length), u32(preview.length)]).copy(header, 84);
  return Buffer.concat([header, preview, Buffer.alloc(999, 7)]);
}

function box(name, ...parts) {
  const body = Buffer.concat(parts);
  return Buffer.concat([u32(body.length + 8), Buffer.from(name), body]);
}

export function cr3(main, exif, thumbnail, preview) {
  const bytes = (text) => Buffer.from(text, 'hex');
  const canon = [
    box('CNCV', Buffer.from('CanonCR3_001/00.09.00/00.00.00')),
    box('CMT1', tiff(main)),
    box('CMT2', tiff(exif)),
    box('THMB', bytes('0000000000a00078'), u32(thumbnail.length), bytes('00010000'), thumbnail),
  ];
  return Buffer.concat([
    box('ftyp', Buffer.from('crx \0\0\0\x01crx isom')),
    box('moov', box('uuid', bytes('85c0b687820f11e08111f4ce462b6a48'), ...canon)),
    box(
      'uuid',
      bytes('eaf42b5e1c984b88b9fbb7dc406e4d160000000000000001'),
      box('PRVW', bytes('000000000001014000f00001'), u32(preview.length), preview),
    ),
    box('mdat', Buffer.alloc(999, 7)),
  ]);
}

/** For each type: a file with these two previews, turned by 90°, and its camera. */
export function cameraFiles(small, large) {
  const STRIP = [273, 279];
  const sensor = Buffer.from('ffd8ffc3000e0e0fa00bb802011100021100', 'hex');
  const withThumbnail = (make, model) => ({ ...notes(make, model, 6), next: pointTo(small) });
  const nikon = Buffer.concat([
    Buffer.from('Nikon\0\x02\x10\0\0'),
    tiff({ 17: { directories: [pointTo(small)] } }, 'MM\0*\0\0\0\x08'),
  ]);
  const olympus = (name) => tiff({ 256: small, 8224: { directories: [pointTo(large, [257, 258])] } }, name);
  const orf = (name) => tiff(notes('OLYMPUS IMAGING CORP.  ', 'E-M5  ', 6, { 37500: olympus(name) }), 'IIRO\x08\0\0\0');
  const cr2 = { ...notes('Canon', 'Canon EOS 70D', 6), ...pointTo(large, STRIP) };
  const nef = {
    ...notes('NIKON CORPORATION', 'NIKON D90', 6, { 37500: nikon }),
    330: { directories: [pointTo(large), pointTo(Buffer.alloc(999, 7), STRIP)] },
  };
  return {
    cr2: [
      tiff({ ...cr2, next: { ...pointTo(small), next: pointTo(sensor, STRIP) } }, 'II*\0\x10\0\0\0CR\x02\0\0\0\0\0'),
      'Canon EOS 70D',
    ],
    nef: [tiff(nef, 'MM\0*\0\0\0\x08'), 'NIKON D90'],
    arw: [tiff({ ...withThumbnail('SONY', 'ILCE-7M3'), ...pointTo(large) }), 'SONY ILCE-7M3'],
    orf: [orf('OLYMPUS\0II\x03\0'), 'OLYMPUS IMAGING CORP. E-M5'],
    'om.orf': [orf('OM SYSTEM\0\0\0II\x04\0'), 'OLYMPUS IMAGING CORP. E-M5'],
    rw2: [
      tiff({ ...notes('Panasonic', 'DMC-G7', 6), 46: large, next: pointTo(small) }, 'IIU\0\x08\0\0\0'),
      'Panasonic DMC-G7',
    ],
    raf: [raf(withExif(large, tiff(withThumbnail('FUJIFILM', 'X-T3')))), 'FUJIFILM X-T3'],
    cr3: [cr3({ 271: 'Canon', 272: 'Canon EOS R6', 274: 6 }, SHOT, small, large), 'Canon EOS R6'],
  };
}
