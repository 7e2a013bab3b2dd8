import { hex } from '../../core/bytes/display.ts';
import { readBigUint, readUint } from '../../core/bytes/integers.ts';
import { badData, BadData } from '../input.ts';

// The branch filters make the targets of calls absolute, so that they repeat. Decoding subtracts the address again.

/** Restores bytes in place, and says how many are final. The rest come again, with what follows them. */
type Restore = (bytes: Uint8Array, address: number) => number;

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** For processors whose instructions are all one word. */
const words =
  (littleEndian: boolean, restore: (word: number, address: number) => number) => (): Restore => (bytes, address) => {
    const [view, end] = [viewOf(bytes), bytes.length & ~3];
    for (let at = 0; at < end; at += 4)
      view.setInt32(at, restore(view.getInt32(at, littleEndian), (address + at) | 0), littleEndian);
    return end;
  };

const powerPc = words(false, (word, address) =>
  (word & 0xfc000003) === 0x48000001 ? 0x48000001 | ((word - address) & 0x03fffffc) : word,
);

const arm = words(true, (word, address) =>
  word >>> 24 === 0xeb ? 0xeb000000 | ((word - ((address + 8) >>> 2)) & 0xffffff) : word,
);

const sparc = words(false, (word, address) => {
  if (word >>> 22 !== 0x100 && word >>> 22 !== 0x1ff) return word;
  return 0x40000000 | ((((word - (address >>> 2)) << 9) >> 9) & 0x3fffffff);
});

const arm64 = words(true, (word, address) => {
  if (word >>> 26 === 0x25) return 0x94000000 | ((word - (address >>> 2)) & 0x03ffffff);
  const page = ((word >>> 29) & 3) | ((word >>> 3) & 0x1ffffc);
  // Of ADRP, only those within 512 MiB are converted.
  if ((word & 0x9f000000) >>> 0 !== 0x90000000 || (page + 0x20000) & 0x1c0000) return word;
  const relative = ((page - (address >>> 12)) << 14) >> 14;
  return (word & 0x9000001f) | ((relative & 3) << 29) | ((relative & 0x1ffffc) << 3);
});

const thumb = (): Restore => (bytes, address) => {
  const view = viewOf(bytes);
  let at = 0;
  for (; at + 4 <= bytes.length; at += 2) {
    const pair = view.getUint32(at, true);
    if ((pair & 0xf800f800) >>> 0 !== 0xf800f000) continue;
    const target = (((pair & 0x7ff) << 11) | ((pair >>> 16) & 0x7ff)) - ((address + at + 4) >>> 1);
    view.setInt32(at, 0xf800f000 | ((target >> 11) & 0x7ff) | ((target & 0x7ff) << 16), true);
    at += 2;
  }
  return at;
};

/** Which of a bundle's three slots may hold a branch, by its template. */
const IA64_SLOTS: Readonly<Record<number, number>> = { 16: 4, 18: 6, 22: 7, 24: 4, 28: 4 };

const ia64 = (): Restore => (bytes, address) => {
  const end = bytes.length & ~15;
  for (let at = 0; at < end; at += 16) {
    for (let slots = IA64_SLOTS[bytes[at] & 0x1e] ?? 0, bit = 5; slots > 0; slots >>= 1, bit += 41) {
      if (!(slots & 1)) continue;
      const [start, shift] = [at + (bit >> 3), BigInt(bit & 7)];
      const stored = readBigUint(bytes, start, 6);
      const field = (first: bigint, mask: bigint): number => Number((stored >> (shift + first)) & mask);
      if (field(37n, 15n) !== 5 || field(9n, 7n) !== 0) continue;
      const target = (field(13n, 0xfffffn) | (field(36n, 1n) << 20)) - ((address + at) >>> 4);
      const placed = BigInt((target & 0xfffff) | ((target & 0x100000) << 3));
      const restored = (stored & ~(0x8fffffn << (shift + 13n))) | (placed << (shift + 13n));
      for (let i = 0; i < 6; i++) bytes[start + i] = Number((restored >> BigInt(8 * i)) & 255n);
    }
  }
  return end;
};

const isNear = (topByte: number): boolean => topByte === 0 || topByte === 255;

/** An E8 or E9 may also be part of an operand. `recent` records those just passed over, and whether they looked near. */
function x86(): Restore {
  let [recent, lastAddress] = [0, -Infinity];
  return (bytes, address) => {
    const view = viewOf(bytes);
    let at = 0;
    for (; at + 5 <= bytes.length; at++) {
      if ((bytes[at] & 0xfe) !== 0xe8) continue;
      const gap = address + at - lastAddress;
      lastAddress = address + at;
      if (gap > 5) recent = 0;
      else for (let i = 0; i < gap; i++) recent = (recent & 0x77) << 1;
      if (!isNear(bytes[at + 4]) || ![0, 2, 4, 8].includes(recent)) {
        recent |= isNear(bytes[at + 4]) ? 0x11 : 1;
        continue;
      }
      const next = (lastAddress + 5) | 0;
      let target = (view.getInt32(at + 1, true) - next) | 0;
      const bits = recent === 2 ? 24 : recent === 4 ? 16 : 8;
      if (recent > 0 && isNear((target >>> (bits - 8)) & 255)) target = (target ^ ((1 << bits) - 1)) - next;
      view.setInt32(at + 1, (target << 7) >> 7, true);
      at += 4;
      recent = 0;
    }
    return at;
  };
}

function delta(distance: number): Restore {
  const history = new Uint8Array(256);
  return (bytes, address) => {
    for (let i = 0, at = address % 256; i < bytes.length; i++, at++)
      history[at & 255] = bytes[i] += history[(at - distance) & 255];
    return bytes.length;
  };
}

const DELTA = 3;
const RISC_V = 11;
const BRANCH_FILTERS: Readonly<Record<number, () => Restore>> = {
  4: x86,
  5: powerPc,
  6: ia64,
  7: arm,
  8: thumb,
  9: sparc,
  10: arm64,
};

/** Undoes one filter on the output of the next. */
export function* unfiltered(pieces: Iterable<Uint8Array>, id: number, properties: Uint8Array): Generator<Uint8Array> {
  if (id !== DELTA && !BRANCH_FILTERS[id]) {
    throw new BadData(`it uses the ${id === RISC_V ? 'RISC-V' : hex(id)} filter, which Blocklens does not have`);
  }
  if (!(id === DELTA ? [1] : [0, 4]).includes(properties.length)) throw badData('bad filter properties');
  const restore = id === DELTA ? delta(properties[0] + 1) : BRANCH_FILTERS[id]();
  let address = id === DELTA ? 0 : readUint(properties, 0, properties.length);
  let held = new Uint8Array(0);
  for (const piece of pieces) {
    // The piece is also the decoder's history, so it must stay as it is.
    const bytes = new Uint8Array(held.length + piece.length);
    bytes.set(held);
    bytes.set(piece, held.length);
    const done = restore(bytes, address);
    held = bytes.subarray(done);
    address += done;
    yield bytes.subarray(0, done);
  }
  yield held;
}
