import { grouped } from '../../core/bytes/display.ts';
import { NONE } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { BlockMap } from './block-map.ts';
import { isEncrypted } from './entry.ts';
import type { Ext } from './ext.ts';
import { Files } from './files.ts';
import { areasOf, dotsAt, folderOf, inodeOfRecord, nameAt, nameLengthAt, recordEnd, typeOfRecord } from './folder.ts';
import type { Area, Folder } from './folder.ts';
import { InodeColumn, inodeLots, readInode, type Inode } from './inode.ts';
import { DIRECTORY_ENTRY, RESERVED_INODE, TYPE, TYPE_NAMES } from './layout.ts';
import { report, reportHiding } from './problems.ts';

export interface LiveFolder extends Folder {
  readonly entry: number;
}

/** A name whose inode has not been read yet. */
interface Waiting {
  readonly folder: LiveFolder;
  readonly name: string;
  readonly inode: number;
  readonly type: number;
  readonly offset: number;
}

/** Names wait until there are this many, so that their inodes can be read in the order of the tables. */
const BATCH = 2 ** 13;
/** Room for a place in a batch beside an inode number. One more block of names always fits. */
const PLACES = 2 ** 20;

/** The live files and folders. It reads them level by level, which lets it gather the scattered reads of each. */
export class Tree {
  readonly files: Files;
  readonly folders: LiveFolder[] = [];
  /** For each inode, the links that were found to it. */
  readonly links = new InodeColumn(0);
  private waiting: Waiting[] = [];
  private done = 0;

  constructor(
    readonly ext: Ext,
    private readonly index: VolumeIndex,
  ) {
    this.files = new Files(ext, index);
  }

  *read(): Work {
    const { ext, files, folders } = this;
    const root = readInode(ext, RESERVED_INODE.root);
    if (root?.type === TYPE.folder) {
      this.link(root.number);
      this.add(root, yield* new BlockMap(root).complete(files.nodes), NONE, '');
    } else {
      const message = `The root’s inode ${root ? 'is not a folder' : 'cannot be found'}, so no file has a path.`;
      reportHiding(this.index, 'root', message, root ?? ext.groups.get(0).record);
    }
    yield* files.addOwnFiles();
    let budget = ext.source.size;
    for (let next = 0, steps = 0; next < folders.length;) {
      const level = folders.slice(next);
      next = folders.length;
      for (const area of areasOf(ext, level)) {
        if ((budget -= area.bytes.length) < 0) break;
        this.collect(area);
        if (this.waiting.length >= BATCH) yield* this.resolve();
        if (++steps % 32 === 0) yield this.progress;
      }
      for (const folder of ext.amendments ? level : []) {
        for (const [name, inode] of ext.amendments?.names.get(folder.number) ?? []) {
          if (inode)
            this.waiting.push({ folder, name, inode, type: 0, offset: this.index.entries.record(folder.entry) });
        }
      }
      yield* this.resolve();
    }
  }

  private get progress(): number {
    const { inodeCount, freeInodes } = this.ext.geometry.stored;
    return Math.min(1, this.done / Math.max(1, inodeCount - freeInodes));
  }

  private link(inode: number): void {
    this.links.set(inode, this.links.get(inode) + 1);
  }

  private collect({ folder, offset, bytes }: Area<LiveFolder>): void {
    const { codePage, amendments } = this.ext;
    const [encrypted, amended] = [isEncrypted(folder), amendments?.names.get(folder.number)];
    for (let at = 0, end; at < bytes.length; at = end) {
      if ((end = recordEnd(bytes, at)) < 0) {
        const message = `The folder ${this.index.entries.path(folder.entry)} has a record of impossible length. The rest of that block cannot be listed.`;
        const place = { offset: offset + at, length: DIRECTORY_ENTRY.size };
        return reportHiding(this.index, 'directory', message, place, folder.entry);
      }
      const inode = inodeOfRecord(bytes, at);
      if (inode === 0 || nameLengthAt(bytes, at) === 0 || dotsAt(bytes, at)) continue;
      const name = nameAt(bytes, at, encrypted, codePage);
      if (amended?.has(name)) continue;
      this.waiting.push({ folder, name, inode, type: typeOfRecord(bytes, at), offset: offset + at });
    }
  }

