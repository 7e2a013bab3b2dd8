import { createAdler32, createCRC32, type IHasher } from 'hash-wasm';
import { readUint } from '../core/bytes/integers.ts';

const HASHERS = { crc32: await createCRC32(), adler32: await createAdler32() };

/** A running checksum. Its users take turns at one WebAssembly instance, so each keeps its own state. */
export class Checksum {
  private readonly hasher: IHasher;
  private state: Uint8Array;

  constructor(kind: keyof typeof HASHERS) {
    this.hasher = HASHERS[kind];
    this.state = this.hasher.init().save();
  }

  add(bytes: Uint8Array): void {
    this.state = this.hasher.load(this.state).update(bytes).save();
  }

  get value(): number {
    return readUint(this.hasher.load(this.state).digest('binary'), 0, 4, false);
  }
}

export function adler32(bytes: Uint8Array): number {
  return readUint(HASHERS.adler32.init().update(bytes).digest('binary'), 0, 4, false);
}
