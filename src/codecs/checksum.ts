import { createAdler32, createCRC32, type IHasher } from 'hash-wasm';
import { readUint } from '../core/bytes/integers.ts';

// Parsers are synchronous, so the WebAssembly is compiled while the module loads.
const HASHERS = { crc32: await createCRC32(), adler32: await createAdler32() };

type Kind = keyof typeof HASHERS;

const valueOf = (hasher: IHasher): number => readUint(hasher.digest('binary'), 0, 4, false);

/** A running checksum. Its users take turns at one WebAssembly instance, so each keeps its own state. */
export class Checksum {
  private readonly hasher: IHasher;
  private state: Uint8Array;

  constructor(kind: Kind) {
    this.hasher = HASHERS[kind];
    this.state = this.hasher.init().save();
  }

  add(bytes: Uint8Array): void {
    this.state = this.hasher.load(this.state).update(bytes).save();
  }

  get value(): number {
    return valueOf(this.hasher.load(this.state));
  }
}

export const checksumOf = (kind: Kind, bytes: Uint8Array): number => valueOf(HASHERS[kind].init().update(bytes));

export const adler32 = (bytes: Uint8Array): number => checksumOf('adler32', bytes);
