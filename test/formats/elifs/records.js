// elifs written and read by hand, with none of the product's code.

/** One record. `field` is the length of the name field, and `code` what the header says for it. */
export function record(name, data = '', { status = 1, later = false, field, code, length } = {}) {
  const [nameBytes, content] = [Buffer.from(name), Buffer.from(data)];
  field ??= name === '' ? 0 : (nameBytes.length + 4) & ~3;
  const header = Buffer.alloc(16 + field);
  header.write(later ? 'eliF' : 'ELIF', later ? 4 : 0);
  header.writeUIntLE(length ?? content.length, later ? 8 : 4, later ? 4 : 5);
  header[14] = status;
  header[15] = code ?? field;
  nameBytes.copy(header, 16);
  return Buffer.concat([header, content]);
}

export const SENTINEL = record('', '', { status: 0 });

export const volume = (...parts) => Buffer.concat(parts);

/** Follows the chain as the author's kernel does: it stops at the first thing that is not a header. */
export function readChain(bytes) {
  const image = Buffer.from(bytes);
  const later = image.toString('latin1', 4, 8) === 'eliF';
  const records = [];
  for (let at = 0; image.includes(later ? 'eliF' : 'ELIF', at) && at + 16 <= image.length;) {
    const [status, code] = [image[at + 14], image[at + 15]];
    if (image.indexOf(later ? 'eliF' : 'ELIF', at) !== at + (later ? 4 : 0) || status === 0) break;
    const start = at + 16 + (later || code < 128 ? code : (code - 120) * 16);
    const end =
      status === 2 ? image.length : start + (later ? image.readUInt32LE(at + 8) : image.readUIntLE(at + 4, 5));
    const [name] = image.toString('utf8', at + 16, start).split('\0');
    records.push({ at, status, name, data: image.subarray(start, end) });
    at = end;
  }
  return records;
}

/** The names that the author's extractor goes through. It ignores the status, and stops only at a magic of zeros. */
export function extract(bytes) {
  const image = Buffer.from(bytes);
  const names = [];
  for (let at = 0; ;) {
    if (at + 16 > image.length) throw new Error('the extractor aborts at the end of the image');
    if (image.readUInt32LE(at) === 0) return names;
    if (image.toString('latin1', at, at + 4) !== 'ELIF') throw new Error(`bad magic at ${at}`);
    const field = image[at + 15] <= 128 ? image[at + 15] : (image[at + 15] - 120) * 16;
    if (field > 0) names.push(image.toString('utf8', at + 16, image.indexOf(0, at + 16)));
    at += 16 + (field > 0 ? field + image.readUIntLE(at + 4, 5) : 0);
  }
}
