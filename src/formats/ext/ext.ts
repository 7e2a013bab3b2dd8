import type { ByteSource } from '../../core/bytes/source.ts';
import type { Run } from './block-map.ts';
import type { Geometry } from './geometry.ts';
import { Groups } from './groups.ts';

/** What fast commits change. They log operations and not blocks, so no overlay can show them. */
export interface Amendments {
  /** By inode, in order. A run at block 0 unmaps its file blocks. Every inode that was touched has a key. */
  readonly runs: Map<number, Run[]>;
  /** By a folder's inode: the inode that a name now has, or 0. */
  readonly names: Map<number, Map<string, number>>;
}

/** A volume in one state: as it is on the disk, or with its journal replayed. */
export interface Ext {
  readonly source: ByteSource;
  readonly geometry: Geometry;
  readonly groups: Groups;
  /** For names that are not UTF-8. */
  readonly codePage?: string;
  /** For each block that was replayed, the offset of the journal's copy. */
  readonly replaced?: ReadonlyMap<number, number>;
  readonly amendments?: Amendments;
}

export const extOf = (source: ByteSource, geometry: Geometry, codePage?: string): Ext => ({
  source,
  geometry,
  groups: new Groups(source, geometry),
  codePage,
});

/** Where the disk has the bytes that are in force at an offset. */
export function inForce({ replaced, geometry: { blockSize } }: Ext, offset: number): number {
  const copy = replaced?.get(Math.floor(offset / blockSize));
  return copy === undefined ? offset : copy + (offset % blockSize);
}
