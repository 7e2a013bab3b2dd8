import { ByteSource } from '../core/bytes/source.ts';

declare const FileReaderSync: new () => { readAsArrayBuffer(blob: Blob): ArrayBuffer };

/** The browser gives no cause for a failed read, so the message names the ones there are. */
export class ReadFailure extends Error {
  constructor(what: string) {
    super(`${what}. The file has changed or moved since it was opened, or its disk has failed.`);
  }
}

/** A source whose bytes are a `Blob`'s, so that a download can refer to them instead of copying them. */
export abstract class BlobBacked extends ByteSource {
  readonly size: number;

  constructor(readonly blob: Blob) {
    super();
    this.size = blob.size;
  }
}

const WINDOW_BYTES = 256 * 1024;

/** The last bytes read from any added file. One window serves them all, so memory does not grow with their number. */
let window: { source: BlobSource; offset: number; bytes: Uint8Array } | undefined;

/** A file that the user added. It is held by reference and read only when something looks at it. */
export class BlobSource extends BlobBacked {
  protected copyTo(target: Uint8Array, offset: number): void {
    if (
      window?.source !== this ||
      offset < window.offset ||
      offset + target.length > window.offset + window.bytes.length
    ) {
      const slice = this.blob.slice(offset, offset + Math.max(target.length, WINDOW_BYTES));
      try {
        window = { source: this, offset, bytes: new Uint8Array(new FileReaderSync().readAsArrayBuffer(slice)) };
      } catch {
        throw new ReadFailure(`${fileTitle(this.blob)} could not be read`);
      }
    }
    target.set(window.bytes.subarray(offset - window.offset, offset - window.offset + target.length));
  }
}

export const fileTitle = (blob: Blob): string => (blob instanceof File ? `“${blob.name}”` : 'A file');
