import { byteSize } from '../core/bytes/display.ts';
import { isZero } from '../core/bytes/search.ts';
import { appendRange, endOf, FillSource, HOLE, type Range } from '../core/bytes/source.ts';
import { Refusal } from '../core/refusal.ts';
import { fillParts } from './fill-parts.ts';

const BLOCK_BYTES = 4 * 2 ** 20;
const ZEROS = new FillSource(Uint8Array.of(0));

/**
 * Collects bytes of any amount as a Blob. Chromium keeps a Blob made from arrays in memory, up to gigabytes, but spools
 * one made from a stream to temporary files, which it removes by itself. Blocks of zeros are not stored at all.
 */
export class BlobSink {
  private readonly pipe = new TransformStream<Uint8Array, Uint8Array>();
  private readonly writer = this.pipe.writable.getWriter();
  private readonly spool = new Response(this.pipe.readable).blob();
  /** The content in order, as ranges of the spool and holes. */
  private readonly layout: Range[] = [];
  private readonly block = new Uint8Array(BLOCK_BYTES);
  private held = 0;
  private spooled = 0;
  private size = 0;

  constructor() {
    this.spool.catch(() => this.abort());
  }

  async write(bytes: Uint8Array): Promise<void> {
    this.size += bytes.length;
    for (let at = 0; at < bytes.length;) {
      const part = bytes.subarray(at, at + BLOCK_BYTES - this.held);
      this.block.set(part, this.held);
      at += part.length;
      if ((this.held += part.length) === BLOCK_BYTES) await this.flush();
    }
  }

  /** The same as writing so many zeros. */
  async skip(length: number): Promise<void> {
    await this.flush();
    this.size += length;
    appendRange(this.layout, HOLE, length);
  }

  private readonly noRoom = (): never => {
    throw new Refusal(`The browser ran out of temporary space after ${byteSize(this.size)}.`);
  };

  private async flush(): Promise<void> {
    const bytes = this.block.subarray(0, this.held);
    this.held = 0;
    if (isZero(bytes)) return appendRange(this.layout, HOLE, bytes.length);
    appendRange(this.layout, this.spooled, bytes.length);
    this.spooled += bytes.length;
    await Promise.race([this.writer.write(bytes.slice()), this.spool]).catch(this.noRoom);
  }

  async finish(): Promise<Blob> {
    await this.flush();
    const [spool] = await Promise.all([this.spool, this.writer.close()]).catch(this.noRoom);
    return new Blob(
      this.layout.flatMap((part) =>
        part.offset === HOLE ? [...fillParts(ZEROS, 0, part.length)] : spool.slice(part.offset, endOf(part)),
      ),
    );
  }

  /** Frees what has been spooled. It does nothing after `finish`. */
  abort(): void {
    this.writer.abort().catch(() => undefined);
  }
}

export type Write = (bytes: Uint8Array) => Promise<void>;

/** The Blob of all that `produce` writes. Past the browser's room, a write throws a `Refusal`. */
export async function spooled(produce: (write: Write) => Promise<void>): Promise<Blob> {
  const sink = new BlobSink();
  try {
    await produce((bytes) => sink.write(bytes));
    return await sink.finish();
  } finally {
    sink.abort();
  }
}
