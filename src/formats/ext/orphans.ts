import { crc32c } from '../../codecs/running-crc.ts';
import { grouped } from '../../core/bytes/display.ts';
import { u32 } from '../../core/bytes/integers.ts';
import { NONE } from '../../core/model/entries.ts';
import type { Work } from '../../core/work.ts';
import { BlockMap, nodeReader } from './block-map.ts';
import { sumOfNumber } from './checksums.ts';
import type { Ext } from './ext.ts';
import { areasOf, folderOf } from './folder.ts';
import { readInode } from './inode.ts';
import { ORPHAN_TAIL } from './layout-volume.ts';

/** Inodes that Linux will free or shorten at the next mount: files deleted while open, and truncations cut off. */
interface Orphans {
  /** The chain from the superblock, through the inodes' deletion times. */
  readonly chain: number[];
  readonly problem?: string;
  readonly loopsTo?: number;
  /** Those in the orphan file, which newer volumes use instead. */
  readonly filed: number[];
  /** The offsets of that file's blocks that fail their checksum. */
  readonly badBlocks: number[];
}

function* readOrphanFile(ext: Ext): Work<Pick<Orphans, 'filed' | 'badBlocks'>> {
  const { has, stored, blockSize } = ext.geometry;
  const [filed, badBlocks]: number[][] = [[], []];
  const inode = has.orphan_file && readInode(ext, stored.orphanFile);
  if (!inode) return { filed, badBlocks };
  const { runs } = yield* new BlockMap(inode).complete(nodeReader(ext));
  const tail = blockSize - ORPHAN_TAIL.size;
  for (const { offset, bytes, folder } of areasOf(ext, [{ ...folderOf(inode, runs), inline: [] }])) {
    const sum =
      folder.seed === undefined ? undefined : crc32c(sumOfNumber(folder.seed, offset / blockSize, 8), bytes, 0, tail);
    if (sum !== undefined && sum !== ORPHAN_TAIL.decode(bytes, tail).checksum) badBlocks.push(offset);
    else for (let at = 0; at < tail; at += 4) if (u32(bytes, at) !== 0) filed.push(u32(bytes, at));
    yield;
  }
  return { filed, badBlocks };
}

export function* readOrphans(ext: Ext): Work<Orphans> {
  const seen = new Set<number>();
  let [next, problem, loopsTo]: [number, string?, number?] = [ext.geometry.stored.firstOrphan];
  while (next !== 0 && !problem) {
    const inode = next < ext.geometry.firstInode ? undefined : readInode(ext, next);
    if (!inode) problem = `The list leads to inode ${grouped(next)}, which cannot be an orphan.`;
    else if (seen.has(next)) [problem, loopsTo] = [`The list leads back to inode ${grouped(next)}.`, inode.offset];
    else seen.add(next);
    next = inode?.deleted ?? NONE;
    yield;
  }
  return { chain: [...seen], problem, loopsTo, ...(yield* readOrphanFile(ext)) };
}
