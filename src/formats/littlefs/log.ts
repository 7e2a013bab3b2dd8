import { crc32 } from '../../codecs/crc.ts';
import { readUint } from '../../core/bytes/integers.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import { endsCommit, NO_VALUE, WORD } from './layout.ts';

export interface Tag {
  /** In the volume. */
  readonly offset: number;
  readonly type: number;
  readonly id: number;
  readonly removes: boolean;
  readonly data: Uint8Array;
}

export interface Commit {
  readonly offset: number;
  readonly end: number;
  readonly tags: readonly Tag[];
  /** It ends in a CRC that is right. */
  readonly sound: boolean;
}

/** One block of a pair. */
export interface Log {
  readonly block: number;
  readonly offset: number;
  readonly revision: number;
  /** Those that count: all before the first that is not sound. */
  readonly commits: readonly Commit[];
  /** What can be made out after them. */
  readonly rest: readonly Commit[];
  /** Where the commits that count end. */
  readonly end: number;
}

export interface Flash {
  readonly source: ByteSource;
  readonly blockSize: number;
  readonly blockCount: number;
}

/** The type of a block's first tag, or -1 if it is not valid. */
export function firstType(start: Uint8Array): number {
  const tag = ~readUint(start, WORD, WORD, false);
  return tag < 0 ? -1 : tag >>> 20;
}

export function readLog({ source, blockSize }: Flash, block: number): Log {
  const offset = block * blockSize;
  const data = source.read(offset, blockSize);
  const all: Commit[] = [];
  let tags: Tag[] = [];
  let [start, at, previous] = [0, WORD, ~0];
  while (at + WORD <= data.length) {
    const word = readUint(data, at, WORD, false) ^ previous;
    const [type, length] = [word >>> 20, word & NO_VALUE];
    const end = at + WORD + (length === NO_VALUE ? 0 : length);
    // No tag has type 0, which is how a block of ones starts.
    if (word < 0 || type === 0 || end > data.length) break;
    const own = data.subarray(at + WORD, end);
    tags.push({ offset: offset + at, type, id: (word >>> 10) & NO_VALUE, removes: length === NO_VALUE, data: own });
    previous = word;
    if (endsCommit(type)) {
      const sound = own.length >= WORD && ~crc32(data.subarray(start, at + WORD)) >>> 0 === readUint(own, 0, WORD);
      all.push({ offset: offset + start, end: offset + end, tags, sound });
      [start, tags, previous] = [end, [], word ^ (type << 31)];
    }
    at = end;
  }
  if (tags.length > 0) all.push({ offset: offset + start, end: offset + at, tags, sound: false });
  const bad = all.findIndex(({ sound }) => !sound);
  const commits = bad < 0 ? all : all.slice(0, bad);
  const revision = data.length < WORD ? 0 : readUint(data, 0, WORD);
  return { block, offset, revision, commits, rest: all.slice(commits.length), end: commits.at(-1)?.end ?? offset };
}

/** Revision counts wrap around. */
export const isNewer = (a: Log, b: Log): boolean => ((a.revision - b.revision) | 0) > 0;
