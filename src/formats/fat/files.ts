import { HOLE, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { eachCluster } from '../../core/dos/clusters.ts';
import { claimFolder, extentsOfFolder, folderExtents } from '../../core/dos/folders.ts';
import { NONE, ROOT } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { CatchUp, EditContext } from '../../core/model/writer.ts';
import { finish, type Work } from '../../core/work.ts';
import { Folder } from './folder.ts';
import { clusterAt, clusterOffset } from './geometry.ts';
import { ATTRIBUTE, SHORT_SLOT, SLOT_SIZE } from './layout.ts';
import { clusterFields, Namer, timeFields } from './new-slots.ts';
import { TreeReader, type Fat } from './read.ts';
import { Session } from './session.ts';
import { attributesOf, dotCount } from './slots.ts';
import { itemsOf, TreeWriter, type FatNode } from './tree.ts';

function catchUpWith(
  fat: Fat,
  id: number,
  cluster: number,
  gained: readonly Range[],
  slots: readonly Range[],
): CatchUp {
  return (index) => {
    claimFolder(index, id, gained);
    finish(new TreeReader(fat, index).readAdded({ id, cluster }, slots));
  };
}

/** The steps that operations on files are made of. Several can share one session, which the caller commits. */
export class Files {
  readonly session: Session;
  readonly index: VolumeIndex;
  readonly now: number;
  private readonly folders = new Map<number, Folder>();

  constructor(
    readonly fat: Fat,
    { draft, index, now }: EditContext,
  ) {
    this.session = new Session(draft, fat.geometry, index);
    [this.index, this.now] = [index, now];
  }

  /** The cluster by which `..` names a live folder. */
  clusterOf(folder: number): number {
    return folder === ROOT ? 0 : this.session.firstCluster(this.index.entries.record(folder));
  }

  folder(id: number): Folder {
    let folder = this.folders.get(id);
    if (!folder) {
      const { session } = this;
      const { draft, geometry, space } = session;
      folder =
        id === ROOT && geometry.bits !== 32
          ? new Folder(draft, [geometry.root])
          : new Folder(draft, session.chainFrom(id === ROOT ? geometry.rootCluster : this.clusterOf(id)), space);
      this.folders.set(id, folder);
    }
    return folder;
  }

  /** The folder that holds an entry's slots, and the position of its short one. An orphan folder has none. */
  private placeOf(entry: number): { folder: Folder; position: number } | undefined {
    const { entries } = this.index;
    const [parent, record] = [entries.parent(entry), entries.record(entry)];
    if (record === NONE) return undefined;
    let folder = entries.isLive(parent) ? this.folder(parent) : undefined;
    if (!entries.isLive(entry) && !folder?.holds(record)) {
      const { draft, geometry, table } = this.session;
      const cluster = clusterAt(geometry, record);
      if (!table.isFree(cluster)) return undefined;
      folder = new Folder(draft, extentsOfFolder(this.index, parent));
      if (!folder.holds(record)) {
        folder = new Folder(draft, [{ offset: clusterOffset(geometry, cluster), length: geometry.clusterSize }]);
      }
    }
    return folder && { folder, position: folder.positionOf(record) };
  }

  /** An entry's short slot, to carry its attributes and times elsewhere. A label that hid data becomes a file. */
  templateOf(entry: number): Uint8Array {
    const slot = this.session.slotAt(this.index.entries.record(entry));
    return SHORT_SLOT.encode({ attributes: attributesOf(slot, 0) & ~ATTRIBUTE.label }, true, slot);
  }

  /** What brings an index up to date with slots that were added to a folder, unless more than that has changed. */
  catchUp(parent: number, slots: readonly Range[]): CatchUp | undefined {
    const { disturbed, gained } = this.folder(parent);
    return disturbed ? undefined : catchUpWith(this.fat, parent, this.clusterOf(parent), gained, slots);
  }

  /** Stores nodes and returns their slots, which are not yet in the folder. */
  *store(parent: number, nodes: readonly FatNode[]): Work<Uint8Array[]> {
    const items = itemsOf(nodes, this.now, this.folder(parent).shortNames());
    yield* new TreeWriter(this.session).store(items, this.clusterOf(parent));
    return items.map(({ slots }) => slots);
  }

  *add(parent: number, nodes: readonly FatNode[]): Work<CatchUp | undefined> {
    const slots = yield* this.store(parent, nodes);
    return this.catchUp(parent, this.folder(parent).add(slots));
  }

  /** Leaves nothing of an entry's slots, and returns the way to put other slots in `parent`: there, if they fit. */
  vacate(entry: number, parent: number = NONE): (slots: Uint8Array) => void {
    const place = this.placeOf(entry);
    const room = place?.folder.erase(place.position) ?? 0;
    return (slots) => {
      const [target, count] = [this.folder(parent), slots.length / SLOT_SIZE];
      const fits = place?.folder === target && place.position < target.end && count <= room;
      if (fits) target.put(place.position + 1 - count, slots);
      else target.add([slots]);
    };
  }

  /** The old slots are erased: left as a deleted entry, they would outlive a later wipe of the file. */
  move(entry: number, parent: number, name: string): void {
    const { entries } = this.index;
    const { draft, geometry } = this.session;
    const target = this.folder(parent);
    const renames = entries.parent(entry) === parent;
    const taken = target.shortNames(renames ? target.positionOf(entries.record(entry)) : undefined);
    const slots = new Namer([name], taken).slots(name, this.templateOf(entry));
    const dotDot = clusterOffset(geometry, this.session.firstCluster(entries.record(entry))) + SLOT_SIZE;
    if (!renames && entries.isDirectory(entry) && dotCount(this.session.slotAt(dotDot), 0) === 2) {
      SHORT_SLOT.patch(draft, dotDot, clusterFields(this.clusterOf(parent), geometry.bits));
    }
    this.vacate(entry, parent)(slots);
  }

  replace(entry: number, content: ByteSource): void {
    const { session, now } = this;
    const record = this.index.entries.record(entry);
    session.space.fill(session.resizeFile(record, content.size), content);
    const attributes = attributesOf(session.slotAt(record), 0) | ATTRIBUTE.archive;
    SHORT_SLOT.patch(session.draft, record, { attributes, ...timeFields({ modified: now, accessed: now }) });
  }

  release(entry: number): Range[] {
    const chain = this.session.chainOf(this.index.entries.record(entry));
    this.session.space.release(chain);
    return chain;
  }

  *remove(entry: number): Work {
    const { entries } = this.index;
    const live = entries.subtree(entry).filter((id) => entries.isLive(id));
    // Children go first, while the chain of their folder can still be followed.
    for (const id of live.reverse()) {
      const place = this.placeOf(id);
      place?.folder.markDeleted(place.position);
      this.release(id);
      this.folders.delete(id);
      if (id % 256 === 0) yield;
    }
  }

  *wipe(entry: number): Work {
    const { index, session } = this;
    const { entries } = index;
    const { draft, geometry, table } = session;
    const deletedFolders = folderExtents(index, (id) => !entries.isLive(id) && entries.isWithin(id, entry));
    // Children go first, while their slots can still be read.
    for (const id of entries.subtree(entry).reverse()) {
      if (entries.isLive(id)) for (const { offset, length } of this.release(id)) draft.zero(offset, length);
      else {
        const extents = (deletedFolders.get(id) ?? entries.extents(id)).filter(({ offset }) => offset !== HOLE);
        // These may lie in a chain that was never freed. The rest of a cluster is only zeroed if nothing else can have it.
        for (const { offset, length } of extents) draft.zero(offset, draft.available(offset, length));
        for (const cluster of eachCluster(geometry, extents)) {
          const offset = clusterOffset(geometry, cluster);
          if (table.isFree(cluster)) draft.zero(offset, draft.available(offset, geometry.clusterSize));
        }
      }
      if (id % 256 === 0) yield;
    }
    this.vacate(entry);
  }

  *eraseFreeSlots(): Work {
    const { entries } = this.index;
    for (let id = 0; id < entries.count; id++) {
      if (!entries.isDirectory(id) || !entries.isLive(id)) continue;
      this.folder(id).eraseFree();
      this.folders.delete(id);
      yield id / entries.count;
    }
  }
}
