import { bitAt } from '../../core/bytes/bitmap.ts';
import { CHUNK_BYTES, prefetched } from '../../core/bytes/chunks.ts';
import { counted, grouped } from '../../core/bytes/display.ts';
import { isZero } from '../../core/bytes/search.ts';
import { NONE } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { checkBitmap } from './allocation.ts';
import { attributesInBlock, attributesInInode } from './attributes.ts';
import { BlockMap, nodeReader, type NodeReader } from './block-map.ts';
import { sumOfNumber, sumWithout } from './checksums.ts';
import { claimBlocks } from './claims.ts';
import type { Ext } from './ext.ts';
import { areBlocks } from './geometry.ts';
import type { Group } from './groups.ts';
import { Inode } from './inode.ts';
import { GROUP_FLAG, SUPERBLOCK } from './layout-volume.ts';
import { ATTRIBUTE_HEADER, FLAG, TYPE, TYPE_NAMES } from './layout.ts';
import { readOrphans } from './orphans.ts';
import { nameOf, report, reportHiding } from './problems.ts';
import type { Tree } from './read.ts';

/** The inodes that no folder leads to, but that still tell of a file. */
export interface Strays {
  readonly freed: number[];
  /** Still in use, so their blocks are theirs. */
  readonly held: Map<number, 'orphan' | 'unattached'>;
}

/** How far to look at a time past the inodes in use, for deleted ones. */
const LOOK_AHEAD = 16 * 1024;

/** Goes through the inode tables, and compares them with the bitmaps and the tree. */
export class InodeChecker {
  private readonly strays: Strays = { freed: [], held: new Map() };
  private readonly ext: Ext;
  private readonly nodes: NodeReader;
  private readonly buffer: Uint8Array;
  private orphans = new Set<number>();
  private budget: number;

  constructor(
    private readonly tree: Tree,
    private readonly index: VolumeIndex,
  ) {
    const { ext } = tree;
    this.ext = ext;
    this.nodes = nodeReader(ext);
    this.buffer = new Uint8Array(Math.min(CHUNK_BYTES, ext.groups.tableBlocks * ext.geometry.blockSize));
    this.budget = ext.source.size;
  }

  *check(): Work<Strays> {
    const { ext, index } = this;
    const { source, groups } = ext;
    yield* this.checkOrphans();
    for (const { group } of prefetched(source, groups.bitmapRanges('inodeBitmap'))) {
      const bitmap = groups.bitmap(group, 'inodeBitmap');
      const last = bitmap && checkBitmap(ext, index, group, 'inodeBitmap', bitmap).findLast(({ set }) => set);
      if (group.table > 0) yield* this.sweep(group, bitmap, last ? last.first + last.count : 0);
      yield group.number / groups.count;
    }
    yield* this.checkAttributeBlocks();
    return this.strays;
  }

  private *checkOrphans(): Work {
    const { ext, index } = this;
    const { chain, filed, problem, badBlocks } = yield* readOrphans(ext);
    const at = SUPERBLOCK.range('firstOrphan', ext.geometry.offset);
    this.orphans = new Set([...chain, ...filed]);
    if (problem) report(index, 'orphan-list', `The orphan list is broken. ${problem}`, at);
    for (const offset of badBlocks) {
      report(index, 'checksum', 'A block of the orphan file fails its checksum.', {
        offset,
        length: ext.geometry.blockSize,
      });
    }
    if (this.orphans.size === 0) return;
    const message = `At the next mount, Linux will free or shorten ${counted(this.orphans.size, 'orphan inode')}: files that were deleted while open, or were being truncated.`;
    report(index, 'orphans', message, at);
  }

  /** Inodes are handed out from the start of a table, so the first stretch that was never used ends the sweep. */
  private *sweep(group: Group, bitmap: Uint8Array | undefined, marked: number): Work {
    const { source, geometry } = this.ext;
    const { inodeSize, blockSize, stored, seed } = geometry;
    const first = group.number * stored.groupInodes + 1;
    let known = stored.groupInodes;
    while (known > marked && this.tree.files.entries.get(first + known - 1) === NONE) known--;
    // e2fsck moves the mark of the used part down, past deleted inodes. Beyond it, an earlier volume's may lie too.
    const canTell = group.usedInodes > 0 && (seed !== undefined || group.flags & GROUP_FLAG.zeroed);
    const end = canTell ? stored.groupInodes : Math.max(known, group.usedInodes);
    for (let done = 0, found = true; done < end && (done <= known || found);) {
      const wanted = Math.max(inodeSize, LOOK_AHEAD, (known - done) * inodeSize);
      const offset = group.table * blockSize + done * inodeSize;
      const length = Math.min(wanted, this.buffer.length, (end - done) * inodeSize, source.size - offset, this.budget);
      const count = Math.floor(length / inodeSize);
      if (count <= 0) return;
      this.budget -= length;
      source.readInto(offset, this.buffer.subarray(0, length));
      found = false;
      for (let at = 0; at < count * inodeSize; at += inodeSize, done++) {
        const inode = new Inode(geometry, first + done, offset + at, this.buffer, at);
        const isMarked = bitmap && bitAt(bitmap, done);
        if (this.visit(inode, isMarked, done < group.usedInodes)) yield* this.hold(inode);
        found ||= inode.mode !== 0 && (done < group.usedInodes || this.strays.freed.at(-1) === inode.number);
        if (done % 1024 === 1023) yield;
      }
    }
  }

