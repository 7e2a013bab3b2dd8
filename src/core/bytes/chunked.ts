import { firstWhere } from './search.ts';
import { appendRange, ByteSource, endOf, type Range } from './source.ts';
import { SliceSource } from './views.ts';

const CACHE_BYTES = 8 * 2 ** 20;

/** Counts the reads that met a fault. */
class Watched extends SliceSource {
  faultyReads = 0;

  protected override copyTo(target: Uint8Array, offset: number): void {
    super.copyTo(target, offset);
    if (faultsIn(new SliceSource(this, offset, target.length)).length > 0) this.faultyReads++;
  }
}

/** Bytes that are decoded a chunk at a time, on demand, through a bounded cache. What they come from never changes. */
export abstract class ChunkedSource extends ByteSource {
  /** In order of use, the latest last. */
  private readonly cache = new Map<number, Uint8Array>();
  private readonly bad = new Set<number>();
  private input?: Watched;

  /** Opens a decoder on bytes that may have faults of their own. A chunk made from those is damaged, even if it decodes. */
  static over(stored: ByteSource, open: (stored: ByteSource) => ByteSource): ByteSource {
    const input = new Watched(stored, 0);
    const source = open(input);
    if (source instanceof ChunkedSource) source.input = input;
    return source;
  }

  /** Check a `chunkSize` that comes from an image against a limit first. */
  constructor(
    readonly size: number,
    readonly chunkSize: number,
  ) {
    super();
  }

  /** A chunk's bytes, or nothing if it is damaged. If they are too few, zeros follow. They are copied at once. */
  protected abstract decode(chunk: number): Uint8Array | undefined;

  protected isCached(chunk: number): boolean {
    return this.cache.has(chunk);
  }

  /** A full cache gives up the chunk that was used longest ago, and its buffer serves again. */
  private roomFor(length: number): Uint8Array {
    const { cache } = this;
    if (cache.size > 1 && cache.size * this.chunkSize >= CACHE_BYTES) {
      const [[oldest, { buffer }]] = cache;
      cache.delete(oldest);
      if (buffer.byteLength >= length) return new Uint8Array(buffer, 0, length);
    }
    return new Uint8Array(length);
  }

  private chunk(number: number): Uint8Array {
    let bytes = this.cache.get(number);
    if (bytes) this.cache.delete(number);
    else {
      const before = this.input?.faultyReads;
      const decoded = this.decode(number);
      const sound = decoded && this.input?.faultyReads === before;
      bytes = this.roomFor(sound ? decoded.length : 0);
      if (sound) bytes.set(decoded);
      else this.bad.add(number);
    }
    this.cache.set(number, bytes);
    return bytes;
  }

  protected copyTo(target: Uint8Array, offset: number): void {
    for (let done = 0; done < target.length;) {
      const skip = (offset + done) % this.chunkSize;
      const count = Math.min(this.chunkSize - skip, target.length - done);
      const bytes = this.chunk((offset + done - skip) / this.chunkSize).subarray(skip, skip + count);
      target.set(bytes, done);
      target.fill(0, done + bytes.length, (done += count));
    }
  }

  override faults(): Range[] {
    const ranges: Range[] = [];
    for (const number of Float64Array.from(this.bad).sort()) {
      appendRange(ranges, number * this.chunkSize, this.available(number * this.chunkSize, this.chunkSize));
    }
    return ranges;
  }
}

/** The parts of a source that were read as zeros because they could not be decoded. Read it first, then ask. */
export function faultsIn(source: ByteSource): Range[] {
  const found: Range[] = [];
  const known = new Map<ByteSource, readonly Range[]>();
  let at = 0;
  for (const piece of source.pieces(0, source.size)) {
    const faults = known.get(piece.source) ?? piece.source.faults();
    known.set(piece.source, faults);
    const first = firstWhere(faults, (fault) => endOf(fault) > piece.offset);
    for (let i = first, fault; (fault = faults[i])?.offset < endOf(piece); i++) {
      const start = Math.max(fault.offset, piece.offset);
      appendRange(found, at + start - piece.offset, Math.min(endOf(fault), endOf(piece)) - start);
    }
    at += piece.length;
  }
  return found;
}
