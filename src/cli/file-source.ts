import { closeSync, constants, fstatSync, lstatSync, openSync, readSync, statSync, type Stats } from 'node:fs';
import { appendRange, ByteSource, roundDown, type Range } from '../core/bytes/source.ts';
import { Failure } from './failure.ts';

const PAGE_BYTES = 64 * 1024;
const CACHED_PAGES = 256;
/** An image may be thousands of files, and a process may hold only so many open. */
const OPEN_FILES = 64;
const SECTOR_BYTES = 512;
/** The system reads a device in blocks of this size, so asking for less would only repeat a slow failure. */
const RETRY_BYTES = 4096;
/** Past this, the card has gone or is dying. */
const MOST_BAD_BLOCKS = 65_536;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EACCES: 'permission to read it is denied',
  ENAMETOOLONG: 'its path is too long',
  EIO: 'the disk reported an input/output error',
  ENOMEDIUM: 'there is no card or disc in the drive',
};

/** Runs a call on the file system, and explains its failure. */
export function reading<Result>(path: string, call: () => Result): Result {
  try {
    return call();
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new Failure(`cannot read ${path}: ${CAUSES[code] ?? message}`, { cause: code });
  }
}

const pages = new Map<string, Uint8Array>();
let sourceCount = 0;

/** An open file. All share one small cache, so that many short reads cost few system calls. */
export class FileSource extends ByteSource {
  private readonly id = sourceCount++;
  /** Where the blocks start that could not be read. They are not tried again, as that wears a failing card. */
  private readonly bad = new Set<number>();
  /** While this is set, a block that cannot be read is a fault, and reads as zeros. Otherwise it ends the command. */
  onFault?: () => void;

  constructor(
    private readonly path: string,
    readonly size: number,
    private readonly descriptor: () => number,
  ) {
    super();
  }

  private readAll(target: Uint8Array, offset: number): void {
    for (let done = 0, count: number; done < target.length; done += count) {
      const length = Math.min(target.length - done, 2 ** 30);
      count = reading(this.path, () => readSync(this.descriptor(), target, done, length, offset + done));
      if (count === 0) throw new Failure(`cannot read ${this.path}: it became shorter while it was being read`);
    }
  }

  private tryRead(target: Uint8Array, offset: number): boolean {
    try {
      this.readAll(target, offset);
      return true;
    } catch (error) {
      if (!this.onFault || (error as Error).cause !== 'EIO' || this.bad.size >= MOST_BAD_BLOCKS) throw error;
      return false;
    }
  }

  private fill(target: Uint8Array, offset: number): Uint8Array {
    const [first, end] = [roundDown(offset, RETRY_BYTES), offset + target.length];
    let known = false;
    for (let block = first; this.bad.size > 0 && block < end; block += RETRY_BYTES) known ||= this.bad.has(block);
    if (!known && this.tryRead(target, offset)) return target;
    for (let block = first; block < end; block += RETRY_BYTES) {
      const start = Math.max(block, offset);
      const part = target.subarray(start - offset, block + RETRY_BYTES - offset);
      if (!this.bad.has(block) && !this.tryRead(part, start)) {
        this.bad.add(block);
        this.onFault?.();
      }
      if (this.bad.has(block)) part.fill(0);
    }
    return target;
  }

  override faults(): Range[] {
    const ranges: Range[] = [];
    for (const block of Float64Array.from(this.bad).sort())
      appendRange(ranges, block, this.available(block, RETRY_BYTES));
    return ranges;
  }

  private page(start: number): Uint8Array {
    const key = `${this.id} ${start}`;
    let page = pages.get(key);
    if (!page) {
      if (pages.size === CACHED_PAGES) pages.delete(pages.keys().next().value as string);
      pages.set(key, (page = this.fill(new Uint8Array(this.available(start, PAGE_BYTES)), start)));
    }
    return page;
  }

  protected copyTo(target: Uint8Array, offset: number): void {
    const skip = offset % PAGE_BYTES;
    if (skip + target.length > PAGE_BYTES) this.fill(target, offset);
    else target.set(this.page(offset - skip).subarray(skip, skip + target.length));
  }
}

export const isSameFile = (a: Stats, b: Stats): boolean => a.dev === b.dev && a.ino === b.ino;

const descriptors = new Map<string, number>();

function descriptorOf(path: string, stats: Stats): number {
  let descriptor = descriptors.get(path);
  if (descriptor !== undefined) return descriptor;
  for (const [oldPath, old] of descriptors) {
    if (descriptors.size < OPEN_FILES) break;
    descriptors.delete(oldPath);
    closeSync(old);
  }
  descriptor = openSync(path, constants.O_RDONLY);
  if (!isSameFile(fstatSync(descriptor), stats)) throw new Error('it was replaced while it was being read');
  descriptors.set(path, descriptor);
  return descriptor;
}

/** A device's size is not in `stat`, and Node cannot seek. So this searches for the first sector that gives nothing. */
function deviceSize(descriptor: number): number {
  const sector = new Uint8Array(SECTOR_BYTES);
  const exists = (number: number): boolean => {
    try {
      return readSync(descriptor, sector, 0, SECTOR_BYTES, number * SECTOR_BYTES) > 0;
    } catch (error) {
      // A sector of a failing card is there all the same. Linux reports nothing but the end past it.
      if ((error as NodeJS.ErrnoException).code === 'EIO') return process.platform === 'linux';
      throw error;
    }
  };
  let count = 0;
  for (let step = 2 ** 40; step >= 1; step /= 2) if (exists(count + step - 1)) count += step;
  return count * SECTOR_BYTES;
}

/** Every file that has been opened, and every link that one was named by. None of them may be written to. */
export const inputs: { readonly path: string; readonly stats: Stats }[] = [];

/** Opens a regular file or a block device, read-only. Its kind is settled first: opening a pipe would wait for a writer. */
export function openFile(path: string): FileSource {
  const stats = reading(path, () => statSync(path));
  if (stats.isDirectory()) throw new Failure(`${path} is a folder, not a disk image`);
  if (!stats.isFile() && !stats.isBlockDevice()) {
    throw new Failure(`${path} is a character device or pipe; copy it to a file first, as with dd`);
  }
  const descriptor = (): number => descriptorOf(path, stats);
  const first = reading(path, descriptor);
  inputs.push({ path, stats }, { path, stats: reading(path, () => lstatSync(path)) });
  return new FileSource(path, stats.isFile() ? stats.size : reading(path, () => deviceSize(first)), descriptor);
}