  private *resolve(): Work {
    const { ext, files, waiting } = this;
    this.waiting = [];
    const order = new Float64Array(waiting.length);
    for (let i = 0; i < order.length; i++) order[i] = waiting[i].inode * PLACES + i;
    const numbers = order.sort().map((key) => Math.floor(key / PLACES));
    const nameAtPlace = (i: number): Waiting => waiting[order[i] - numbers[i] * PLACES];
    let next = 0;
    const skipTo = (end: number): void => {
      for (; next < end; next++) this.dangling(nameAtPlace(next), 'which is not in the image');
    };
    for (const { first, inodes } of inodeLots(ext, numbers)) {
      skipTo(first);
      const maps = inodes.map((inode) => new BlockMap(inode));
      const tops: number[] = [];
      for (const { pending } of maps) for (const { block } of pending) tops.push(block);
      if (tops.length > 1) files.nodes.prefetch(tops);
      for (let i = 0; i < inodes.length; i++) {
        const found = nameAtPlace(next++);
        if (!this.isNew(found, inodes[i])) continue;
        if (maps[i].pending.length > 0) yield* maps[i].complete(files.nodes);
        this.add(inodes[i], maps[i], found.folder.entry, found.name);
        if (++this.done % 1024 === 0 || maps[i].nodes.length > 0) yield this.progress;
      }
      if (inodes.length < 64) yield this.progress;
    }
    skipTo(order.length);
  }

  private pathOf({ folder, name }: Waiting): string {
    return `${this.index.entries.path(folder.entry).replace(/\/$/, '')}/${name}`;
  }

  private dangling(found: Waiting, why: string): false {
    const message = `${this.pathOf(found)} names inode ${grouped(found.inode)}, ${why}. It is not listed as live.`;
    reportHiding(this.index, 'dangling-entry', message, { offset: found.offset, length: DIRECTORY_ENTRY.size });
    return false;
  }

  /** Deals with a name that is wrong or is a further link, and says whether it is neither. */
  private isNew(found: Waiting, inode: Inode): boolean {
    const { index, files } = this;
    const { number, type } = inode;
    const first = files.entries.get(number);
    if (first !== NONE && type === TYPE.folder) {
      const message = `${this.pathOf(found)} is a second name for the folder ${index.entries.path(first)}, which is listed only once.`;
      report(index, 'folder-loop', message, { offset: found.offset, length: DIRECTORY_ENTRY.size }, found.folder.entry);
      return false;
    }
    if (first !== NONE && index.entries.isSystem(first)) {
      // A journal that was added to a mounted volume has a name, until e2fsck hides it.
      index.entries.update(first, { notes: { why: `A folder lists it as ${this.pathOf(found)}.` } });
      return false;
    }
    if (number < inode.geometry.firstInode) return this.dangling(found, 'which is reserved');
    if (inode.links === 0) return this.dangling(found, 'which is not in use');
    if (!TYPE_NAMES[type]) return this.dangling(found, 'whose mode has no valid type');
    if (found.type !== 0 && found.type !== type) {
      const message = `The entry of ${this.pathOf(found)} says “${TYPE_NAMES[found.type]}”, but its inode says “${TYPE_NAMES[type]}”.`;
      report(index, 'entry-type', message, { offset: found.offset, length: DIRECTORY_ENTRY.size });
    }
    this.link(number);
    if (type === TYPE.folder) this.link(found.folder.number);
    if (first !== NONE) files.addLink(inode, first, found.folder.entry, found.name);
    return first === NONE;
  }

  private add(inode: Inode, map: BlockMap, parent: number, name: string): void {
    const entry = this.files.add(inode, map, parent, name);
    if (entry === NONE || inode.type !== TYPE.folder) return;
    this.link(inode.number);
    const folder = { ...folderOf(inode, map.runs), entry };
    this.folders.push(folder);
    if (folder.inline.length > 0 || folder.runs[0]?.logical === 0 || this.ext.amendments?.runs.has(inode.number))
      return;
    const { index } = this;
    const at = { offset: index.entries.record(entry), length: inode.length };
    reportHiding(index, 'directory', `The folder ${index.entries.path(entry)} lacks its first block.`, at, entry);
  }
}
