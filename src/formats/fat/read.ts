import { prefetched } from '../../core/bytes/chunks.ts';
import { counted, grouped } from '../../core/bytes/display.ts';
import { endOf, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { ClusterSet, NO_CHAIN, Walk, type Chain } from '../../core/dos/chains.ts';
import { claimFolder } from '../../core/dos/folders.ts';
import { claimContent, contentIn, missingBytes } from '../../core/model/content.ts';
import { NONE, ROOT } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { FolderCheck } from './check-folder.ts';
import { isCluster, type Geometry } from './geometry.ts';
import { DELETED_MARK, END_MARK, MAX_SLOTS, SLOT_SIZE } from './layout.ts';
import { report, reportChain, reportSize, slotOf } from './problems.ts';
import {
  dotCount,
  firstClusterOf,
  holdsEntry,
  isFolder,
  isLabel,
  isLongSlot,
  LongName,
  shortName,
  sizeOf,
  slotDetails,
} from './slots.ts';
import { FatTable } from './table.ts';

/** A FAT volume, as everything that reads or writes one needs it. */
export interface Fat {
  readonly source: ByteSource;
  readonly geometry: Geometry;
  readonly codePage?: string;
}

export interface FolderPlace {
  readonly id: number;
  /** As a `..` entry gives it: 0 for the root. */
  readonly cluster: number;
}

interface Queued extends FolderPlace {
  readonly parentCluster: number;
}

/** Slots to be read in one go. A folder's parts follow each other. */
interface Part extends Range {
  readonly folder: Queued;
}

const PART_BYTES = 64 * 1024;
const FOLDERS_PER_BATCH = 1024;
/** A folder of files with more clusters than this is too much work for one step. */
const LONG_CHAIN = 32;

/** Walks folders breadth first, so that the reads of many can be gathered, and adds what is live in them. */
export class TreeReader {
  private readonly inFolders: ClusterSet;
  private readonly inFiles: ClusterSet;
  /** Cross-linked files are read in full until they have shared this many clusters, which bounds crafted input. */
  private sharesLeft: number;
  private readonly queue: Queued[] = [];
  private readonly buffer = new Uint8Array(PART_BYTES);
  private readonly longName = new LongName();
  private readonly check: FolderCheck;
  private ended = false;

  constructor(
    protected readonly fat: Fat,
    protected readonly index: VolumeIndex,
    private readonly table = new FatTable(fat.source, fat.geometry),
  ) {
    this.check = new FolderCheck(index, fat.geometry);
    this.inFolders = new ClusterSet(this.table);
    this.inFiles = new ClusterSet(this.table);
    this.sharesLeft = Math.min(this.table.cellCount, fat.source.size / 64);
  }

  *readAll(): Work {
    this.queue.push({ id: ROOT, cluster: 0, parentCluster: 0 });
    yield* this.readQueued();
  }

  /** Reads only some slots of a folder that is in the index already, and the folders that they name. */
  *readAdded(folder: FolderPlace, slots: readonly Range[]): Work {
    this.check.enter(folder.id);
    for (const part of this.partsOf({ ...folder, parentCluster: 0 }, slots)) yield* this.readPart(part);
    yield* this.readQueued();
  }

  /** Follows a file's chain again after its size has changed. The caller has withdrawn its claims. */
  *readAgain(id: number): Work {
    const slot = this.fat.source.readPadded(this.index.entries.record(id), SLOT_SIZE);
    const first = firstClusterOf(slot, 0, this.fat.geometry.bits);
    const chain = first === 0 ? NO_CHAIN : yield* this.table.follow(first, this.admitFile);
    const size = sizeOf(slot, 0);
    const extents = contentIn(chain.extents, size);
    this.index.entries.update(id, { size, extents });
    this.claimFile(id, chain, extents, size);
  }

  private *readQueued(): Work {
    const { queue, fat, check } = this;
    while (queue.length > 0) {
      const parts: Part[][] = [];
      for (const folder of queue.splice(0, FOLDERS_PER_BATCH)) {
        parts.push(this.partsOf(folder, yield* this.claimFolder(folder)));
        yield;
      }

      for (const part of prefetched(fat.source, parts.flat())) {
        const { id, cluster, parentCluster } = part.folder;
        if (check.folder !== id) {
          this.endFolder();
          check.enter(id, id === ROOT ? undefined : [cluster, parentCluster]);
        }
        yield* this.readPart(part);
        yield;
      }
      this.endFolder();
    }
  }

  private partsOf(folder: Queued, extents: readonly Range[]): Part[] {
    const parts: Part[] = [];
    for (const extent of extents) {
      const end = Math.min(endOf(extent), this.fat.source.size);
      for (let offset = extent.offset; offset < end; offset += PART_BYTES) {
        parts.push({ offset, length: Math.min(PART_BYTES, end - offset), folder });
      }
    }
    return parts;
  }

  protected folderChain(_id: number, first: number): Work<Chain> {
    return this.table.follow(first, (next) => this.inFolders.add(next));
  }

  private *claimFolder({ id, cluster }: Queued): Work<Range[]> {
    const { index, fat } = this;
    const { geometry } = fat;
    let extents = [geometry.root];
    if (id !== ROOT || geometry.bits === 32) {
      const chain = yield* this.folderChain(id, id === ROOT ? geometry.rootCluster : cluster);
      reportChain(index, geometry, id, chain);
      const slots = (chain.count * geometry.clusterSize) / SLOT_SIZE;
      if (slots > MAX_SLOTS && chain.count > 1) {
        const message = `${index.entries.path(id)} has ${grouped(slots)} slots. FAT allows ${grouped(MAX_SLOTS)}, and other systems may not read the rest.`;
        report(index, { code: 'folder-size', severity: 'warning', message, at: slotOf(index, id), entries: [id] });
      }
      extents = chain.extents;
    }
    claimFolder(index, id, extents);
    this.checkPresent(id, extents);
    return extents;
  }

  private endFolder(): void {
    this.dropLongName();
    this.ended = false;
  }

  private dropLongName(): void {
    this.check.orphans(this.longName.pending);
    this.longName.reset();
  }

  private *readPart(part: Part): Work {
    const { buffer: bytes, table } = this;
    this.fat.source.readInto(part.offset, bytes.subarray(0, part.length));
    for (let at = this.nextEntry(part, 0); at >= 0; at = this.nextEntry(part, at + SLOT_SIZE)) {
      const name = this.takeLongName(at);
      const cluster = firstClusterOf(bytes, at, table.geometry.bits);
      if (dotCount(bytes, at) > 0) continue;
      if (isLabel(bytes, at) && (!isCluster(table.geometry, cluster) || table.isFree(cluster))) continue;
      const walk = cluster === 0 || isFolder(bytes, at) ? undefined : new Walk(cluster, this.admitFile);
      while (walk && !table.advance(walk)) yield;
      this.addEntry(part, at, name, cluster, walk ?? NO_CHAIN);
      if (walk && walk.count > LONG_CHAIN) yield;
    }
  }

  /** The place in the buffer of the next live short slot, or -1. It takes in the slots on the way. */
  private nextEntry({ offset, length, folder }: Part, from: number): number {
    const { longName, index, check, buffer: bytes } = this;
    for (let at = from; at + SLOT_SIZE <= length; at += SLOT_SIZE) {
      const mark = bytes[at];
      if (!this.ended) check.slot(bytes, at, offset + at);
      if (this.ended || mark === END_MARK || mark === DELETED_MARK) {
        if (longName.pending > 0) this.dropLongName();
        if (mark === END_MARK) this.ended = true;
        else if (holdsEntry(bytes, at)) {
          index.leads.push(folder.id);
          index.leads.push(offset + at);
        }
      } else if (!isLongSlot(bytes, at)) return at;
      else {
        if (longName.pending === 0) check.longNameOffset = offset + at;
        longName.push(bytes, at);
      }
    }
    return -1;
  }

  private takeLongName(at: number): string {
    const { longName } = this;
    const { pending } = longName;
    const name = longName.take(this.buffer, at);
    this.check.orphans(pending - longName.used);
    return name;
  }

  private addEntry({ folder, offset }: Part, at: number, longName: string, cluster: number, chain: Chain): void {
    const { index, buffer: bytes, fat } = this;
    const { geometry } = fat;
    const directory = isFolder(bytes, at);
    const label = isLabel(bytes, at);
    const size = directory ? 0 : sizeOf(bytes, at) || (label ? chain.count * geometry.clusterSize : 0);
    const extents = contentIn(chain.extents, size);
    const name = longName || shortName(bytes, at, fat.codePage);
    const { attributes, modified, created, accessed, notes } = slotDetails(bytes, at);
    const id = index.add({
      parent: folder.id,
      name: name || '(no name)',
      directory,
      size,
      extents,
      record: offset + at,
      attributes,
      modified,
      created,
      accessed,
      notes,
    });
    if (id === NONE) return;

    if (label) this.reportLabel(id);
    else this.check.entry(id, name, bytes, at);
    if (directory) this.queue.push({ id, cluster, parentCluster: folder.cluster });
    else this.addFile(id, cluster, chain, extents);
  }

  private readonly admitFile = (cluster: number): boolean => this.inFiles.add(cluster) || this.sharesLeft-- > 0;

  protected addFile(id: number, _first: number, chain: Chain, extents: readonly Range[]): void {
    this.claimFile(id, chain, extents, this.index.entries.size(id));
  }

  private claimFile(id: number, chain: Chain, extents: readonly Range[], size: number): void {
    const { index, fat } = this;
    claimContent(index, id, chain.extents, size);
    reportChain(index, fat.geometry, id, chain);
    if (chain.stop !== 'barred') reportSize(index, fat.geometry, id, chain.count, chain.stop === 'end');
    this.checkPresent(id, extents);
  }

  private checkPresent(id: number, extents: readonly Range[]): void {
    const { index, fat } = this;
    const missing = missingBytes(fat.source, extents);
    if (missing === 0) return;
    const message = `${index.entries.path(id)} is cut short: the image lacks ${counted(missing, 'byte')} of it.`;
    report(index, {
      code: 'entry-cut-short',
      message,
      at: slotOf(index, id),
      entries: [id],
      hides: index.entries.isDirectory(id),
    });
  }

  private reportLabel(id: number): void {
    const { index } = this;
    const why = 'This is a volume label, which should have no content. Other systems do not show it.';
    index.entries.update(id, { notes: { why } });
    const message = `The volume label ${index.entries.path(id)} owns clusters, which is a way to hide data. Its content is listed as a file.`;
    report(index, { code: 'label-data', message, at: slotOf(index, id), entries: [id] });
  }
}
