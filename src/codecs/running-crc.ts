// Each function takes the register and returns it, with no inversion at either end. That is how Linux chains them from
// a seed, which the hashers of hash-wasm cannot be given.

function reflectedTable(polynomial: number): Int32Array {
  const table = new Int32Array(256 * 8);
  for (let i = 0; i < table.length; i++) {
    let crc = i < 256 ? i : table[i - 256];
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? polynomial : 0);
    table[i] = crc;
  }
  return table;
}

/** For a CRC of this many bits that takes the highest first: what each byte does to the register. */
export const bigEndianTable = (polynomial: number, width: number): Int32Array =>
  Int32Array.from({ length: 256 }, (_, byte) => {
    let crc = byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? polynomial << (32 - width) : 0);
    return crc >>> (32 - width);
  });

const BIG_ENDIAN = bigEndianTable(0x04c11db7, 32);

/** Lowest bit first, eight bytes at a step. */
function reflected(table: Int32Array, crc: number, bytes: Uint8Array, at: number, end: number): number {
  for (crc |= 0; at + 8 <= end; at += 8) {
    crc =
      table[1792 + ((crc ^ bytes[at]) & 255)] ^
      table[1536 + (((crc >>> 8) ^ bytes[at + 1]) & 255)] ^
      table[1280 + (((crc >>> 16) ^ bytes[at + 2]) & 255)] ^
      table[1024 + ((crc >>> 24) ^ bytes[at + 3])] ^
      table[768 + bytes[at + 4]] ^
      table[512 + bytes[at + 5]] ^
      table[256 + bytes[at + 6]] ^
      table[bytes[at + 7]];
  }
  for (; at < end; at++) crc = (crc >>> 8) ^ table[(crc ^ bytes[at]) & 255];
  return crc >>> 0;
}

type RunningCrc = (crc: number, bytes: Uint8Array, at?: number, end?: number) => number;

/** Makes a CRC of up to 32 bits that takes the lowest bit first. Its polynomial is given in that order too. */
export function reflectedCrc(polynomial: number): RunningCrc {
  let table: Int32Array | undefined;
  return (crc, bytes, at = 0, end = bytes.length) =>
    reflected((table ??= reflectedTable(polynomial)), crc, bytes, at, end);
}

/** CRC-32C (Castagnoli). */
export const crc32c = reflectedCrc(0x82f63b78);

/** With the polynomial of zlib. */
export const runningCrc32 = reflectedCrc(0xedb88320);

const ansi = reflectedCrc(0xa001);

/** With the polynomial 0x8005. */
export const crc16 = (crc: number, bytes: Uint8Array): number => ansi(crc, bytes);

/** CRC-32 with the highest bit first. */
export function crc32BigEndian(crc: number, bytes: Uint8Array): number {
  for (let at = 0; at < bytes.length; at++) crc = (crc << 8) ^ BIG_ENDIAN[(crc >>> 24) ^ bytes[at]];
  return crc >>> 0;
}
