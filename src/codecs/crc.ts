import { createCRC32 } from 'hash-wasm';
import { readUint } from '../core/bytes/integers.ts';

// Parsers are synchronous, so the WebAssembly is compiled while the module loads.
const hasher = await createCRC32();

/** The CRC-32 of zlib, PNG and GPT. */
export function crc32(bytes: Uint8Array): number {
  return readUint(hasher.init().update(bytes).digest('binary'), 0, 4, false);
}
