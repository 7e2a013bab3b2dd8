import { join, le } from '../../content/samples.js';

const DELETED = 0xe5;

/** A time on one day in 2020, in seconds after midnight, as FAT stores it. */
const stamp = (seconds) =>
  join(
    le((Math.floor(seconds / 3600) << 11) | ((Math.floor(seconds / 60) % 60) << 5) | ((seconds % 60) >> 1), 2),
    le(0x5021, 2),
  );

/** The slots of one entry. `name` is the alias, as `NAME.EXT`. */
export function slots({ name, long, start = 0, size = 0, folder = false, marked = true, time = 0 }) {
  const [base, extension = ''] = name.startsWith('.') ? [name] : name.split('.');
  const alias = join(base.padEnd(8), extension.padEnd(3));
  const checksum = alias.reduce((sum, byte) => (((sum & 1) << 7) + (sum >> 1) + byte) & 0xff, 0);
  const when = stamp(time);
  const all = [
    join(
      alias,
      [folder ? 0x10 : 0x20, 0, 0],
      when,
      when.subarray(2),
      le(start >>> 16, 2),
      when,
      le(start, 2),
      le(size, 4),
    ),
  ];
  const count = Math.ceil((long?.length ?? 0) / 13);
  for (let i = 0; i < count; i++) {
    const text = Buffer.from(`${long}\0`.padEnd(13 * count, '\uffff').slice(13 * i, 13 * i + 13), 'utf16le');
    const order = i + 1 + (i + 1 === count ? 0x40 : 0);
    all.unshift(
      join([order], text.subarray(0, 10), [0x0f, 0, checksum], text.subarray(10, 22), [0, 0], text.subarray(22)),
    );
  }
  if (marked) for (const slot of all) slot[0] = DELETED;
  return join(...all);
}

export const dots = (start, parent, time = 0) =>
  join(
    ...[
      ['.', start],
      ['..', parent],
    ].map(([name, start]) => slots({ name, start, folder: true, marked: false, time })),
  );

export const span = (first, count) => Array.from({ length: count }, (_, i) => first + i);

/** A FAT16 or FAT32 volume written byte by byte, with every cluster placed by the caller. */
export class HandVolume {
  constructor({ bits = 16, clusterSize = 512, clusters = 4200, rootSlots = 512 } = {}) {
    const is32 = bits === 32;
    const tableSectors = Math.ceil(((clusters + 2) * bits) / 8 / 512);
    Object.assign(this, { bits, clusterSize, tableSize: tableSectors * 512 });
    this.tableOffset = (is32 ? 32 : 1) * 512;
    this.rootEnd = this.tableOffset + 2 * this.tableSize;
    this.dataOffset = this.rootEnd + (is32 ? 0 : rootSlots * 32);
    this.bytes = Buffer.alloc(this.dataOffset + clusters * clusterSize);
    const common = join('\xeb\x58\x90BY HAND ', le(512, 2), [clusterSize / 512], le(this.tableOffset / 512, 2), [2]);
    const sizes = join(
      le(is32 ? 0 : rootSlots, 2),
      le(0, 2),
      [0xf8],
      le(is32 ? 0 : tableSectors, 2),
      le(32, 2),
      le(2, 2),
      le(0, 4),
    );
    const more = is32 ? join(le(tableSectors, 4), le(0, 4), le(2, 4)) : join();
    this.bytes.set(join(common, sizes, le(this.bytes.length / 512, 4), more));
    this.bytes.set([0x55, 0xaa], 510);
    for (const cluster of is32 ? [0, 1, 2] : [0, 1]) this.link([cluster]);
  }

  offsetOf(cluster) {
    return this.dataOffset + (cluster - 2) * this.clusterSize;
  }

  link(chain, copies = [0, 1]) {
    const width = this.bits / 8;
    chain.forEach((cluster, i) => {
      const value = chain[i + 1] ?? (cluster === 0 ? 0x0ffffff8 : 0x0fffffff);
      for (const copy of copies)
        this.bytes.set(le(value, width), this.tableOffset + copy * this.tableSize + cluster * width);
    });
    return this;
  }

  /** Writes content, and zeros to the end of its last sector unless `pad` is false. */
  write(chain, content, pad = true) {
    const padded = pad ? join(content, Buffer.alloc(-content.length & 511)) : content;
    const { clusterSize } = this;
    if (Math.ceil(content.length / clusterSize) !== chain.length) throw new Error('the chain does not fit the content');
    chain.forEach((cluster, i) =>
      this.bytes.set(padded.subarray(i * clusterSize, (i + 1) * clusterSize), this.offsetOf(cluster)),
    );
    return this;
  }

  /** Appends an entry to the root directory, which on FAT32 is one cluster. */
  list(entry) {
    const bytes = slots(entry);
    this.bytes.set(bytes, this.rootEnd);
    this.rootEnd += bytes.length;
    return this;
  }

  deleted(name, chain, content, more) {
    return this.write(chain, content, more?.pad).list({ name, start: chain[0], size: content.length, ...more });
  }

  live(name, chain, content, more) {
    return this.link(chain).deleted(name, chain, content, { marked: false, ...more });
  }
}
