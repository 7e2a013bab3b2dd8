import { endOf, roundUp, type Range } from '../../core/bytes/source.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Disc } from './disc.ts';
import { LABEL } from './layout.ts';
import type { Node } from './records.ts';

/** The entries that a folder's records gave. They are in the order of their records. */
interface Listed {
  readonly first: number;
  readonly end: number;
}

/** Claims each thing once, however many trees and sessions lead to it. */
export class Claimer {
  /** Who first claimed the data that starts at an offset. */
  private readonly owners = new Map<number, number>();
  private readonly structures = new Set<number>();
  private readonly folders = new Map<number, Listed>();

  /** With `live`, this claims what is no longer in use, and leaves alone what that one has. */
  constructor(
    private readonly disc: Disc,
    private readonly index: VolumeIndex,
    private readonly live?: Claimer,
  ) {}

  ownerAt(offset: number): number | undefined {
    return this.live?.ownerAt(offset) ?? this.owners.get(offset);
  }

  folderAt(offset: number): Listed | undefined {
    return this.live?.folderAt(offset) ?? this.folders.get(offset);
  }

  private isNew(offset: number): boolean {
    if (this.structures.has(offset) || this.live?.structures.has(offset)) return false;
    return this.structures.add(offset).size > 0;
  }

  structure({ offset, length }: Range, label: string, owner?: number): void {
    if (this.isNew(offset)) this.index.claim(offset, length, this.live ? 'deleted' : 'metadata', label, owner);
  }

  folder(range: Range, label: string, owner: number, first: number): void {
    if (!this.folders.has(range.offset)) this.folders.set(range.offset, { first, end: this.index.entries.count });
    this.structure(range, label, owner);
  }

  /** Many of these share a sector, which may even be a folder's. */
  continuation({ offset, length }: Range, owner: number): void {
    if (!this.isNew(offset)) return;
    if (this.live) return this.index.claim(offset, length, 'deleted', LABEL.continuation, owner);
    this.index.claimInside(offset, length, 'metadata', LABEL.continuation, owner);
  }

  /** Returns whether the data is new. */
  file({ attributeRecord }: Pick<Node, 'attributeRecord'>, id: number, label = 'File data'): boolean {
    const { index, live } = this;
    const extents = index.entries.extents(id);
    if (attributeRecord && extents.length > 0) this.structure(attributeRecord, LABEL.attributes, id);
    if (extents.length === 0) return false;
    const owner = this.ownerAt(extents[0].offset);
    if (owner === undefined) this.owners.set(extents[0].offset, id);
    else if (covers(index.entries.extents(owner), extents)) return false;
    for (const extent of extents) {
      const [end, kind] = [endOf(extent), live && 'deleted'] as const;
      index.claim(extent.offset, extent.length, kind ?? 'data', label, id);
      index.claim(end, roundUp(end, this.disc.blockSize) - end, kind ?? 'slack', 'File slack', id);
    }
    return owner === undefined;
  }
}

/** Whether one file's extents start with all of another's. */
export const covers = (outer: readonly Range[], inner: readonly Range[]): boolean =>
  inner.every(({ offset, length }, i) => outer[i]?.offset === offset && outer[i].length >= length);
