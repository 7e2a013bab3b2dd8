import { readUint, writeInt } from '../../core/bytes/integers.ts';
import type { Overlay } from '../../core/bytes/overlay.ts';
import { appendRange, contains, type Range } from '../../core/bytes/source.ts';
import { cellRange, type Geometry } from './geometry.ts';
import { cellShift, FatTable, FREE, PAGE_CELLS } from './table.ts';

/** The FAT in use, with changes that `flush` writes to it and to its mirrors. */
export class TableEditor extends FatTable {
  /** How many more clusters are free than at the start. */
  freed = 0;
  /** Runs of cells, in cluster numbers. */
  private readonly changed: Range[] = [];
  private readonly changedPages = new Set<number>();

  constructor(
    private readonly draft: Overlay,
    geometry: Geometry,
  ) {
    super(draft, geometry);
  }

  protected override makeRoom(): void {
    if (this.pages.size < 2 * this.changedPages.size + 64) return;
    for (const number of this.pages.keys()) if (!this.changedPages.has(number)) this.pages.delete(number);
  }

  set(cluster: number, value: number): void {
    const old = this.get(cluster);
    if (old === value) return;
    this.freed += Number(value === FREE) - Number(old === FREE);
    this.pageOf(cluster)[cluster % PAGE_CELLS] = value;
    this.changedPages.add(Math.floor(cluster / PAGE_CELLS));
    // A chain is made by taking its clusters, and then setting them again to link them.
    const run = this.changed.at(-1);
    if (!run || !contains(run, cluster)) appendRange(this.changed, cluster, 1);
  }

  /** Each copy keeps its own bits around the cells: a neighbour's half byte, or the top four of FAT32. */
  flush(): void {
    const { geometry, draft, mask } = this;
    const { bits, tableCount, activeTable, mirrored } = geometry;
    const copies = mirrored ? Array.from({ length: tableCount }, (_, copy) => copy) : [activeTable];
    const width = Math.ceil(bits / 8);
    for (const { offset: first, length: count } of this.changed.splice(0)) {
      for (const copy of copies) {
        const { offset, length } = cellRange(geometry, first, count, copy);
        const bytes = draft.readPadded(offset, length);
        const start = Math.floor((first * bits) / 8);
        for (let cluster = first; cluster < first + count; cluster++) {
          const [at, shift] = [Math.floor((cluster * bits) / 8) - start, cellShift(bits, cluster)];
          const kept = readUint(bytes, at, width) & ~(mask << shift);
          writeInt(bytes, at, width, kept | (this.get(cluster) << shift));
        }
        draft.update(offset, bytes);
      }
    }
  }
}
