/** sffs with nothing but Buffer: a builder of images block by block, and a reader as strict as the author's. */

const padded = (size) => Math.ceil((size + 8) / 16) * 16;

/**
 * `blocks` maps labels to `[magic, ...parts]`, laid out in order. A part is bytes, a string, `{ u32 }`, `{ u64 }`,
 * `{ ref: label }` or `{ upTo: size }`, which fills the block with zeros. Returns the bytes and each block's offset.
 */
export function build(blocks, littleEndian = false) {
  const integer = (value, length) => {
    const bytes = Buffer.from(
      BigInt(value)
        .toString(16)
        .padStart(length * 2, '0'),
      'hex',
    );
    return littleEndian ? bytes.reverse() : bytes;
  };
  const at = {};
  const encode = ([magic, ...parts]) => {
    let data = Buffer.alloc(0);
    for (const part of parts) {
      let more;
      if (typeof part === 'string' || part instanceof Uint8Array) more = Buffer.from(part);
      else if ('upTo' in part) more = Buffer.alloc(part.upTo - data.length);
      else if ('ref' in part) more = integer((at[part.ref] ?? 0) / 16, 8);
      else more = 'u32' in part ? integer(part.u32, 4) : integer(part.u64, 8);
      data = Buffer.concat([data, more]);
    }
    const header = [integer(Buffer.from(magic).readUInt32BE(), 4), integer(data.length, 4)];
    return Buffer.concat([...header, data], padded(data.length));
  };
  let offset = 0;
  for (const [label, block] of Object.entries(blocks)) {
    at[label] = offset;
    offset += encode(block).length;
  }
  return { bytes: Buffer.concat(Object.values(blocks).map(encode)), at };
}

export const refs = (...labels) => labels.map((ref) => ({ ref }));
export const directory = (parent, ...slots) => ['SFdi', ...refs(parent, ...slots), { upTo: 72 }];
export const small = (text) => ['SFre', { u64: text.length }, { upTo: 24 }, text, { upTo: 4096 }];
export const large = (size, ...chunks) => [
  'SFre',
  { u64: size },
  { u32: 4096 },
  { upTo: 24 },
  ...refs(...chunks),
  { upTo: 4096 },
];
export const chunk = (bytes) => ['SFch', { u64: 0 }, bytes, { upTo: 4104 }];

/** A block as freeing leaves it. */
export function freed([magic, first, ...rest], next) {
  return ['SFfr', { ref: next }, ...(magic === 'SFnm' ? [first.slice(8)] : rest)];
}

/** Every file by path. Throws unless the blocks tile the image and each is in the tree or on the free chain once. */
export function readStrictly(image) {
  const bytes = Buffer.from(image);
  const swap = bytes.toString('latin1', 0, 4) === '10FS';
  const field = (at, length) =>
    swap ? Buffer.from(bytes.subarray(at, at + length)).reverse() : bytes.subarray(at, at + length);
  const number = (at, length) => parseInt(field(at, length).toString('hex'), 16);
  const unseen = new Set();
  for (let at = 0; at < bytes.length && number(at, 4) !== 0; at += padded(number(at + 4, 4))) unseen.add(at);
  const visit = (at, magic) => {
    if (!unseen.delete(at) || !magic.test(field(at, 4).toString('latin1'))) throw new Error(`no ${magic} at ${at}`);
    return bytes.subarray(at + 8, at + 8 + number(at + 4, 4));
  };
  const ref = (at) => number(at, 8) * 16;
  const files = new Map();
  const readFile = (at) => {
    const [data, size, chunkSize] = [visit(at, /SFre/), number(at + 8, 8), number(at + 16, 4)];
    if (chunkSize === 0) return data.subarray(24, 24 + size);
    if (24 + 8 * (Math.floor(size / chunkSize) + 1) > data.length) throw new Error(`no spare chunk entry at ${at}`);
    const chunks = Array.from({ length: (data.length - 24) / 8 }, (_, i) => ref(at + 32 + 8 * i)).filter(
      (one, i) => one || i * chunkSize < size,
    );
    return Buffer.concat(
      chunks.map((one) => (one ? visit(one, /SFch/).subarray(8) : Buffer.alloc(chunkSize))),
      size,
    );
  };
  const readDirectory = (at, parent, path) => {
    const { length } = visit(at, /SFd[ie]/);
    if (ref(at + 8) !== parent || length % 16 !== 8) throw new Error(`bad directory at ${at}`);
    for (let slot = at + 16; slot < at + 8 + length; slot += 16) {
      if (ref(slot) === 0) continue;
      const [child, object] = [`${path}/${visit(ref(slot), /SFnm/)}`, ref(slot + 8)];
      if (field(object, 4).toString() === 'SFre') files.set(child, readFile(object));
      else readDirectory(object, at, child);
    }
  };
  visit(0, /SF01/);
  readDirectory(ref(8), ref(8), '');
  for (let at = ref(16); at !== 0; at = ref(at + 8)) visit(at, /SFfr/);
  if (unseen.size > 0) throw new Error(`blocks left over: ${[...unseen]}`);
  return files;
}
