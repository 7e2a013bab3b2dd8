import { CHUNK_BYTES } from '../core/bytes/chunks.ts';

const SLOTS = 8;
const [WRITTEN, HASHED, DIGEST_LENGTH] = [0, 1, 2];
const [DIGEST_AT, DATA_AT] = [16, 128];

/** Chunks on their way from the engine to a worker that hashes them, and the digest on its way back. */
export class HashRing {
  private readonly counts: Int32Array;

  constructor(readonly buffer = new SharedArrayBuffer(DATA_AT + SLOTS * CHUNK_BYTES)) {
    this.counts = new Int32Array(buffer, 0, 3);
  }

  private slot(count: number, length: number): Uint8Array {
    return new Uint8Array(this.buffer, DATA_AT + (count % SLOTS) * CHUNK_BYTES, length);
  }

  private announce(which: number, value: number): void {
    Atomics.store(this.counts, which, value);
    Atomics.notify(this.counts, which);
  }

  /** Blocks while a count has this value. False if it still has after that long. */
  private moves(which: number, from: number, milliseconds: number): boolean {
    Atomics.wait(this.counts, which, from, milliseconds);
    return Atomics.load(this.counts, which) !== from;
  }

  /** False if no slot came free in time. */
  write(bytes: Uint8Array, milliseconds: number): boolean {
    const count = this.counts[WRITTEN];
    if (!this.moves(HASHED, count - SLOTS, milliseconds)) return false;
    this.slot(count, bytes.length).set(bytes);
    this.announce(WRITTEN, count + 1);
    return true;
  }

  /** The chunks of so many bytes in all, each as it comes. All but the last are `CHUNK_BYTES` long. */
  *read(size: number): Generator<Uint8Array> {
    for (let count = 0; count * CHUNK_BYTES < size; this.announce(HASHED, ++count)) {
      while (!this.moves(WRITTEN, count, Infinity));
      yield this.slot(count, Math.min(CHUNK_BYTES, size - count * CHUNK_BYTES));
    }
  }

  finish(digest: Uint8Array): void {
    new Uint8Array(this.buffer, DIGEST_AT).set(digest);
    this.announce(DIGEST_LENGTH, digest.length);
  }

  /** Nothing if it did not come in time. */
  digest(milliseconds: number): Uint8Array | undefined {
    if (!this.moves(DIGEST_LENGTH, 0, milliseconds)) return undefined;
    return new Uint8Array(this.buffer, DIGEST_AT, this.counts[DIGEST_LENGTH]);
  }
}
