// Each function takes the register and returns it, with no inversion at either end. That is how Linux chains them from
// a seed, which the hashers of hash-wasm cannot be given.

function reflectedTable(polynomial: number, slices: number): Int32Array {
  const table = new Int32Array(256 * slices);
  for (let i = 0; i < table.length; i++) {
    let crc = i < 256 ? i : table[i - 256];
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? polynomial : 0);
    table[i] = crc;
  }
  return table;
}

const CASTAGNOLI = reflectedTable(0x82f63b78, 8);
const ANSI = reflectedTable(0xa001, 1);
const BIG_ENDIAN = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  return crc;
});

/** CRC-32C (Castagnoli), eight bytes at a step. */
export function crc32c(crc: number, bytes: Uint8Array, at = 0, end: number = bytes.length): number {
  const table = CASTAGNOLI;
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

/** CRC-16 with the polynomial 0x8005, lowest bit first. */
export function crc16(crc: number, bytes: Uint8Array): number {
  for (let at = 0; at < bytes.length; at++) crc = (crc >>> 8) ^ ANSI[(crc ^ bytes[at]) & 255];
  return crc;
}

/** CRC-32 with the highest bit first. */
export function crc32BigEndian(crc: number, bytes: Uint8Array): number {
  for (let at = 0; at < bytes.length; at++) crc = (crc << 8) ^ BIG_ENDIAN[(crc >>> 24) ^ bytes[at]];
  return crc >>> 0;
}
