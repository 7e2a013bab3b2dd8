import { crc32 } from 'node:zlib';

// A littlefs writer made from the specification, with none of the product's code. Like the library it appends commits,
// compacts into the other block, splits full pairs, copies on write and allocates round the volume.

const NO_ID = 0x3ff;

export const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);

const trailingZeros = (n) => n.toString(2).length - 1 - n.toString(2).lastIndexOf('1');

const tagsOf = ({ type, name, struct, attributes = {} }, id) => [
  [type, id, Buffer.from(name)],
  [struct[0], id, struct[1]],
  ...Object.entries(attributes).map(([number, data]) => [0x300 + Number(number), id, data]),
];

export class Littlefs {
  next = 2;
  pending = new Set();

  constructor({ blockSize = 512, blockCount = 64, progSize = 16, erased = 0xff } = {}) {
    Object.assign(this, { blockSize, blockCount, progSize, erased });
    this.image = Buffer.alloc(blockSize * blockCount, erased);
    const struct = [0x201, words(0x20000, blockSize, blockCount, 255, 2 ** 31 - 1, 1022)];
    this.root = { blocks: [0, 1], revision: 0, entries: [{ type: 0x0ff, name: 'littlefs', struct }] };
    this.compact(this.root);
    this.compact(this.root);
  }

  *pairs(pair = this.root, wholeVolume = true) {
    for (; pair; pair = wholeVolume || pair.split ? pair.tail : undefined) yield pair;
  }

  allocate() {
    const used = new Set(
      [...this.pairs()].flatMap((pair) => [...pair.blocks, ...pair.entries.flatMap((one) => one.blocks ?? [])]),
    );
    for (let tries = 0; tries < this.blockCount; tries++) {
      const block = this.next++ % this.blockCount;
      if (!used.has(block) && !this.pending.has(block)) return this.pending.add(block) && block;
    }
    throw new Error('the volume is full');
  }

  /** Erases a block and programs it, padding with ones. */
  program(block, bytes) {
    const start = block * this.blockSize;
    this.image.fill(this.erased, start, start + this.blockSize);
    this.image.fill(0xff, start, start + Math.ceil(bytes.length / this.progSize) * this.progSize).set(bytes, start);
  }

  /** The bytes of a commit that starts at `at` of a block, and the tag that the next is XORed with. */
  encode(prefix, at, previous, tags) {
    const parts = [prefix];
    const tag = (type, id, length) => {
      const word = (type << 20) | (id << 10) | length;
      parts.push(words(word ^ previous).reverse());
      previous = word;
    };
    for (const [type, id, data = Buffer.alloc(0)] of tags) {
      tag(type, id, data.length);
      parts.push(data);
    }
    const used = at + Buffer.concat(parts).length + 8;
    const padding = Math.ceil(used / this.progSize) * this.progSize - used;
    const flips = this.erased === 0 ? 1 : 0;
    tag(0x500 + flips, NO_ID, 4 + padding);
    parts.push(words(~crc32(Buffer.concat(parts))), Buffer.alloc(padding, 0xff));
    return [Buffer.concat(parts), previous ^ (flips << 31)];
  }

  tailTag = ({ tail, split }) => [split ? 0x601 : 0x600, NO_ID, words(...(tail?.blocks ?? [-1, -1]))];

  newPair(entries, { tail, split }) {
    const blocks = [this.allocate(), this.allocate()];
    const pair = { blocks, revision: this.image.readUInt32LE(blocks[0] * this.blockSize), entries, tail, split };
    this.compact(pair);
    return pair;
  }

  compact(pair) {
    const size = () => pair.entries.flatMap(tagsOf).reduce((sum, [, , data]) => sum + 4 + data.length, 0);
    while (size() > this.blockSize / 2 && pair.entries.length > 1) {
      const half = pair.entries.length >> 1;
      Object.assign(pair, { tail: this.newPair(pair.entries.slice(half), pair), split: true });
      pair.entries.length = half;
    }
    const tags = pair.entries.flatMap(tagsOf);
    if (pair.tail) tags.push(this.tailTag(pair));
    if (pair.moveState) tags.push([0x7ff, NO_ID, words(...pair.moveState)]);
    const [bytes, previous] = this.encode(words(++pair.revision), 0, -1, tags);
    this.program(pair.blocks.reverse()[0], bytes);
    Object.assign(pair, { end: bytes.length, previous });
  }

