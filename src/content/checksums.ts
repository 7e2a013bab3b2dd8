import { createAdler32, createCRC32, type IHasher } from 'hash-wasm';
import { readUint } from '../core/bytes/integers.ts';
import type { Work } from '../core/work.ts';
import type { Reader } from './reader.ts';

const HASHERS = { crc32: await createCRC32(), adler32: await createAdler32() };

/** A running checksum. Walks take turns at one WebAssembly instance, so each keeps its own state. */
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

export function* crcOf(reader: Reader, start: number, end: number): Work<number> {
  const sum = new Checksum('crc32');
  reader.spent += 256;
  for (let at = start; at < Math.min(end, reader.size);) {
    const bytes = reader.some(at, end - at);
    sum.add(bytes);
    at += bytes.length;
    if (reader.due()) yield;
  }
  return sum.value;
}
