import { copyMatch } from './lz77.ts';

const CHUNK_BYTES = 4096;
const IS_COMPRESSED = 0x8000;

function expandChunk(data: Uint8Array, out: Uint8Array): boolean {
  for (let from = 0, to = 0; from < data.length && to < out.length;) {
    const flags = data[from++];
    for (let bit = 0; bit < 8 && from < data.length && to < out.length; bit++) {
      if (((flags >> bit) & 1) === 0) {
        out[to++] = data[from++];
        continue;
      }
      if (from + 2 > data.length) return false;
      const token = data[from++] | (data[from++] << 8);
      // The distance takes as many bits as it needs to reach the start of the chunk, and at least four.
      const lengthBits = Math.min(12, Math.clz32(to - 1) - 16);
      const length = Math.min((token & ((1 << lengthBits) - 1)) + 3, out.length - to);
      if (!copyMatch(out, to, (token >> lengthBits) + 1, length)) return false;
      to += length;
    }
  }
  return true;
}

/**
 * The first `size` bytes of an LZNT1 stream ([MS-XCA] 2.5), or nothing if it is damaged. A short chunk and an early end
 * leave zeros. What follows those bytes is not looked at, since Windows leaves junk there.
 */
export function decodeLznt1(data: Uint8Array, size: number): Uint8Array | undefined {
  const out = new Uint8Array(size);
  for (let from = 0, to = 0; from + 2 <= data.length && to < size; to += CHUNK_BYTES) {
    const header = data[from] | (data[from + 1] << 8);
    if (header === 0) break;
    const end = from + 3 + (header & 0xfff);
    if (end > data.length) return undefined;
    const [chunk, target] = [data.subarray(from + 2, end), out.subarray(to, to + CHUNK_BYTES)];
    if (!(header & IS_COMPRESSED)) target.set(chunk.subarray(0, target.length));
    else if (!expandChunk(chunk, target)) return undefined;
    from = end;
  }
  return out;
}
