import { counted, grouped } from '../../core/bytes/display.ts';
import { u32 } from '../../core/bytes/integers.ts';
import { endOf, HOLE, type Range } from '../../core/bytes/source.ts';
import type { Use } from '../../core/model/content.ts';
import { NONE, ROOT, type EntryNotes } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { BlockMap, nodeReader, type NodeReader } from './block-map.ts';
import { claimBlocks, useOf } from './claims.ts';
import { contentOf, ENCRYPTED, entryOf, hasPossibleSize, isEncrypted, targetOf } from './entry.ts';
import { inForce, type Ext } from './ext.ts';
import { areBlocks } from './geometry.ts';
import { InodeColumn, MAP_AT, readInode, type Inode } from './inode.ts';
import { DIRECT_BLOCKS, RESERVED_INODE, TYPE } from './layout.ts';
import { LABEL } from './layout-volume.ts';
import { nameOf, report } from './problems.ts';

const ENCRYPTED_NOTES: EntryNotes = { why: ENCRYPTED };
const ENCRYPTED_FOLDER: EntryNotes = { why: `${ENCRYPTED} The names in it are shown as they are stored, in Base64.` };

/** Turns inodes in use into entries, claims and findings. */
export class Files {
  /** For each inode, its first entry. */
  readonly entries = new InodeColumn(NONE);
  /** Inodes may share an attribute block. This has the first entry of each. */
  readonly attributeBlocks = new Map<number, number>();
  readonly nodes: NodeReader;

  constructor(
    readonly ext: Ext,
    private readonly index: VolumeIndex,
  ) {
    this.nodes = nodeReader(ext);
  }

  /** `map` is complete. */
  add(inode: Inode, map: BlockMap, parent: number, name: string, systemUse?: Use): number {
    const { ext, index } = this;
    const { type, number } = inode;
    for (const run of ext.amendments?.runs.get(number) ?? []) map.amend(run);
    const encrypted = isEncrypted(inode);
    const extents = encrypted || type === TYPE.folder ? undefined : contentOf(inode, map);
    let notes = encrypted ? (type === TYPE.folder ? ENCRYPTED_FOLDER : ENCRYPTED_NOTES) : undefined;
    if (extents && type === TYPE.link) notes = { target: targetOf(ext.source, extents, ext.codePage) };
    const entry = entryOf(inode, parent, name, inForce(ext, inode.offset), extents, notes);
    const id = parent === NONE ? ROOT : index.add(systemUse ? { ...entry, system: true } : entry);
    if (id === NONE) return id;
    if (id === ROOT) index.entries.update(ROOT, entry);
    this.entries.set(number, id);
    this.claim(inode, map, id, systemUse ?? useOf(inode));
    if (type === TYPE.file && inode.storage === 'inline') {
      for (const { offset, length } of extents ?? []) index.claimInside(offset, length, 'data', LABEL.inline, id);
    }
    if (encrypted && !index.findings.has('ext.encrypted')) {
      const message = `The volume has encrypted folders, such as ${index.entries.path(id)}. Their names and content cannot be read without the key.`;
      report(index, 'encrypted', message, inode);
    }
    return id;
  }

  /** Another name for an inode that has an entry. */
  addLink(inode: Inode, first: number, parent: number, name: string): void {
    const { entries } = this.index;
    this.index.add(entryOf(inode, parent, name, entries.record(first), entries.extents(first), entries.notes(first)));
  }

