import { createMD5, createSHA1, createSHA256, type IHasher } from 'hash-wasm';
import { chunksOf } from '../core/bytes/chunks.ts';
import type { ByteSource } from '../core/bytes/source.ts';
import type { Work } from '../core/work.ts';

export const MAKERS = { md5: createMD5, sha1: createSHA1, sha256: createSHA256 };

export type HashName = keyof typeof MAKERS;
export type Hashes = Partial<Record<HashName, string>>;
/** Hashes one source at a time, in one pass for all its algorithms. */
export type Hasher = (source: ByteSource) => Work<Hashes>;

export async function createHasher(names: readonly HashName[]): Promise<Hasher> {
  const states: IHasher[] = await Promise.all(names.map((name) => MAKERS[name]()));
  return function* (source) {
    for (const state of states) state.init();
    for (const { offset, bytes } of chunksOf(source)) {
      for (const state of states) state.update(bytes);
      yield offset / source.size;
    }
    return Object.fromEntries(names.map((name, i) => [name, states[i].digest()]));
  };
}
