import { byteSize } from '../../formats/bytes/display.ts';
import { isZero } from '../../formats/bytes/search.ts';

export const MOST_UNPACKED_BYTES = 64 * 2 ** 30;
const BLOCK_BYTES = 4 * 2 ** 20;

/**
 * Collects unpacked bytes as a Blob, block by block. The browser keeps Blobs outside the page, moves them to its own
 * temporary files when they grow, and removes those by itself. All blocks of zeros are one block.
 */
export class BlobSink {
  private readonly blocks: Blob[] = [];
  private readonly block = new Uint8Array(BLOCK_BYTES);
  private readonly zeros = new Blob([this.block]);
  private held = 0;
  private size = 0;

  constructor(private readonly limit: number = MOST_UNPACKED_BYTES) {}

  async write(bytes: Uint8Array): Promise<void> {
    if ((this.size += bytes.length) > this.limit) {
      throw new RangeError(`It unpacks to more than the limit of ${byteSize(this.limit)}.`);
    }
    for (let at = 0; at < bytes.length;) {
      const part = bytes.subarray(at, at + BLOCK_BYTES - this.held);
      this.block.set(part, this.held);
      at += part.length;
      if ((this.held += part.length) === BLOCK_BYTES) await this.flush();
    }
  }

  private async flush(): Promise<void> {
    const bytes = this.block.subarray(0, this.held);
    const blob = this.held === BLOCK_BYTES && isZero(bytes) ? this.zeros : new Blob([bytes]);
    this.held = 0;
    this.blocks.push(blob);
    if (blob === this.zeros) return;
    // A Blob that the browser had no room for only shows it when read. Waiting also keeps blocks from piling up.
    await blob
      .slice(0, 1)
      .arrayBuffer()
      .catch(() => {
        throw new RangeError(`The browser ran out of temporary space after ${byteSize(this.size)}.`);
      });
  }

  async finish(): Promise<Blob> {
    await this.flush();
    return new Blob(this.blocks);
  }
}
