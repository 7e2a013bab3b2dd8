import { crc32 } from 'node:zlib';
import { Overlay } from '../../../src/core/bytes/overlay.ts';
import { EMPTY } from '../../../src/core/bytes/source.ts';

/** Ember apart from the product's code: a builder of sparse images, and a strict reader. */

export const PAGE = 65_536;

export function u64(...values) {
  const bytes = Buffer.alloc(8 * values.length);
  values.forEach((value, i) => bytes.writeBigInt64LE(BigInt(value), 8 * i));
  return bytes;
}

export const u32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);
export const u16 = (value) => u32(value).subarray(0, 2);
const fitted = (length, ...parts) =>
  Buffer.concat([Buffer.alloc(0), ...parts.map((part) => Buffer.from(part))], length);

export const date = (year, ...rest) => fitted(8, u16(year), rest.slice(0, 4), u16(rest[4]));

export const tagRecord = (type, text, slots, { last = slots.length, indexPages = 0 } = {}) =>
  fitted(256, [type, Buffer.byteLength(text)], u16(last), u32(indexPages), fitted(48, u64(...slots)), text);

/** `slots` are `[page, crc]`. */
export function fileRecord(tags, slots, { indexPages = 0, dates = [], tagCount = tags.length, tagPage = 0 } = {}) {
  const counts = [tagCount, indexPages ? 0 : slots.length];
  const [crcs, pages] = [u32(...slots.map(([, crc]) => crc)), u64(...slots.map(([page]) => page))];
  return fitted(
    256,
    fitted(24, ...dates),
    counts,
    u16(indexPages),
    u32(tagPage),
    fitted(32, crcs),
    fitted(64, pages),
    u64(...tags),
  );
}

export class Builder {
  image = new Overlay(EMPTY, true);

  /** These three write a page and return its `[page, crc]`. */
  content(page, bytes) {
    this.image.write(page * PAGE, Buffer.from(bytes));
    return [page, crc32(fitted(PAGE, bytes))];
  }

  sealed(page, ...parts) {
    const body = fitted(PAGE - 4, ...parts);
    this.image.write(page * PAGE, Buffer.concat([body, u32(crc32(body))]));
    return [page, crc32(body)];
  }

  index(page, slots) {
    return this.sealed(page, fitted(43_688, u64(...slots.map(([id]) => id))), u32(...slots.map(([, crc]) => crc)));
  }

  finish({ metadataPages, capacity, length, garbage, files, tags, name = 'Test' }) {
    const { image } = this;
    const header = [Buffer.from('eMbRfSv\xff', 'latin1'), u64(metadataPages).subarray(0, 7), [name.length]];
    image.write(0, fitted(256, ...header, u64(capacity, length, files.length, tags.length, garbage), name));
    image.write(256, Buffer.concat(files));
    image.write(Math.ceil((files.length + 1) / 256) * PAGE, Buffer.concat(tags));
    image.resize(Math.max(image.size, length * PAGE));
    return resum(image);
  }
}

/** Brings the metadata CRCs into line, as after planting a fault that they should not give away. */
export function resum(image) {
  const count = Buffer.from(image.read(8, 4)).readUInt32LE();
  image.write(count * PAGE, u32(...Array.from({ length: count }, (_, page) => crc32(image.read(page * PAGE, PAGE)))));
  return image;
}

