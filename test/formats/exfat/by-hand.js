// Puts files into a volume from mkfs.exfat as a driver would. It shares no code with the product.
import { mkfs } from './tools.js';

const sum16 = (bytes) => bytes.reduce((sum, byte) => (((sum & 1) << 15) + (sum >> 1) + byte) % 65_536, 0);

export const stamp = (year, month, day, hour = 0, minute = 0, second = 0) =>
  (year - 1980) * 2 ** 25 + (month << 21) + (day << 16) + (hour << 11) + (minute << 5) + second / 2;

export const range = (first, count) => Array.from({ length: count }, (_, i) => first + i);

export class HandVolume {
  constructor(clusterSize = 4096, size = 3 * 2 ** 20) {
    const bytes = (this.bytes = mkfs(size, '-c', String(clusterSize), '-L', 'BY HAND'));
    this.clusterSize = clusterSize;
    [this.fat, this.heap] = [80, 88].map((at) => bytes.readUInt32LE(at) * 512);
    this.root = { clusters: [bytes.readUInt32LE(96)], used: 3 };
  }

  at(cluster) {
    return this.heap + (cluster - 2) * this.clusterSize;
  }

  cell(cluster, value) {
    this.bytes.writeUInt32LE(value, this.fat + 4 * cluster);
  }

  chain(clusters) {
    clusters.forEach((cluster, i) => this.cell(cluster, clusters[i + 1] ?? 0xffffffff));
  }

  mark(clusters, used) {
    for (const bit of clusters.map((cluster) => cluster - 2)) {
      const [at, mask] = [this.heap + (bit >> 3), 1 << (bit & 7)];
      this.bytes[at] = used ? this.bytes[at] | mask : this.bytes[at] & ~mask;
    }
  }

  /** Appends slots to a folder, and returns their offsets. */
  slots(folder, slots) {
    return slots.map((slot) => {
      const position = 32 * folder.used++;
      const offset = this.at(folder.clusters[Math.floor(position / this.clusterSize)]) + (position % this.clusterSize);
      this.bytes.set(slot, offset);
      return offset;
    });
  }

  /** `change` may alter the set before it gets its checksum. Clusters that are not in a row get a chain. */
  file(folder, name, content, clusters, { day = 1, extras = [], change, chained } = {}) {
    chained ??= clusters.some((cluster, i) => cluster !== clusters[0] + i);
    const names = range(0, Math.ceil(name.length / 15)).map((i) => {
      const slot = Buffer.alloc(32).fill(0xc1, 0, 1);
      slot.write(name.slice(15 * i, 15 * i + 15), 2, 'utf16le');
      return slot;
    });
    const set = Buffer.concat([Buffer.alloc(64), ...names, ...extras]);
    set.set([0x85, set.length / 32 - 1, 0, 0, 0x20]);
    for (const at of [8, 12, 16]) set.writeUInt32LE(stamp(2024, 1, day), at);
    set.set([0xc0, chained || clusters.length === 0 ? 1 : 3, 0, name.length], 32);
    set.writeUInt16LE(sum16(Buffer.from(name.toUpperCase(), 'utf16le')), 36);
    for (const at of [40, 56]) set.writeUInt32LE(content.length, at);
    set.writeUInt32LE(clusters[0] ?? 0, 52);
    change?.(set);
    set.writeUInt16LE(sum16([...set.subarray(0, 2), ...set.subarray(4)]), 2);

    const size = this.clusterSize;
    clusters.forEach((cluster, i) => {
      this.bytes.fill(0, this.at(cluster), this.at(cluster + 1));
      this.bytes.set(Buffer.from(content).subarray(i * size, (i + 1) * size), this.at(cluster));
    });
    this.mark(clusters, true);
    if (chained) this.chain(clusters);
    const slots = range(0, set.length / 32).map((i) => set.subarray(32 * i, 32 * i + 32));
    return { clusters, used: 0, offsets: this.slots(folder, slots) };
  }

  folder(parent, name, clusters, options) {
    const content = Buffer.alloc(clusters.length * this.clusterSize);
    return this.file(parent, name, content, clusters, { change: (set) => (set[4] = 0x10), ...options });
  }

  remove({ offsets, clusters }, { wipeChain = false } = {}) {
    for (const offset of offsets) this.bytes[offset] &= 0x7f;
    this.mark(clusters, false);
    if (wipeChain) for (const cluster of clusters) this.cell(cluster, 0);
  }

  /** A vendor's allocation entry, for `extras`, with its cluster. */
  vendorData(text, cluster) {
    const slot = Buffer.alloc(32).fill(7, 2, 18);
    slot.set([0xe1, 3]);
    slot.writeUInt32LE(cluster, 20);
    slot.writeUInt32LE(text.length, 24);
    this.bytes.write(text, this.at(cluster));
    this.mark([cluster], true);
    return slot;
  }
}
