import type { Overlay } from '../../core/bytes/overlay.ts';
import type { Range } from '../../core/bytes/source.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { Refusal } from '../../core/refusal.ts';
import { finish, type Work } from '../../core/work.ts';
import { readInfo } from './boot.ts';
import { clusterAt, type Geometry } from './geometry.ts';
import { FIRST_CLUSTER, INFO, SHORT_SLOT, SLOT_SIZE, UNKNOWN_COUNT } from './layout.ts';
import { clusterFields } from './new-slots.ts';
import { firstClusterOf } from './slots.ts';
import { Space } from './space.ts';
import { FREE, PAGE_CELLS } from './table.ts';
import { TableEditor } from './table-editor.ts';

/** One operation's hold on a volume's clusters. `commit` writes the FATs and FSInfo. */
export class Session {
  readonly table: TableEditor;
  readonly space: Space;

  constructor(
    readonly draft: Overlay,
    readonly geometry: Geometry,
    index?: VolumeIndex,
  ) {
    if (draft.size < geometry.dataOffset) {
      throw new Refusal('Damage is in the way: the image is cut short before its first cluster.');
    }
    this.table = new TableEditor(draft, geometry);
    this.space = new Space(draft, this.table, index);
  }

  slotAt(record: number): Uint8Array {
    return this.draft.readPadded(record, SLOT_SIZE);
  }

  firstCluster(record: number): number {
    return firstClusterOf(this.slotAt(record), 0, this.geometry.bits);
  }

  chainFrom(cluster: number): Range[] {
    return finish(this.table.follow(cluster)).extents;
  }

  chainOf(record: number): Range[] {
    return this.chainFrom(this.firstCluster(record));
  }

  /** 0 for an empty chain. */
  startOf(chain: readonly Range[]): number {
    return chain.length > 0 ? clusterAt(this.geometry, chain[0].offset) : 0;
  }

  /** Gives the file of a short entry a new size, keeping the start of its chain, and returns the chain. */
  resizeFile(record: number, size: number): Range[] {
    const chain = this.space.fit(this.chainOf(record), size);
    SHORT_SLOT.patch(this.draft, record, { size, ...clusterFields(this.startOf(chain), this.geometry.bits) });
    return chain;
  }

  commit(): void {
    const { draft, geometry, table, space } = this;
    table.flush();
    const info = readInfo(draft, geometry);
    if (!info) return;
    const count = info.freeCount + table.freed;
    const plausible = info.freeCount !== UNKNOWN_COUNT && count >= 0 && count <= geometry.clusterCount;
    const freeCount = table.freed === 0 ? undefined : plausible ? count : UNKNOWN_COUNT;
    INFO.patch(draft, info.offset, { freeCount, nextFree: space.lastTaken || undefined });
    table.freed = 0;
  }

  /** Commits, with the free clusters counted afresh for FSInfo. */
  *commitCounted(): Work {
    const { draft, geometry, table } = this;
    this.commit();
    const info = readInfo(draft, geometry);
    if (!info) return;
    let freeCount = 0;
    for (let page = 0; page * PAGE_CELLS < table.cellCount; page++) {
      const cells = table.readPage(page);
      for (let i = page === 0 ? FIRST_CLUSTER : 0; i < cells.length; i++) {
        if ((cells[i] & table.mask) === FREE) freeCount++;
      }
      yield;
    }
    INFO.patch(draft, info.offset, { freeCount });
  }
}