/** The header and files of a volume. Throws unless every CRC and index is right and each page is used exactly once. */
export function readStrictly(source, { content = true } = {}) {
  const must = (condition, what) => {
    if (!condition) throw new Error(what);
  };
  const read = (offset, length) => Buffer.from(source.read(offset, length).buffer);
  const ids = (bytes, at, count) => Array.from({ length: count }, (_, i) => Number(bytes.readBigInt64LE(at + 8 * i)));
  const [capacity, length, fileCount, tagCount, top] = ids(read(0, 56), 16, 5);
  const metadataPages = read(8, 4).readUInt32LE();
  const metadata = read(0, metadataPages * PAGE);
  for (let page = 0; page < metadataPages; page++) {
    const stored = read(metadataPages * PAGE + 4 * page, 4).readUInt32LE();
    must(crc32(metadata.subarray(page * PAGE, (page + 1) * PAGE)) === stored, `CRC of metadata page ${page}`);
  }
  const firstPage = metadataPages + Math.ceil(metadataPages / 16_384);
  const used = new Set();
  const use = (page) => must(page >= firstPage && page < length && used.size < used.add(page).size, `page ${page}`);
  const take = (page) => (use(page), read(page * PAGE, PAGE));
  const sealed = (page, crc) => {
    const bytes = take(page);
    const own = crc32(bytes.subarray(0, -4));
    must(own === bytes.readUInt32LE(PAGE - 4) && own === (crc ?? own), `seal of page ${page}`);
    return bytes;
  };
  const slots = (bytes, at, crcAt, count) =>
    ids(bytes, at, count).map((page, i) => [page, bytes.readUInt32LE(crcAt + 4 * i)]);
  const listed = ([page, crc]) => slots(sealed(page, crc), 0, 43_688, 5461).filter(([id]) => id !== 0);
  const record = (id) => metadata.subarray(id * 256, id * 256 + 256);

  const firstTag = Math.ceil((fileCount + 1) / 256) * 256;
  const tags = new Map();
  for (let id = firstTag; id < firstTag + tagCount; id++) {
    const bytes = record(id);
    if (bytes[1] === 0) continue;
    const [last, count] = [bytes.readUInt16LE(2), bytes.readUInt32LE(4)];
    const pages = ids(bytes, 8, Math.min(count, 6));
    if (count > 5) pages.push(...ids(take(pages.pop()), 0, count - 5));
    const files = count
      ? pages.flatMap((page, i) => ids(take(page), 0, i < count - 1 ? 8192 : last))
      : ids(bytes, 8, last);
    tags.set(id, { text: `${bytes[0]}:${bytes.toString('utf8', 56, 56 + bytes[1])}`, files: new Set(files) });
  }
  const files = [];
  for (let id = 1; id <= fileCount; id++) {
    const bytes = record(id);
    if (bytes[24] === 0 || bytes[24] === 255) continue;
    const own = ids(bytes, 128, bytes[24]).map(
      (tag) => (must(tags.get(tag)?.files.delete(id), `tag ${tag}`), tags.get(tag).text),
    );
    const indexPages = bytes.readUInt16LE(26);
    let pages = slots(bytes, 64, 32, Math.min(8, indexPages || bytes[25]));
    if (indexPages > 7) pages.push(...listed(pages.pop()));
    if (indexPages > 0) pages = (must(pages.length === indexPages, 'number of index pages'), pages.flatMap(listed));
    const parts = pages.map(([page, crc]) => {
      if (!content) return use(page);
      const part = take(page);
      return (must(crc32(part) === crc, `CRC of page ${page}`), part);
    });
    const size = Number(own.find((tag) => tag.startsWith('3:length='))?.slice(9) ?? pages.length * PAGE);
    files.push({
      id,
      tags: own,
      indexPages,
      pages: pages.map(([page]) => page),
      bytes: content && Buffer.concat(parts, size),
    });
  }
  for (const { text, files } of tags.values()) must(files.size === 0, `index of ${text}`);
  const stack = [];
  for (let page = top; page > 0; page = ids(sealed(page), 0, 1)[0]) stack.push(page);
  must(length === capacity || stack.at(-1) === length - 1, 'bottom of the stack');
  must(used.size === length - firstPage, 'pages left over');
  return {
    metadataPages,
    capacity,
    length,
    fileCount,
    tagCount,
    top,
    stack,
    files,
    tags: [...tags.values()].map(({ text }) => text),
  };
}
