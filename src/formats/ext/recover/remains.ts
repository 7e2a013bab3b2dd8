import type { ByteSource } from '../../../core/bytes/source.ts';
import type { RegionMap } from '../../../core/model/regions.ts';
import type { Work } from '../../../core/work.ts';
import { BlockMap, nodeReader } from '../block-map.ts';
import type { Ext } from '../ext.ts';
import { inodeAt, type Inode } from '../inode.ts';
import type { Log } from '../journal/log.ts';
import { NOW, type Life, type Sighting } from './history.ts';

/** What every step of recovery works from. */
export interface Evidence {
  readonly ext: Ext;
  /** Without the replay. */
  readonly disk: ByteSource;
  readonly log?: Log;
  /** What is in use now. Free blocks are still `unparsed` in it. */
  readonly live: RegionMap;
}

/** A file that is in no folder, as it last was. */
export interface Remains {
  readonly life: Life;
  readonly sighting: Sighting;
  readonly inode: Inode;
  readonly map: BlockMap;
  /** Where each node of the map was read. */
  readonly nodesAtHome: readonly number[];
}

/** Reads each file's inode, and the nodes of its map as they were at that time. */
export function* readRemains({ ext, disk, log, live }: Evidence, lives: readonly Life[]): Work<Remains[]> {
  const { geometry } = ext;
  const { blockSize } = geometry;
  const home = nodeReader(ext);
  const all: Remains[] = [];
  let budget = 4 * disk.size;
  for (const life of lives) {
    const sighting = life.best ?? life.last;
    const { moment, offset } = sighting;
    const inode =
      moment === NOW
        ? inodeAt(ext.source, geometry, life.number, ext.groups.inodeOffset(life.number) as number)
        : inodeAt(disk, geometry, life.number, offset);
    const nodesAtHome: number[] = [];
    const read = (block: number): Uint8Array | undefined => {
      if ((budget -= blockSize) < 0 || block * blockSize >= live.size) return undefined;
      const copy = life.fate ? undefined : log?.copiesUpTo(block, moment.order).at(-1);
      if (copy) return log?.read(copy);
      if (!life.fate && live.at(block * blockSize).kind !== 'unparsed') return undefined;
      nodesAtHome.push(block);
      return home.read(block);
    };
    const map = yield* new BlockMap(inode).complete({ read, prefetch: home.prefetch });
    all.push({ life, sighting, inode: Object.assign(inode, { offset }), map, nodesAtHome });
    if (all.length % 64 === 0) yield all.length / lives.length;
  }
  return all;
}
