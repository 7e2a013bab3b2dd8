import { fstatSync, openSync, readSync } from 'node:fs';
import { ByteSource } from '../core/bytes/source.ts';
import { Failure } from './failure.ts';

const PAGE_BYTES = 64 * 1024;
const CACHED_PAGES = 256;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EACCES: 'permission to read it is denied',
  EIO: 'the disk reported an input/output error',
};

function unreadable(path: string, error: unknown): Failure {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return new Failure(`cannot read ${path}: ${CAUSES[code] ?? message}`);
}

/** A file opened read-only, with a small cache so that many short reads cost few system calls. */
export class FileSource extends ByteSource {
  readonly size: number;
  private readonly descriptor: number;
  private readonly pages = new Map<number, Uint8Array>();

  constructor(private readonly path: string) {
    super();
    try {
      this.descriptor = openSync(path, 'r');
    } catch (error) {
      throw unreadable(path, error);
    }
    const stats = fstatSync(this.descriptor);
    if (stats.isDirectory()) throw new Failure(`${path} is a folder, not a disk image`);
    if (!stats.isFile()) throw new Failure(`${path} is a device or pipe; copy it to a file first, as with dd`);
    if (stats.size === 0) throw new Failure(`${path} is empty (0 bytes)`);
    this.size = stats.size;
  }

  private fill(target: Uint8Array, offset: number): Uint8Array {
    for (let done = 0, count: number; done < target.length; done += count) {
      try {
        count = readSync(this.descriptor, target, done, Math.min(target.length - done, 2 ** 30), offset + done);
      } catch (error) {
        throw unreadable(this.path, error);
      }
      if (count === 0) throw new Failure(`cannot read ${this.path}: it became shorter while it was being read`);
    }
    return target;
  }

  private page(start: number): Uint8Array {
    let page = this.pages.get(start);
    if (!page) {
      if (this.pages.size === CACHED_PAGES) this.pages.delete(this.pages.keys().next().value as number);
      this.pages.set(start, (page = this.fill(new Uint8Array(this.available(start, PAGE_BYTES)), start)));
    }
    return page;
  }

  protected copyTo(target: Uint8Array, offset: number): void {
    const skip = offset % PAGE_BYTES;
    if (skip + target.length > PAGE_BYTES) this.fill(target, offset);
    else target.set(this.page(offset - skip).subarray(skip, skip + target.length));
  }
}
