export const SECTOR = 512;

const checksum = (name) =>
  [...Buffer.from(name, 'latin1')].reduce((sum, byte) => ((sum >> 1) + (sum << 7) + byte) & 255, 0);

/** A short entry. `name` is its 11 bytes; `more` sets single bytes by their offset. */
export function short(name, cluster = 0, size = 0, attributes = 0x20, more = {}) {
  const slot = Buffer.alloc(32);
  slot.write(name.padEnd(11), 'latin1');
  slot[11] = attributes;
  slot.writeUInt16LE(cluster, 26);
  slot.writeUInt32LE(size, 28);
  return Object.assign(slot, more);
}

export const dots = (own, parent) => [short('.', own, 0, 0x10), short('..', parent, 0, 0x10)];

/** The long-name slots that go before the short name `alias`. */
export function long(name, alias) {
  const count = Math.ceil(name.length / 13);
  const units = Buffer.from(`${name}\0`.padEnd(count * 13, '\uffff'), 'utf16le');
  return Array.from({ length: count }, (_, i) => {
    const part = (from, to) => units.subarray(i * 26 + from, i * 26 + to);
    const order = i + 1 + (i === count - 1 ? 0x40 : 0);
    return Buffer.concat([
      Buffer.of(order),
      part(0, 10),
      Buffer.of(15, 0, checksum(alias)),
      part(10, 22),
      Buffer.of(0, 0),
      part(22, 26),
    ]);
  }).reverse();
}

/** An empty volume with one sector to a cluster and two FATs, laid out without the product's code. */
export class HandVolume {
  constructor(bits = 12, clusters = bits === 16 ? 4085 : 40) {
    const reserved = bits === 32 ? 8 : 1;
    const tableSectors = Math.ceil(((clusters + 2) * bits) / 8 / SECTOR);
    this.bits = bits;
    this.end = bits === 32 ? 0x0fffffff : 2 ** bits - 1;
    this.tables = [0, 1].map((copy) => (reserved + copy * tableSectors) * SECTOR);
    this.root = (reserved + 2 * tableSectors) * SECTOR;
    this.data = this.root + (bits === 32 ? 0 : SECTOR);
    const bytes = (this.bytes = Buffer.alloc(this.data + clusters * SECTOR));
    bytes.set([0xeb, 0x58, 0x90]);
    bytes.set([0, 2, 1, reserved, 0, 2, bits === 32 ? 0 : 16, 0, 0, 0, 0xf8], 11);
    bytes.writeUInt16LE(tableSectors, bits === 32 ? 36 : 22);
    bytes.writeUInt32LE(bytes.length / SECTOR, 32);
    bytes.set([0x55, 0xaa], 510);
    this.cell(0, this.end - 7).cell(1, this.end);
    if (bits !== 32) return;
    bytes.set([2, 0, 0, 0, 1, 0, 6, 0], 44);
    bytes.write('RRaA', SECTOR);
    bytes.write('rrAa\xff\xff\xff\xff\xff\xff\xff\xff', SECTOR + 484, 'latin1');
    bytes.set([0x55, 0xaa], SECTOR + 510);
    bytes.copy(bytes, 6 * SECTOR, 0, 2 * SECTOR);
    this.cell(2, this.end);
  }

  at(cluster) {
    return this.data + (cluster - 2) * SECTOR;
  }

  cell(cluster, value, copies = [0, 1]) {
    for (const copy of copies) {
      const at = this.tables[copy] + Math.floor((cluster * this.bits) / 8);
      const old = this.bytes.readUInt16LE(at);
      if (this.bits !== 12) this.bytes.writeUIntLE(value, at, this.bits / 8);
      else this.bytes.writeUInt16LE(cluster % 2 ? (old & 15) | (value << 4) : (old & 0xf000) | value, at);
    }
    return this;
  }

  /** Links clusters into a chain, and spreads bytes or a list of slots over them. */
  chain(clusters, content = []) {
    const bytes = Array.isArray(content) ? Buffer.concat(content) : Buffer.from(content);
    clusters.forEach((cluster, i) => {
      this.cell(cluster, clusters[i + 1] ?? this.end);
      this.bytes.set(bytes.subarray(i * SECTOR, (i + 1) * SECTOR), this.at(cluster));
    });
    return this;
  }

  slots(...slots) {
    return this.poke(this.root, Buffer.concat(slots));
  }

  poke(offset, bytes) {
    this.bytes.set(bytes, offset);
    return this;
  }
}
