import { checksumOf } from './checksum.ts';

/** The CRC-32 of zlib, PNG and GPT. */
export const crc32 = (bytes: Uint8Array): number => checksumOf('crc32', bytes);
