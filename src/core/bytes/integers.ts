/** Reads an unsigned integer of 1 to 8 bytes. Above 2^53 it is rounded, and still larger than any real offset. */
export function readUint(bytes: Uint8Array, at: number, length: number, littleEndian = true): number {
  let value = 0;
  for (let i = 0; i < length; i++) value = value * 256 + bytes[at + (littleEndian ? length - 1 - i : i)];
  return value;
}

// Little-endian, for hot loops. Bytes past the end count as zeros.
export const u16 = (bytes: Uint8Array, at: number): number => bytes[at] | (bytes[at + 1] << 8);

export const u32 = (bytes: Uint8Array, at: number): number =>
  (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;

export const u64 = (bytes: Uint8Array, at: number): number => u32(bytes, at) + u32(bytes, at + 4) * 2 ** 32;

export const u32be = (bytes: Uint8Array, at: number): number =>
  ((bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]) >>> 0;

export const u64be = (bytes: Uint8Array, at: number): number => u32be(bytes, at) * 2 ** 32 + u32be(bytes, at + 4);

export function readBigUint(bytes: Uint8Array, at: number, length: number, littleEndian = true): bigint {
  let value = 0n;
  for (let i = 0; i < length; i++) value = (value << 8n) | BigInt(bytes[at + (littleEndian ? length - 1 - i : i)]);
  return value;
}

export function readInt(bytes: Uint8Array, at: number, length: number, littleEndian = true): number {
  if (bytes[at + (littleEndian ? length - 1 : 0)] < 0x80) return readUint(bytes, at, length, littleEndian);
  return Number(BigInt.asIntN(length * 8, readBigUint(bytes, at, length, littleEndian)));
}

/** Writes the low `length` bytes of an integer, in two's complement if it is negative. */
export function writeInt(bytes: Uint8Array, at: number, length: number, value: number, littleEndian = true): void {
  for (let i = 0; i < length; i++) {
    const rest = Math.floor(value / 256);
    bytes[at + (littleEndian ? i : length - 1 - i)] = value - rest * 256;
    value = rest;
  }
}

export function encodeInt(length: number, value: number, littleEndian = true): Uint8Array {
  const bytes = new Uint8Array(length);
  writeInt(bytes, 0, length, value, littleEndian);
  return bytes;
}

export const isPowerOfTwo = (value: number): boolean => value >= 1 && 2 ** Math.round(Math.log2(value)) === value;
