import { ftruncateSync, lstatSync, writeSync, type Stats } from 'node:fs';
import { chunksOf } from '../core/bytes/chunks.ts';
import { isZero } from '../core/bytes/search.ts';
import { ZEROS, type ByteSource } from '../core/bytes/source.ts';
import { Failure } from './failure.ts';

const CAUSES: Readonly<Record<string, string>> = {
  EACCES: 'permission is denied',
  EDQUOT: 'the quota is used up',
  EEXIST: 'something of that name is in the way',
  EFBIG: 'it is too large for its file system',
  ENAMETOOLONG: 'its path is too long',
  ENOENT: 'its folder does not exist',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'part of its path is not a folder',
  EROFS: 'its file system is read-only',
};

/** Runs a call on the file system, and explains its failure. */
export function writing<Result>(path: string, call: () => Result): Result {
  try {
    return call();
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new Failure(`cannot write ${path}: ${CAUSES[code] ?? message}`);
  }
}

/** What is at a path, without following a link there. */
export const foundAt = (path: string): Stats | undefined =>
  writing(path, () => lstatSync(path, { throwIfNoEntry: false }));

/** Fills a new file, and yields how many bytes are done. Zeros become holes where the file system has them. */
export function* fillFile(path: string, descriptor: number, content: ByteSource): Generator<number> {
  let done = 0;
  for (const { source, offset, length } of content.pieces(0, content.size)) {
    if (source === ZEROS) done += length;
    else {
      for (const { bytes } of chunksOf(source, offset, length)) {
        for (let at = isZero(bytes) ? bytes.length : 0; at < bytes.length;)
          at += writing(path, () => writeSync(descriptor, bytes, at, bytes.length - at, done + at));
        yield (done += bytes.length);
      }
    }
  }
  writing(path, () => ftruncateSync(descriptor, content.size));
}
