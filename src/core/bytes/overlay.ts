import { Refusal } from '../refusal.ts';
import { PatchList, type Patch } from './patch-list.ts';
import { ByteSource, MemorySource, ZEROS, type Piece, type Range } from './source.ts';

/**
 * Patches over a source that is never written. The user's edits live in one. A writer gets a second one on top, its
 * draft, which is thrown away if the operation fails. Reads see earlier writes.
 */
export class Overlay extends ByteSource {
  size: number;
  private readonly list = new PatchList();
  private written = false;

  /** An image file is `resizable`; a partition is not. */
  constructor(
    readonly base: ByteSource,
    readonly resizable: boolean,
  ) {
    super();
    this.size = base.size;
  }

  /** Cuts the end off, or adds zeros there. */
  resize(size: number): void {
    if (size === this.size) return;
    if (!this.resizable) {
      throw new Refusal(`There is no space left: this needs ${size} bytes and the partition has ${this.size}.`);
    }
    const old = this.size;
    this.size = size;
    if (size < old) this.list.replace(size, old);
    else this.zero(old, size - old);
  }

  /** Writes a copy of `bytes`. Like every write, it grows the overlay if it passes the end. */
  write(offset: number, bytes: Uint8Array): void {
    this.lay({ at: offset, source: new MemorySource(new Uint8Array(bytes)), offset: 0, length: bytes.length });
  }

  /** Writes only the stretch in which `bytes` differ from what is there. */
  update(offset: number, bytes: Uint8Array): void {
    const old = this.read(offset, bytes.length);
    let [start, end] = [0, bytes.length];
    while (start < end && old[start] === bytes[start]) start++;
    while (end > start && old[end - 1] === bytes[end - 1]) end--;
    this.write(offset + start, bytes.subarray(start, end));
  }

  zero(offset: number, length: number): void {
    this.lay({ at: offset, source: ZEROS, offset: 0, length });
  }

  /** Writes a range of any source, this one included, by reference: nothing is read, and later edits do not alter it. */
  copy(offset: number, source: ByteSource, from = 0, length: number = source.size - from): void {
    if (source.available(from, length) < length) throw new RangeError('Copy past the end of its source');
    for (const piece of source.pieces(from, length)) {
      this.lay({ at: offset, source: piece.source, offset: piece.offset, length: piece.length });
      offset += piece.length;
    }
  }

  lay(patch: Patch): void {
    if (patch.length <= 0) return;
    if (!(Number.isSafeInteger(patch.at) && patch.at >= 0)) throw new RangeError(`Write at ${patch.at}`);
    const end = patch.at + patch.length;
    if (end > this.size) this.resize(end);
    this.written = true;
    const restoresBase = patch.source === this.base && patch.offset === patch.at;
    this.list.replace(patch.at, end, restoresBase ? undefined : patch);
  }

  patches(offset = 0, length: number = this.size - offset, most = Infinity): Patch[] {
    return this.list.within(offset, offset + length, most);
  }

  protected copyTo(target: Uint8Array, offset: number): void {
    if (!this.written) return void this.base.readInto(offset, target);
    const patches = this.patches(offset, target.length);
    let done = 0;
    for (const patch of patches) {
      const start = patch.at - offset;
      if (start > done) this.base.readInto(offset + done, target.subarray(done, start));
      done = start + patch.length;
      patch.source.readInto(patch.offset, target.subarray(start, done));
    }
    if (done < target.length) this.base.readInto(offset + done, done === 0 ? target : target.subarray(done));
  }

  override prefetch(ranges: readonly Range[]): void {
    this.base.prefetch(ranges);
  }

  override pieces(offset: number, length: number): Piece[] {
    const runs: Piece[][] = [];
    let done = offset;
    for (const patch of this.patches(offset, length)) {
      runs.push(this.base.pieces(done, patch.at - done), [patch]);
      done = patch.at + patch.length;
    }
    runs.push(this.base.pieces(done, offset + length - done));
    return runs.flat();
  }
}