  /** Claims all that an inode holds, and reports what is wrong with its map. */
  claim(inode: Inode, map: BlockMap, id: number, use: Use): void {
    const { index, ext } = this;
    const { geometry, source } = ext;
    const { blockSize } = geometry;
    const { attributeBlock, translator, number } = inode;
    claimBlocks(index, inode, map, id, use);
    if (areBlocks(geometry, translator)) index.claim(translator * blockSize, blockSize, 'data', 'Hurd translator', id);
    if (areBlocks(geometry, attributeBlock) && !this.attributeBlocks.has(attributeBlock) && id !== NONE) {
      this.attributeBlocks.set(attributeBlock, id);
      index.claim(attributeBlock * blockSize, blockSize, 'metadata', LABEL.attributes, id);
    }
    const path = (): string => nameOf(index, id, number);
    const isFolder = inode.type === TYPE.folder;
    if (map.fault) {
      const { message, offset, logical } = map.fault;
      const effect = `Only its first ${counted(logical, 'block')} can be trusted.`;
      report(index, 'block-map', `The map of ${path()} ${message}. ${effect}`, { offset, length: 4 }, id, isFolder);
    } else if (!map.addsUp && !ext.amendments?.runs.has(number)) {
      const message = `The inode of ${path()} counts ${counted(inode.blockCount, 'block')}, which is not what its map holds.`;
      report(index, 'block-count', message, inode, id);
    }
    if (map.badNode !== undefined) {
      const at = { offset: map.badNode * blockSize, length: blockSize };
      report(index, 'checksum', `An extent node of ${path()} fails its checksum, so its content may be wrong.`, at, id);
    }
    if (!hasPossibleSize(inode)) {
      report(index, 'inode', `The size of ${path()}, ${counted(inode.size, 'byte')}, is impossible.`, inode, id);
    }
    if (geometry.blockCount * blockSize <= source.size) return;
    const isCut = (range: Range): boolean => range.offset !== HOLE && endOf(range) > source.size;
    if (contentOf(inode, map).some(isCut)) {
      report(index, 'entry-cut-short', `Part of ${path()} lies past the end of the image.`, inode, id, isFolder);
    }
  }

  /** The inodes that the superblock names, or that have a fixed number, and that no folder lists. */
  *addOwnFiles(): Work {
    const { ext, index } = this;
    const { geometry } = ext;
    const { has, stored, blockSize } = geometry;
    const quota: Use = { kind: 'data', label: 'Quota records' };
    const own: [number | undefined, string, Use][] = [
      [has.has_journal && stored.journalInode, '$Journal', { kind: 'metadata', label: LABEL.journal }],
      [has.orphan_file && stored.orphanFile, '$OrphanFile', { kind: 'metadata', label: LABEL.orphanFile }],
      [has.quota && stored.userQuota, '$UserQuota', quota],
      [has.quota && stored.groupQuota, '$GroupQuota', quota],
      [has.quota && stored.projectQuota, '$ProjectQuota', quota],
      [RESERVED_INODE.bootLoader, '$BootLoader', { kind: 'data', label: 'Boot loader' }],
    ];
    for (const [number, name, use] of own) {
      const inode = readInode(ext, number ?? 0);
      if (inode?.type !== TYPE.file || inode.size === 0 || this.entries.get(inode.number) !== NONE) continue;
      this.add(inode, yield* new BlockMap(inode).complete(this.nodes), ROOT, name, use);
    }
    // The rest of the resize inode's map is the spare descriptor blocks, which are claimed already.
    const resize = has.resize_inode && readInode(ext, RESERVED_INODE.resize);
    const top = resize ? u32(resize.bytes, MAP_AT + 4 * (DIRECT_BLOCKS + 1)) : 0;
    if (areBlocks(geometry, top)) index.claim(top * blockSize, blockSize, 'metadata', LABEL.indirect);
    const bad = readInode(ext, RESERVED_INODE.badBlocks);
    if (!bad?.blockCount) return;
    const { runs, nodes, fault } = yield* new BlockMap(bad).complete(this.nodes);
    for (const block of nodes) index.claim(block * blockSize, blockSize, 'metadata', LABEL.indirect);
    for (const { block, count } of runs) index.claim(block * blockSize, count * blockSize, 'bad', 'Bad blocks');
    const count = runs.reduce((sum, run) => sum + run.count, 0);
    if (count > 0) report(index, 'bad-blocks', `Blocks marked as bad: ${grouped(count)}.`, bad);
    if (fault) report(index, 'block-map', `The list of bad blocks ${fault.message}.`, bad);
  }
}