  /** Says whether the inode is in use although no folder leads to it. */
  private visit(inode: Inode, isMarked: boolean | undefined, inUsedPart: boolean): boolean {
    const { index, ext } = this;
    const { number, links, type } = inode;
    const entry = this.tree.files.entries.get(number);
    const isReserved = number < ext.geometry.firstInode;
    const isLoose = entry === NONE && !isReserved;
    if (isLoose && links === 0 && !this.orphans.has(number)) {
      if (TYPE_NAMES[type] && inode.checksumHolds) this.strays.freed.push(number);
      if (isMarked && !ext.amendments) {
        report(index, 'inode-bitmap', `The bitmap marks inode ${grouped(number)} as in use, but it is not.`, inode);
      }
      return false;
    }
    if (isLoose && !isMarked && !(inUsedPart && TYPE_NAMES[type] && inode.checksumHolds)) return false;
    if (ext.amendments?.runs.has(number)) return false;
    const name = (): string => nameOf(index, entry, number);
    if (!inode.checksumHolds && !isZero(inode.bytes.subarray(inode.at, inode.at + inode.length))) {
      const subject = entry === NONE ? `Inode ${grouped(number)}` : `The inode of ${name()}`;
      report(index, 'checksum', `${subject} fails its checksum, so any of its fields may be wrong.`, inode, entry);
    }
    if (isMarked === false) {
      const message = `The bitmap marks ${entry === NONE ? '' : 'the inode of '}${name()} as free, but it is in use.`;
      report(index, 'inode-bitmap', message, inode, entry);
    }
    if (entry !== NONE) this.checkReached(inode, entry);
    return isLoose;
  }

  private checkReached(inode: Inode, entry: number): void {
    const { index, ext } = this;
    const { number, links, type, attributeBlock } = inode;
    const path = (): string => index.entries.path(entry);
    const found = this.tree.links.get(number);
    // A folder stops counting at 65,000 subfolders, and stays at 1 when they go.
    const uncounted = type === TYPE.folder && links === 1 && (found > 65_000 || inode.flags & FLAG.hashed);
    if (found !== links && !uncounted && !index.entries.isSystem(entry) && !ext.amendments) {
      const message = `The inode of ${path()} counts ${counted(links, 'link')}, but the folders have ${grouped(found)} to it.`;
      report(index, 'link-count', message, inode, entry);
    }
    if (attributesInInode(inode).broken || (attributeBlock !== 0 && !areBlocks(ext.geometry, attributeBlock))) {
      report(index, 'attributes', `The extended attributes of ${path()} cannot all be read.`, inode, entry);
    }
  }

  private *hold(inode: Inode): Work {
    const { index } = this;
    const { number, attributeBlock, geometry } = inode;
    const map = yield* new BlockMap(inode).complete(this.nodes);
    if (inode.flags & FLAG.attributeValue && geometry.has.ea_inode) {
      return claimBlocks(index, inode, map, NONE, { kind: 'data', label: 'Value of an extended attribute' });
    }
    const isOrphan = inode.links === 0;
    const label = isOrphan ? 'Deleted while open' : 'File in no folder';
    const single = [...map.nodes, ...(attributeBlock ? [attributeBlock] : [])].map((block) => ({ block, count: 1 }));
    for (const { block, count } of [...map.runs, ...single]) {
      index.claim(block * geometry.blockSize, count * geometry.blockSize, isOrphan ? 'deleted' : 'unreachable', label);
    }
    if (TYPE_NAMES[inode.type]) this.strays.held.set(number, isOrphan ? 'orphan' : 'unattached');
    // A fast commit may have taken its last name.
    if (isOrphan || this.ext.amendments) return;
    const message = `Inode ${grouped(number)} is in use, with ${counted(inode.size, 'byte')}, but no folder leads to it. What can be read of it is listed with the deleted files.`;
    reportHiding(index, 'unattached', message, inode);
  }

  private *checkAttributeBlocks(): Work {
    const { index } = this;
    const { source, geometry } = this.ext;
    const { blockSize, seed } = geometry;
    const blocks = Array.from(this.tree.files.attributeBlocks, ([block, entry]) => {
      return { offset: block * blockSize, length: blockSize, entry };
    });
    for (const at of prefetched(
      source,
      blocks.filter(({ offset }) => offset + blockSize <= source.size),
    )) {
      const bytes = source.read(at.offset, blockSize);
      const name = `The attribute block of ${index.entries.path(at.entry)}`;
      const start = seed === undefined ? seed : sumOfNumber(seed, at.offset / blockSize, 8);
      const sum = start === undefined ? start : sumWithout(start, bytes, ATTRIBUTE_HEADER.fields.checksum);
      if (attributesInBlock(bytes, at.offset).broken) report(index, 'attributes', `${name} is broken.`, at, at.entry);
      else if (sum !== undefined && sum !== ATTRIBUTE_HEADER.decode(bytes).checksum) {
        report(index, 'checksum', `${name} fails its checksum.`, at, at.entry);
      }
      yield;
    }
  }
}