  /** `pair` is changed already, and `tags` tell how. */
  commit(pair, tags) {
    const [bytes, previous] = this.encode(Buffer.alloc(0), pair.end, pair.previous, tags);
    if (pair.end + bytes.length > this.blockSize) this.compact(pair);
    else {
      this.image.set(bytes, pair.blocks[0] * this.blockSize + pair.end);
      Object.assign(pair, { end: pair.end + bytes.length, previous });
    }
    this.pending.clear();
  }

  /** Where a path is, or would be put. */
  find(path) {
    const name = path.slice(path.lastIndexOf('/') + 1);
    const above = path.slice(0, -name.length - 1);
    const pairs = [...this.pairs(above ? this.find(above).entry.pair : this.root, false)];
    const follows = (entry) => entry.type !== 0x0ff && entry.name >= name;
    const pair = pairs.find(({ entries }) => entries.some(follows)) ?? pairs.at(-1);
    const id = pair.entries.some(follows) ? pair.entries.findIndex(follows) : pair.entries.length;
    return {
      pair,
      id,
      name,
      last: pairs.at(-1),
      entry: pair.entries[id]?.name === name ? pair.entries[id] : undefined,
    };
  }

  create(path, fields, more = []) {
    const { pair, id, name } = this.find(path);
    pair.entries.splice(id, 0, { ...fields, name });
    this.commit(pair, [[0x401, id], ...tagsOf(pair.entries[id], id), ...more]);
  }

  mkdir(path) {
    const { last } = this.find(path);
    const pair = this.newPair([], { tail: last.tail });
    last.tail = pair;
    this.commit(last, [this.tailTag(last)]);
    this.create(path, { type: 0x002, struct: [0x200, words(...pair.blocks)], pair });
  }

  /** With `keep`, the file's full blocks stay as they are. */
  write(path, content, attributes = {}, keep = false) {
    if (!this.find(path).entry) this.create(path, { type: 0x001, struct: [0x201, Buffer.alloc(0)] });
    const { pair, id, entry } = this.find(path);
    const data = Buffer.from(content);
    const blocks = [];
    for (let at = 0; data.length > this.blockSize / 8 && at < data.length;) {
      const n = blocks.length;
      const pointers = n === 0 ? [] : Array.from({ length: trailingZeros(n) + 1 }, (_, k) => blocks[n - 2 ** k]);
      const part = data.subarray(at, (at += this.blockSize - 4 * pointers.length));
      if (keep && entry.blocks?.length > n && at <= entry.data.length) blocks.push(entry.blocks[n]);
      else this.program((blocks[n] = this.allocate()), Buffer.concat([words(...pointers), part]));
    }
    const struct = blocks.length > 0 ? [0x202, words(blocks.at(-1), data.length)] : [0x201, data];
    Object.assign(entry, { data, blocks, struct, attributes });
    this.commit(pair, tagsOf(entry, id).slice(1));
  }

  append(path, content, attributes) {
    this.write(
      path,
      Buffer.concat([this.find(path).entry?.data ?? Buffer.alloc(0), Buffer.from(content)]),
      attributes,
      true,
    );
  }

  /** A folder must be empty. */
  remove(path) {
    const { pair, id, entry } = this.find(path);
    pair.entries.splice(id, 1);
    this.commit(pair, [[0x4ff, id]]);
    if (!entry.pair) return;
    const before = [...this.pairs()].find(({ tail }) => tail === entry.pair);
    before.tail = [...this.pairs(entry.pair, false)].at(-1).tail;
    this.commit(before, [this.tailTag(before)]);
  }

  /** Moves a file to another folder. With `powerFails`, the second of the two commits is never made. */
  move(from, to, powerFails = false) {
    const { pair, id, entry } = this.find(from);
    const change = (target) => {
      target.moveState = [(0x4ff << 20) | (id << 10), ...pair.blocks].map(
        (word, i) => word ^ (target.moveState?.[i] ?? 0),
      );
      return [0x7ff, NO_ID, words(...target.moveState)];
    };
    this.create(to, entry, [change(this.find(to).pair)]);
    if (powerFails) return;
    pair.entries.splice(id, 1);
    this.commit(pair, [[0x4ff, id], change(pair)]);
  }
}
