import { sliceExtents } from '../../../core/bytes/extents.ts';
import { HOLE, roundUp, totalLength, type Range } from '../../../core/bytes/source.ts';
import { claimsByOwner, folderExtents } from '../../../core/dos/folders.ts';
import { NONE, ROOT } from '../../../core/model/entries.ts';
import type { VolumeIndex } from '../../../core/model/volume-index.ts';
import type { EditContext } from '../../../core/model/writer.ts';
import { Refusal } from '../../../core/refusal.ts';
import { finish } from '../../../core/work.ts';
import type { EntrySet } from '../entry-set.ts';
import { MAX_FOLDER_BYTES, SLOT_SIZE } from '../layout.ts';
import type { Exfat } from '../system.ts';
import { Table } from '../table.ts';
import { recommendedUpcase } from '../upcase.ts';
import { Folder } from './folder.ts';
import { seal } from './sets.ts';
import { Space } from './space.ts';
import { checkFolderSize, Store } from './store.ts';

/** The steps that operations on files are made of. */
export class Files {
  readonly space: Space;
  readonly store: Store;
  readonly index: VolumeIndex;
  /** The clusters of every live and deleted folder, as they were before the operation. */
  readonly folderExtents: ReadonlyMap<number, readonly Range[]>;
  private readonly table: Table;
  private readonly folders = new Map<number, Folder>();
  private deletedClaims?: ReadonlyMap<number, readonly Range[]>;

  constructor(
    readonly exfat: Exfat,
    { draft, index, now }: EditContext,
  ) {
    this.index = index;
    this.space = new Space(draft, exfat.geometry, exfat.bitmap, index);
    this.store = new Store(this.space, exfat.upcase ?? recommendedUpcase(), now);
    this.table = new Table(index.source, exfat.geometry);
    this.folderExtents = folderExtents(index);
  }

  folder(id: number): Folder {
    const folder = this.folders.get(id) ?? new Folder(this.space.draft, this.folderExtents.get(id) ?? []);
    this.folders.set(id, folder);
    return folder;
  }

  /** Lets go of a folder's slots, so that an operation on a large tree does not hold them all. */
  close(id: number): void {
    this.folders.delete(id);
  }

  /** An entry's set and the folder that holds it. A made-up folder has none. */
  placeOf(entry: number): { folder: Folder; set: EntrySet } | undefined {
    const { entries } = this.index;
    if (entries.record(entry) === NONE) return undefined;
    const folder = this.folder(entries.parent(entry));
    return { folder, set: folder.setAt(entries.record(entry)) };
  }

  /** For a live entry that is to be rewritten. A new checksum would hide damage to it. */
  soundPlaceOf(entry: number): { folder: Folder; set: EntrySet } {
    const place = this.placeOf(entry);
    if (place?.set.isFile && place.set.sound) return place;
    throw new Refusal(`Damage to the entry of ${this.index.entries.path(entry)} is in the way. See Findings.`);
  }

  /** The clusters that one entry of a live set has. */
  clustersOf(set: EntrySet, slot: number = SLOT_SIZE): Range[] {
    return finish(this.table.clustersOf(set.allocation(slot))).extents;
  }

  /** Frees all that a live set has, and returns it. The chain stays in the FAT, as Windows and Linux leave it. */
  release(set: EntrySet): Range[] {
    const extents = [SLOT_SIZE, ...set.extraAllocations()].flatMap((slot) => this.clustersOf(set, slot));
    this.space.release(extents);
    return extents;
  }

  /** The clusters of a deleted entry. Its claims have those past the valid length too; a twin has only its extents. */
  remainsOf(id: number): Range[] {
    this.deletedClaims ??= claimsByOwner(this.index, (id) => !this.index.entries.isLive(id));
    return [...(this.deletedClaims.get(id) ?? []), ...this.index.entries.extents(id)]
      .filter(({ offset }) => offset !== HOLE)
      .map(({ offset, length }) => ({ offset, length: roundUp(length, this.exfat.geometry.clusterSize) }));
  }

  /** Puts sets into a live folder, and returns where they lie. Deleted entries give way only on a full volume. */
  insert(parent: number, sets: Uint8Array): Range[] {
    const folder = this.folder(parent);
    let position = folder.findRoom(sets.length, false);
    if (position < 0 && this.tryGrow(parent, folder.end() + sets.length)) position = folder.end();
    if (position < 0) position = folder.findRoom(sets.length, true);
    if (position < 0) {
      position = folder.usedLength();
      checkFolderSize(position + sets.length);
      if (!this.tryGrow(parent, position + sets.length))
        throw new Refusal('There is no space left for the folder to grow.');
    }
    folder.put(position, sets);
    return sliceExtents(folder.extents, position, position + sets.length);
  }

  private tryGrow(id: number, size: number): boolean {
    const { space, store } = this;
    const folder = this.folder(id);
    if (size <= folder.size) return true;
    const fits = roundUp(size, space.geometry.clusterSize) <= MAX_FOLDER_BYTES;
    const extents = fits && space.tryFit(folder.extents, size);
    if (!extents) return false;
    folder.grow(extents);
    if (id === ROOT) space.writeChain(extents);
    else {
      const { folder: above, set } = this.soundPlaceOf(id);
      const bytes = set.copy();
      store.point(bytes, extents, totalLength(extents));
      above.write(set.position, seal(bytes));
    }
    return true;
  }
}
