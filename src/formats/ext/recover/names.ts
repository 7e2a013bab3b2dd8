import type { VolumeIndex } from '../../../core/model/volume-index.ts';
import type { Work } from '../../../core/work.ts';
import { isEncrypted } from '../entry.ts';
import { areasOf, blockChecksumHolds, dotsAt, firstBroken, folderOf, hashCountAt, inodeOfRecord } from '../folder.ts';
import { nameAt, nameLengthAt, recordEnd, remnantsIn, typeOfRecord, usedEnd, type Folder } from '../folder.ts';
import { TYPE } from '../layout.ts';
import type { Tree } from '../read.ts';
import { NOW, type History, type Life, type Moment } from './history.ts';
import type { Evidence, Remains } from './remains.ts';

/** A live folder with its entry, or one that is gone. */
export interface Parent extends Folder {
  readonly entry?: number;
  readonly life?: Life;
  /** The order up to which its blocks are known to be its own. */
  readonly order: number;
}

/** A directory entry that is not a live file's. */
export interface Name {
  readonly parent: Parent;
  readonly text: string;
  /** 0 if it was cleared. */
  readonly number: number;
  readonly type: number;
  readonly offset: number;
  readonly moment: Moment;
  /** It was in force at that moment. Otherwise it is a leftover, from some time before. */
  readonly exact: boolean;
}

/** Gathers the names in the journal's copies of folders, in the slack of folders, and in folders that are gone. */
export class NameFinder {
  private readonly found = new Map<Parent, Map<string, Name>>();
  private readonly liveNames = new Map<Parent, Map<string, number | undefined>>();

  constructor(
    private readonly evidence: Evidence,
    private readonly tree: Tree,
    private readonly history: History,
    private readonly index: VolumeIndex,
  ) {}

  *find(remains: readonly Remains[]): Work<Name[]> {
    const { ext, disk, live } = this.evidence;
    const lifeOf = (number: number): Life | undefined => this.history.lives.get(number)?.at(-1);
    const parents: Parent[] = [
      ...this.tree.folders.map((folder) => ({ ...folder, life: lifeOf(folder.number), order: NOW.order })),
      ...remains
        .filter(({ life }) => life.type === TYPE.folder)
        .map(({ life, inode, map, sighting }) => ({
          ...folderOf(inode, map.runs),
          life,
          order: sighting.moment.order,
        })),
    ];
    let steps = 0;
    for (const { folder: parent, offset, bytes, logical } of areasOf(ext, parents)) {
      const inUse = parent.entry !== undefined || parent.life?.fate !== undefined;
      if (logical >= 0) yield* this.readCopies(parent, offset / bytes.length, logical);
      if (inUse || logical < 0 || (live.at(offset).kind === 'unparsed' && this.belongs(bytes, parent, logical))) {
        this.collect(parent, bytes, offset, NOW, parent.life?.fate === 'unattached');
      }
      if (++steps % 32 === 0) yield;
    }
    for (const parent of parents) {
      for (const { folder, moment } of parent.life?.inline ?? []) {
        for (const { offset, length } of folder.inline)
          this.collect(parent, disk.read(offset, length), offset, moment, true);
        if (++steps % 256 === 0) yield;
      }
    }
    return [...this.found.values()].flatMap((names) => [...names.values()]);
  }

  private *readCopies(parent: Parent, block: number, logical: number): Work {
    const { log, ext, disk } = this.evidence;
    if (!log?.copies.has(block)) return;
    // A folder's inode is logged with each change to it, and so once more as it goes.
    for (const copy of log.copiesUpTo(block, parent.order)) {
      const bytes = log.read(copy);
      const isOwn = !parent.life || this.history.begunBy(parent.number, copy.transaction) === parent.life;
      if (bytes && isOwn && this.belongs(bytes, parent, logical))
        this.collect(parent, bytes, copy.offset, copy.transaction, true);
      yield;
    }
    if (!ext.replaced?.has(block)) return;
    const before = disk.read(block * ext.geometry.blockSize, ext.geometry.blockSize);
    if (this.belongs(before, parent, logical))
      this.collect(parent, before, block * before.length, { order: -0.5 }, false);
  }

  /** A checksum ties a block to its folder. Without one, a first block names its folder, and the rest must parse. */
  private belongs(bytes: Uint8Array, { seed, number }: Parent, logical: number): boolean {
    if (seed !== undefined) return blockChecksumHolds(bytes, seed);
    const isFirst = dotsAt(bytes, 0) === 1;
    return firstBroken(bytes) < 0 && (logical === 0 ? isFirst && inodeOfRecord(bytes, 0) === number : !isFirst);
  }

  private collect(parent: Parent, bytes: Uint8Array, offset: number, moment: Moment, exact: boolean): void {
    const { ext } = this.evidence;
    const encrypted = isEncrypted(parent);
    const isListed = moment === NOW && parent.entry !== undefined && !ext.amendments;
    const add = (at: number, inForce: boolean): void => {
      if (nameLengthAt(bytes, at) === 0 || dotsAt(bytes, at)) return;
      const [text, number] = [nameAt(bytes, at, encrypted, ext.codePage), inodeOfRecord(bytes, at)];
      this.keep({ parent, text, number, type: typeOfRecord(bytes, at), offset: offset + at, moment, exact: inForce });
    };
    const hasSlack = hashCountAt(bytes) === 0;
    for (let at = 0, end; (end = recordEnd(bytes, at)) >= 0; at = end) {
      const number = inodeOfRecord(bytes, at);
      if (!isListed || this.tree.links.get(number) === 0) add(at, exact && number !== 0);
      if (!hasSlack || end === usedEnd(bytes, at)) continue;
      for (const remnant of remnantsIn(ext, bytes, usedEnd(bytes, at), end, encrypted)) add(remnant, false);
    }
  }

  private keep(name: Name): void {
    const { parent, text, number, exact, moment } = name;
    const life = this.history.begunBy(number, moment);
    const liveNumber = this.liveIn(parent).get(text);
    // Splitting a hashed folder leaves stale copies of live entries.
    if (liveNumber !== undefined && (number === 0 || (number === liveNumber && (!exact || !life || life.fate)))) return;
    const names = this.found.get(parent) ?? new Map<string, Name>();
    const key = `${text}/${number}/${exact ? life?.from : ''}`;
    const old = names.get(key);
    // The last time that it was in force, or the first that it was left over.
    if (!old || moment.order > old.moment.order === exact) this.found.set(parent, names.set(key, name));
  }

  private liveIn(parent: Parent): Map<string, number | undefined> {
    const { entries } = this.index;
    let names = this.liveNames.get(parent);
    if (!names) {
      const children = parent.entry === undefined ? [] : entries.children(parent.entry);
      this.liveNames.set(parent, (names = new Map(children.map((id) => [entries.name(id), entries.formatId(id)]))));
    }
    return names;
  }
}
