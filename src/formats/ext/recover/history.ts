import { prefetched } from '../../../core/bytes/chunks.ts';
import { NONE } from '../../../core/model/entries.ts';
import type { Work } from '../../../core/work.ts';
import type { Strays } from '../check-inodes.ts';
import { inForce, type Ext } from '../ext.ts';
import { folderOf, type Folder } from '../folder.ts';
import { Inode, inodeLots } from '../inode.ts';
import type { Log, Transaction } from '../journal/log.ts';
import { TYPE, TYPE_NAMES } from '../layout.ts';
import type { Tree } from '../read.ts';

/** A time in the journal's order, or the present. */
export type Moment = Pick<Transaction, 'order' | 'time'> & { readonly sequence?: number };

export const NOW: Moment = { order: 2 ** 32 };

/** One copy of an inode. */
export interface Sighting {
  /** On the disk as it is. */
  readonly offset: number;
  readonly moment: Moment;
  readonly size: number;
  readonly blockCount: number;
  readonly modified?: number;
  /** The inode had been freed, but kept its map: the ext2 driver and debugfs leave it so. */
  readonly freed: boolean;
}

/** One file's use of an inode. */
export interface Life {
  readonly number: number;
  readonly generation: number;
  readonly type: number;
  readonly created?: number;
  /** The order at which it is first seen, and the first at which it has no name. */
  readonly from: number;
  until: number;
  /** The last copy that has content, and the order of the next copy. */
  best?: Sighting;
  superseded: number;
  /** Its size before `best` had grown without taking another block. */
  grewFrom?: number;
  /** The last copy that has a name, or failing that any. */
  last: Sighting;
  /** A later copy still has a name, but no content. */
  emptied: boolean;
  deleted?: number;
  /** The copies of an inline folder, each of which holds names. */
  inline?: { readonly folder: Folder; readonly moment: Moment }[];
  /** What it is now, if it is not gone. */
  fate?: 'live' | 'orphan' | 'unattached';
}

/** What has become of each inode that the journal has copies of, or that is in no folder. */
export class History {
  /** By inode, oldest first. */
  readonly lives = new Map<number, Life[]>();

  constructor(
    private readonly tree: Tree,
    private readonly disk: Ext['source'],
  ) {}

  *read(log: Log | undefined, { freed, held }: Strays): Work<this> {
    const { ext, files } = this.tree;
    if (log) yield* this.readCopies(log);
    const numbers = Float64Array.from(new Set([...this.lives.keys(), ...freed, ...held.keys()])).sort();
    for (const { inodes } of inodeLots(ext, numbers)) {
      for (const inode of inodes) {
        const { number } = inode;
        const fate = files.entries.get(number) === NONE ? held.get(number) : 'live';
        const life = this.see(inode, inForce(ext, inode.offset), NOW);
        if (life) life.fate = fate;
        // It looks in use but is not, so it is left from an earlier volume, in a table that was never zeroed.
        if (life && !fate && inode.links > 0 && !ext.amendments) this.lives.get(number)?.pop();
      }
      yield;
    }
    return this;
  }

  private *readCopies(log: Log): Work {
    const { geometry, groups, replaced } = this.tree.ext;
    const { blockSize, inodeSize } = geometry;
    const seeAll = (bytes: Uint8Array, home: number, offset: number, moment: Moment): void => {
      for (let at = 0, number = groups.firstInodeIn(home) as number; at < blockSize; at += inodeSize, number++) {
        const inode = new Inode(geometry, number, offset + at, bytes, at);
        if (inode.mode === 0 || inode.checksumHolds) this.see(inode, offset + at, moment);
      }
    };
    const copies = log.transactions
      .flatMap((transaction) => transaction.copies)
      .filter(({ home }) => groups.firstInodeIn(home) !== undefined);
    // A block that waits to be replayed is itself an older copy, unless a checkpoint has already written it.
    for (const home of replaced?.keys() ?? []) {
      const logged = log.copies.get(home) ?? [];
      if (groups.firstInodeIn(home) === undefined || !(logged[0]?.transaction.order >= 0)) continue;
      const bytes = this.disk.readPadded(home * blockSize, blockSize);
      const isLogged = logged.some((copy) => log.read(copy)?.every((byte, i) => byte === bytes[i]));
      if (!isLogged) seeAll(bytes, home, home * blockSize, { order: -0.5 });
      yield;
    }
    const parts = copies.map((copy) => ({ copy, offset: copy.offset, length: blockSize }));
    for (const { copy } of prefetched(this.disk, parts)) {
      const bytes = log.read(copy);
      if (bytes) seeAll(bytes, copy.home, copy.offset, copy.transaction);
      yield;
    }
  }

  private see(inode: Inode, offset: number, moment: Moment): Life | undefined {
    const { number, generation, type, links, size, blockCount, geometry } = inode;
    const { order } = moment;
    const lives = this.lives.get(number) ?? [];
    const created = inode.time('created');
    let life = lives.at(-1);
    if (life?.best) life.superseded = Math.min(life.superseded, order);
    // Tools that write to an unmounted volume leave the generation at 0.
    const isReborn = generation === 0 && links > 0 && life?.until !== Infinity;
    if (
      life &&
      (life.generation !== generation || life.type !== type || isReborn || (!generation && life.created !== created))
    ) {
      life.until = Math.min(life.until, order);
      life = undefined;
    }
    if (!TYPE_NAMES[type] || (number < geometry.firstInode && type !== TYPE.folder)) return undefined;
    // On the orphan list the field holds an inode number, which is smaller than any likely time.
    const freed = links === 0 && inode.deleted > geometry.stored.inodeCount;
    const sighting = { offset, moment, size, blockCount, modified: inode.time('modified'), freed };
    if (!life) {
      life = {
        number,
        generation,
        type,
        created,
        from: order,
        until: Infinity,
        superseded: Infinity,
        last: sighting,
        emptied: false,
      };
      // The disk may be ahead of the journal, and so have shown this same file out of turn.
      this.lives.set(number, [...lives.filter((old) => !generation || old.generation !== generation), life]);
    }
    const { best } = life;
    const isNews = !freed || !best || best.size !== size || best.modified !== sighting.modified;
    const hasContent =
      size > 0 && (links > 0 || blockCount > 0 || inode.storage === 'inline' || inode.storage === 'target');
    if (hasContent && isNews) {
      if (best?.size !== size)
        life.grewFrom = best?.blockCount === blockCount && best.size < size ? best.size : undefined;
      [life.best, life.superseded] = [sighting, Infinity];
    }
    if (links > 0) Object.assign(life, { last: sighting, emptied: size === 0, until: Infinity });
    else life.until = Math.min(life.until, order);
    if (freed) life.deleted = inode.deleted * 1000;
    if (type === TYPE.folder && inode.storage === 'inline' && moment !== NOW) {
      (life.inline ??= []).push({ folder: folderOf(inode, []), moment });
    }
    return life;
  }

  /** The last life that had begun by then. Before the first is seen, only its creation time can rule it out. */
  begunBy(number: number, { order, time = Infinity }: Moment): Life | undefined {
    const lives = this.lives.get(number);
    const life = lives?.findLast(({ from }) => from <= order);
    return life ?? ((lives?.[0]?.created ?? 0) <= time ? lives?.[0] : undefined);
  }
}
