import { randomUUID } from 'node:crypto';
import { ftruncateSync, openSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Fill, Stored } from '../containers/container.ts';
import { isZero } from '../core/bytes/search.ts';
import { roundUp } from '../core/bytes/source.ts';
import { SliceSource } from '../core/bytes/views.ts';
import { Failure } from './failure.ts';
import { FileSource } from './file-source.ts';

/** A block of zeros is not written, which leaves a hole where the file system has them. */
const BLOCK_BYTES = 64 * 1024;

function writing<Result>(call: () => Result): Result {
  try {
    return call();
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const cause = code === 'ENOSPC' || code === 'EDQUOT' ? 'there is no space left' : message;
    throw new Failure(`cannot unpack into ${tmpdir()}: ${cause}. Set TMPDIR to another folder`);
  }
}

/** The file loses its name at once, so the system frees it however the command ends. */
function createNameless(): number {
  const path = join(tmpdir(), `blocklens-${randomUUID()}`);
  const descriptor = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return descriptor;
}

/** One file holds all that an image unpacks, end to end. */
export class TemporaryFile {
  private descriptor?: number;
  private end = 0;

  async store(fill: Fill): Promise<Stored> {
    const descriptor = (this.descriptor ??= writing(createNameless));
    const start = (this.end = roundUp(this.end, BLOCK_BYTES));
    const strayBytes = await fill((bytes) => {
      for (let at = 0; at < bytes.length;) {
        const block = bytes.subarray(at, at + BLOCK_BYTES - (this.end % BLOCK_BYTES));
        const count = isZero(block)
          ? block.length
          : writing(() => writeSync(descriptor, block, 0, block.length, this.end));
        at += count;
        this.end += count;
      }
    });
    writing(() => ftruncateSync(descriptor, this.end));
    return {
      source: new SliceSource(new FileSource('a temporary file', this.end, () => descriptor), start),
      strayBytes,
    };
  }
}
