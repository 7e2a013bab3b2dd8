import {
  closeSync,
  existsSync,
  lstatSync,
  mkdirSync,
  openSync,
  realpathSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Member } from '../analysis/archive.ts';
import { chunksOf } from '../core/bytes/chunks.ts';
import { EMPTY } from '../core/bytes/source.ts';
import type { Work } from '../core/work.ts';
import { Failure } from './failure.ts';

const CAUSES: Readonly<Record<string, string>> = {
  EACCES: 'permission is denied',
  EEXIST: 'something of that name is in the way',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'part of its path is not a folder',
  EROFS: 'its file system is read-only',
};

function writing<Result>(path: string, call: () => Result): Result {
  try {
    return call();
  } catch (error) {
    if (error instanceof Failure) throw error;
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new Failure(`cannot write ${path}: ${CAUSES[code] ?? message}`);
  }
}

/** Whether the folder lies on that block device or, as far as Linux tells, on one of its partitions. */
function liesOn(folder: string, device: number): boolean {
  if (!existsSync(folder)) return liesOn(dirname(folder), device);
  const { dev } = statSync(folder);
  const [own, outer] = [dev, device].map(
    (id) => `/sys/dev/block/${(id >> 8) & 0xfff}:${(id & 0xff) | ((id >>> 20) << 8)}`,
  );
  return dev === device || (existsSync(own) && existsSync(outer) && dirname(realpathSync(own)) === realpathSync(outer));
}

/** The folder that `--out` names. It never lets the image be written to, and replaces other files only with `force`. */
export class OutFolder {
  constructor(
    private readonly path: string,
    private readonly image: string,
    private readonly force = false,
  ) {
    const input = statSync(image);
    if (input.isBlockDevice() && liesOn(resolve(path), input.rdev)) {
      throw new Failure(`${path} lies on ${image}, where new files would overwrite what is to be recovered`);
    }
    writing(path, () => mkdirSync(path, { recursive: true }));
  }

  /** Call it with all names before the first is written, so that a refusal leaves the folder as it was. */
  check(names: readonly string[]): void {
    const inputs = [statSync(this.image), lstatSync(this.image)];
    for (const path of names.map((name) => join(this.path, name))) {
      const old = writing(path, () => lstatSync(path, { throwIfNoEntry: false }));
      if (!old) continue;
      if (inputs.some(({ dev, ino }) => dev === old.dev && ino === old.ino)) {
        throw new Failure(`${path} is the image itself, which is never written to; choose another folder`);
      }
      if (old.isDirectory()) throw new Failure(`${path} is a folder, so no file can take its place`);
      if (!this.force) throw new Failure(`${path} exists; choose another folder, or replace it with --force`);
    }
  }

  /** An old file is removed and not opened, so that a link cannot lead the bytes elsewhere. */
  *write({ path: name, content = EMPTY, modified }: Member): Work {
    const path = join(this.path, name);
    if (this.force) writing(path, () => rmSync(path, { force: true }));
    const descriptor = writing(path, () => openSync(path, 'wx'));
    try {
      for (const { offset, bytes } of chunksOf(content)) {
        writing(path, () => writeFileSync(descriptor, bytes));
        yield offset / content.size;
      }
    } catch (error) {
      rmSync(path, { force: true });
      throw error;
    } finally {
      closeSync(descriptor);
    }
    // The time is a clock's reading, so it is set in the local zone, as unpacking a ZIP file does.
    const time = new Date(modified + 60_000 * new Date(modified).getTimezoneOffset());
    if (!Number.isNaN(modified)) writing(path, () => utimesSync(path, time, time));
  }
}
