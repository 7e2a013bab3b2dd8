import { ByteSource, type Range } from '../core/bytes/source.ts';

declare const FileReaderSync: new () => { readAsArrayBuffer(blob: Blob): ArrayBuffer };

/** The browser gives no cause for a failed read, so the message names the ones there are. */
export class ReadFailure extends Error {
  constructor(what: string) {
    super(`${what}. The file has changed or moved since it was opened, or its disk has failed.`);
  }
}

/** A Blob, and the files on disk that it refers to. It can be read only for as long as all of them stay as they are. */
export interface Held {
  readonly blob: Blob;
  readonly origins: readonly File[];
}

/** A `File` is a snapshot: once its file has changed on disk, the browser refuses to read it. */
export const isReadable = (file: Blob): Promise<boolean> =>
  file
    .slice(0, 1)
    .arrayBuffer()
    .then(
      () => true,
      () => false,
    );

export async function firstUnreadable(files: readonly File[]): Promise<File | undefined> {
  return files[(await Promise.all(files.map(isReadable))).indexOf(false)];
}

/** A source whose bytes are a `Blob`'s, so that a download can refer to them instead of copying them. */
export abstract class BlobBacked extends ByteSource implements Held {
  readonly size: number;

  constructor(
    readonly blob: Blob,
    readonly origins: readonly File[],
  ) {
    super();
    this.size = blob.size;
  }
}

const WINDOW_BYTES = 256 * 1024;

/** The last bytes read from any added file. One window serves them all, so memory does not grow with their number. */
let window: { source: AddedFile; offset: number; bytes: Uint8Array } | undefined;

/** A file that the user added, or a copy of it. It is read only when something looks at it. */
export class AddedFile extends BlobBacked {
  /** Its file has changed or gone. It reads as zeros from then on, so that its entry can still be seen and removed. */
  lost = false;

  constructor(blob: Blob) {
    super(blob, blob instanceof File ? [blob] : []);
  }

  protected copyTo(target: Uint8Array, offset: number): void {
    if (this.lost) return void target.fill(0);
    if (
      window?.source !== this ||
      offset < window.offset ||
      offset + target.length > window.offset + window.bytes.length
    ) {
      const slice = this.blob.slice(offset, offset + Math.max(target.length, WINDOW_BYTES));
      try {
        window = { source: this, offset, bytes: new Uint8Array(new FileReaderSync().readAsArrayBuffer(slice)) };
      } catch (cause) {
        if (this.origins.length === 0) throw cause;
        this.lost = true;
        return void target.fill(0);
      }
    }
    target.set(window.bytes.subarray(offset - window.offset, offset - window.offset + target.length));
  }

  override faults(): Range[] {
    return this.lost ? [{ offset: 0, length: this.size }] : [];
  }
}
