import { ChunkedSource } from '../core/bytes/chunked.ts';
import { ByteSource, prefetchPieces, type Piece, type Range } from '../core/bytes/source.ts';

/** Where a chunk is stored, and how to get its bytes from there: nothing if they are damaged. */
export interface StoredChunk extends Piece {
  decode(stored: Uint8Array): Uint8Array | undefined;
}

/** Compression can make a chunk longer, but not by this much. A longer one is read only so far. */
const mostStored = (chunkSize: number): number => 2 * chunkSize + 1024;

class Chunks extends ChunkedSource {
  private buffer = new Uint8Array(0);

  constructor(
    size: number,
    chunkSize: number,
    private readonly locate: (chunk: number) => StoredChunk | undefined,
    private readonly damage: Damage,
  ) {
    super(size, chunkSize);
  }

  private readStored({ source, offset, length }: Piece): Uint8Array {
    const count = source.available(offset, Math.min(length, mostStored(this.chunkSize)));
    if (count > this.buffer.length) this.buffer = new Uint8Array(count);
    const bytes = this.buffer.subarray(0, count);
    source.readInto(offset, bytes);
    return bytes;
  }

  protected decode(chunk: number): Uint8Array | undefined {
    const stored = this.locate(chunk);
    const bytes = stored?.decode(this.readStored(stored));
    if (bytes && bytes.length >= this.available(chunk * this.chunkSize, this.chunkSize)) return bytes;
    this.damage.note();
    return undefined;
  }

  override prefetch(ranges: readonly Range[]): void {
    const chunks = new Set<number>();
    for (const { offset, length } of ranges) {
      const end = offset + this.available(offset, length);
      for (let chunk = Math.floor(offset / this.chunkSize); chunk * this.chunkSize < end; chunk++) chunks.add(chunk);
    }
    const stored = [...chunks].flatMap((chunk) => (this.isCached(chunk) ? [] : (this.locate(chunk) ?? [])));
    prefetchPieces(stored.filter(({ length }) => length <= mostStored(this.chunkSize)));
  }
}

class Unreadable extends ByteSource {
  readonly size = Number.MAX_SAFE_INTEGER;
  private met = false;

  constructor(private readonly damage: Damage) {
    super();
  }

  protected copyTo(target: Uint8Array): void {
    // The first read makes all that is lost known.
    if (!this.met) this.damage.note();
    this.met = true;
    target.fill(0);
  }

  override faults(): Range[] {
    return [{ offset: 0, length: this.size }];
  }
}

/**
 * Makes the sources of one image that can fail, and counts their failures. Finding out where those lie walks all of a
 * container's tables, so it is done only when the count has moved.
 */
export class Damage {
  count = 0;
  /** Called at each failure. */
  onFault?: () => void;
  readonly unreadable: ByteSource = new Unreadable(this);

  /** For the findings. `cause` completes "Part of the disk …". */
  constructor(
    readonly code = 'container.bad-chunk',
    readonly cause = 'is damaged or missing in its container',
  ) {}

  note(): void {
    this.count++;
    this.onFault?.();
  }

  /** A stretch of the disk that the container should hold and does not. */
  lost(offset: number, length: number): Piece {
    return { source: this.unreadable, offset, length };
  }

  /** A stretch that is stored plainly: as much as the file has of it, and lost if that is nothing. */
  stored(source: ByteSource, offset: number, length: number): Piece {
    const present = source.available(offset, length);
    return present > 0 ? { source, offset, length: present } : this.lost(0, length);
  }

  /** Check a `chunkSize` that comes from an image against a limit first. */
  chunks(size: number, chunkSize: number, locate: (chunk: number) => StoredChunk | undefined): ByteSource {
    return new Chunks(size, chunkSize, locate, this);
  }
}
