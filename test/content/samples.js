import { crc32, deflateSync, gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import jpegCodec from 'jpeg-js';

// Files of about a given size, made by other encoders or by hand, each different for each seed.

/** Repeatable whole numbers below a limit. */
export function dice(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (limit) => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) % limit;
  };
}

export const join = (...parts) =>
  Buffer.concat(parts.map((part) => (typeof part === 'string' ? Buffer.from(part, 'latin1') : Buffer.from(part))));

export const le = (value, length) => Buffer.from(Array.from({ length }, (_, i) => Math.floor(value / 256 ** i) % 256));
export const be = (value, length) => le(value, length).reverse();

export function random(size, seed) {
  const roll = dice(seed);
  return Buffer.alloc(size).map(() => roll(256));
}

function lines(size, line) {
  let text = '';
  for (let i = 0; text.length < size; i++) text += `${line(i)}\n`;
  return Buffer.from(text.slice(0, size));
}

const WORDS = 'river stone window evening garden letter silver market winter bridge candle forest harbour meadow'.split(
  ' ',
);

/** Every seed draws on the same few words, so only the seams tell two such files apart. */
export function prose(size, seed) {
  const roll = dice(seed);
  return lines(size, () => Array.from({ length: 4 + roll(6) }, () => WORDS[roll(WORDS.length)]).join(' '));
}

export function log(size, seed) {
  const roll = dice(seed);
  const first = roll(900_000);
  return lines(
    size,
    (i) => `${first + i} ${['INFO', 'WARN', 'DEBUG'][roll(3)]} ${WORDS[roll(WORDS.length)]}=${roll(5000)}`,
  );
}

export const chunk = (name, data) => join(be(data.length, 4), name, data, be(crc32(join(name, data)), 4));

export function png(size, seed) {
  const [width, height] = [96, Math.ceil(size / 80)];
  const rows = random((width + 1) * height, seed).map((byte, i) => (i % (width + 1) === 0 ? 0 : byte % 90));
  const header = join(be(width, 4), be(height, 4), [8, 0, 0, 0, 0]);
  return join('\x89PNG\r\n\x1a\n', chunk('IHDR', header), chunk('IDAT', deflateSync(rows)), chunk('IEND', join()));
}

export function jpeg(size, seed) {
  const [width, height] = [64, 8 * Math.ceil(size / 600)];
  return jpegCodec.encode({ width, height, data: random(width * height * 4, seed) }, 70).data;
}

function lzw(pixels, rootBits) {
  const clear = 1 << rootBits;
  const [bytes, table] = [[], new Map()];
  let [bits, bitCount, width] = [0, 0, rootBits + 1];
  const put = (code) => {
    bits |= code << bitCount;
    for (bitCount += width; bitCount >= 8; bitCount -= 8, bits >>= 8) bytes.push(bits & 255);
  };
  put(clear);
  let prefix = pixels[0];
  for (const pixel of pixels.subarray(1)) {
    const known = table.get(prefix * 256 + pixel);
    if (known === undefined) {
      put(prefix);
      const code = clear + 2 + table.size;
      if (code < 4096) table.set(prefix * 256 + pixel, code);
      if (code === 1 << width && width < 12) width++;
    }
    prefix = known ?? pixel;
  }
  for (const code of [prefix, clear + 1]) put(code);
  return Buffer.from([...bytes, bits]);
}

/** Its comment holds the byte that ends a GIF. */
export function gif(size, seed) {
  const rows = Math.ceil(size / 66);
  const codes = lzw(
    random(100 * rows, seed).map((byte) => byte % 16),
    4,
  );
  const blocks = [];
  for (let at = 0; at < codes.length; at += 255)
    blocks.push([Math.min(255, codes.length - at)], codes.subarray(at, at + 255));
  const area = join(le(100, 2), le(rows, 2));
  return join(
    'GIF89a',
    area,
    [0x83, 0, 0],
    random(48, seed + 1),
    '\x21\xfe\x02;;\0',
    ',\0\0\0\0',
    area,
    [0, 4],
    ...blocks,
    '\0;',
  );
}

const compressible = (size, seed) => Buffer.from(random(size, seed).toString('hex'));

export const gzip = (size, seed) => gzipSync(compressible(size * 0.87, seed));

export const zipOf = (members) => Buffer.from(zipSync(members, { mtime: new Date(2020, 1, 1) }));

export const zip = (size, seed) =>
  zipOf({ 'a.txt': compressible(size * 0.4, seed), 'b.txt': compressible(size * 0.4, seed + 1) });

export function wav(size, seed) {
  const roll = dice(seed);
  const [pitch, phase] = [0.02 + roll(100) / 2000, roll(100)];
  const samples = Buffer.alloc(2 * Math.floor((size - 44) / 2));
  for (let i = 0; 2 * i < samples.length; i++)
    samples.writeInt16LE(9000 * Math.sin(phase + i * pitch) + roll(60), 2 * i);
  const format = join(le(1, 2), le(1, 2), le(8000, 4), le(16000, 4), le(2, 2), le(16, 2));
  return join(
    'RIFF',
    le(36 + samples.length, 4),
    'WAVEfmt ',
    le(16, 4),
    format,
    'data',
    le(samples.length, 4),
    samples,
  );
}

export function pdf(size, seed, stream = deflateSync(compressible(size * 0.8, seed)), filter = '/Filter/FlateDecode') {
  const body = join(
    '%PDF-1.4\n%\xe2\xe3\xcf\xd3\n1 0 obj\n<</Type/Catalog/Title(a \\) (b) %%EOF endobj)>>\nendobj\n',
    `2 0 obj\n<</Length ${stream.length}${filter}>>\nstream\n`,
    stream,
    '\nendstream\nendobj\n',
  );
  return join(body, `xref\n0 1\n0000000000 65535 f \ntrailer\n<</Root 1 0 R>>\nstartxref\n${body.length}\n%%EOF\n`);
}

export const STRUCTURED = { jpg: jpeg, png, gif, pdf, zip, gz: gzip, wav };
