import { grouped } from '../../core/bytes/display.ts';
import { NONE } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { isEncrypted } from './entry.ts';
import {
  areasOf,
  blockChecksumHolds,
  dotsAt,
  firstBroken,
  hashCountAt,
  inodeOfRecord,
  nameLengthAt,
} from './folder.ts';
import { recordEnd, type Area } from './folder.ts';
import { DIRECTORY_ENTRY, FLAG, HASH_BRANCH, HASH_COUNT } from './layout.ts';
import { report } from './problems.ts';
import type { LiveFolder, Tree } from './read.ts';

/** What is wrong with the records of an area whose chain is whole, to follow the folder's path. */
function recordFault({ folder, bytes, logical }: Area<LiveFolder>, parent: number): [number, string] | undefined {
  for (let at = 0, n = 0; at < bytes.length; at = recordEnd(bytes, at), n++) {
    const [inode, dots] = [inodeOfRecord(bytes, at), dotsAt(bytes, at)];
    if (logical === 0 && n < 2) {
      const [name, wanted] = n === 0 ? ['.', folder.number] : ['..', parent];
      if (dots !== n + 1) return [at, `lacks its entry “${name}”`];
      if (inode !== wanted)
        return [at, `has a “${name}” that names inode ${grouped(inode)} and not ${grouped(wanted)}`];
    } else if (inode !== 0) {
      const start = at + DIRECTORY_ENTRY.size;
      const end = start + nameLengthAt(bytes, at);
      if (dots || end === start) return [at, 'has an entry with no name of its own, which is left out'];
      for (let i = start; i < end && !isEncrypted(folder); i++) {
        if (bytes[i] === 0 || bytes[i] === 47) return [at, 'has a name with a slash or a zero byte in it'];
      }
    }
  }
  return undefined;
}

/** Files are found by reading every block, so the hashes themselves are not worked out again. */
function hashNodeHolds({ folder, bytes, logical }: Area<LiveFolder>): boolean {
  const countAt = hashCountAt(bytes);
  if (countAt === 0) return logical !== 0;
  const { room, count } = HASH_COUNT.decode(bytes, countAt);
  const unused = (bytes.length - countAt) / HASH_BRANCH.size - room;
  if (count === 0 || count > room || unused !== Number(folder.seed !== undefined)) return false;
  const blocks = folder.runs.reduce((end, run) => Math.max(end, run.logical + run.count), 0);
  for (let i = 0, last = 0; i < count; i++) {
    const { hash, block } = HASH_BRANCH.decode(bytes, countAt + i * HASH_BRANCH.size);
    // The top four bits of a block number are kept for flags.
    if (block % 2 ** 28 === 0 || block % 2 ** 28 >= blocks || (i > 0 && hash < last)) return false;
    last = i > 0 ? hash : 0;
  }
  return true;
}

function checkArea(tree: Tree, index: VolumeIndex, area: Area<LiveFolder>): void {
  const { folder, offset, bytes, logical } = area;
  const { entry, seed, flags, number } = folder;
  const { entries } = index;
  const whole = { offset, length: bytes.length };
  const name = (): string => `The folder ${entries.path(entry)}`;
  if (logical >= 0 && seed !== undefined && !blockChecksumHolds(bytes, seed)) {
    report(
      index,
      'checksum',
      `${name()} has a block that fails its checksum, so its names may be wrong.`,
      whole,
      entry,
    );
  }
  const parent = entries.parent(entry) === NONE ? number : (entries.formatId(entries.parent(entry)) as number);
  const [at, fault] = (firstBroken(bytes) < 0 && recordFault(area, parent)) || [];
  if (at !== undefined) {
    report(index, 'directory', `${name()} ${fault}.`, { offset: offset + at, length: DIRECTORY_ENTRY.size }, entry);
  }
  if (logical >= 0 && flags & FLAG.hashed && tree.ext.geometry.has.dir_index && !hashNodeHolds(area)) {
    const message = `${name()} has a broken hash tree. Its files are listed, but Linux may not find them.`;
    report(index, 'hash-tree', message, whole, entry);
  }
}

export function* checkFolders(tree: Tree, index: VolumeIndex): Work {
  const { ext, folders } = tree;
  const { entries } = index;
  let steps = 0;
  for (const area of areasOf(ext, folders)) {
    checkArea(tree, index, area);
    if (++steps % 32 === 0) yield;
  }
  for (const { entry } of folders) {
    const names = new Set<string>();
    for (const child of entries.children(entry)) {
      if (entries.isSystem(child)) continue;
      const name = entries.name(child);
      if (names.has(name)) {
        const at = { offset: entries.record(child), length: ext.geometry.inodeSize };
        report(index, 'duplicate-name', `Two entries have the path ${entries.path(child)}.`, at, child);
      }
      names.add(name);
      if (++steps % 8192 === 0) yield;
    }
  }
}
