import { copyMatch, PrefixCode } from './lz77.ts';

const TABLE_BYTES = 256;

/** One block of XPRESS with Huffman codes ([MS-XCA] 2.2), of at most 64 KiB; or nothing if it is damaged. */
export function decodeXpress(data: Uint8Array, size: number): Uint8Array | undefined {
  const lengths = new Uint8Array(2 * TABLE_BYTES);
  for (let i = 0; i < lengths.length; i++) lengths[i] = (data[i >> 1] >> (4 * (i & 1))) & 15;
  const code = new PrefixCode(lengths);
  const out = new Uint8Array(size);

  // Long lengths are plain bytes between the words of bits, so the words must be fetched just when the writer expects.
  let from = TABLE_BYTES;
  const word = (): number => data[from++] | (data[from++] << 8);
  let bits = (word() << 16) | word();
  let spare = 16;
  const drop = (count: number): void => {
    bits <<= count;
    if ((spare -= count) >= 0) return;
    bits |= word() << -spare;
    spare += 16;
  };

  for (let to = 0; to < size;) {
    const found = code.lookUp(bits);
    if (found === 0) return undefined;
    drop(found & 31);
    const symbol = found >> 5;
    if (symbol < 256) {
      out[to++] = symbol;
      continue;
    }
    let length = symbol & 15;
    if (length === 15) length += data[from++] | 0;
    if (length === 15 + 255) length = word();
    const distanceBits = (symbol >> 4) & 15;
    const distance = (1 << distanceBits) + (distanceBits > 0 ? bits >>> (32 - distanceBits) : 0);
    drop(distanceBits);
    if (!copyMatch(out, to, distance, length + 3)) return undefined;
    to += length + 3;
  }
  // The last word fetched may be one that no code needed.
  return from <= data.length + 2 ? out : undefined;
}
