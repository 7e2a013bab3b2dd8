import { readUint } from '../../core/bytes/integers.ts';
import { type ByteSource } from '../../core/bytes/source.ts';
import { ChainTable, FREE, PAGE_CELLS, type Cells } from '../../core/dos/chains.ts';
import { cellRange, isCluster, type Bits, type Geometry } from './geometry.ts';
import { FIRST_CLUSTER } from './layout.ts';

export { FREE, PAGE_CELLS, type Cells };

/** The bits of a cell that count. This value is also the usual end of a chain. */
const cellMask = (bits: Bits): number => (bits === 32 ? 0x0fff_ffff : 2 ** bits - 1);

/** Every value above this one ends a chain. */
export const badMark = (bits: Bits): number => cellMask(bits) - 8;

/** How far a cell lies above the lowest bit of its first byte. */
export const cellShift = (bits: Bits, cluster: number): number => (bits === 12 && cluster % 2 === 1 ? 4 : 0);

/** One cell, read afresh. For many, use a `FatTable`. */
export function readCell(source: ByteSource, geometry: Geometry, cluster: number, copy?: number): number {
  const { offset, length } = cellRange(geometry, cluster, 1, copy);
  const stored = readUint(source.readPadded(offset, length), 0, length);
  return (stored >>> cellShift(geometry.bits, cluster)) & cellMask(geometry.bits);
}

/** One copy of the FAT. */
export class FatTable extends ChainTable {
  readonly cellCount: number;
  readonly mask: number;
  readonly bad: number;

  constructor(
    readonly source: ByteSource,
    readonly geometry: Geometry,
    private readonly copy = geometry.activeTable,
  ) {
    super();
    const { offset, length } = cellRange(geometry, 0, geometry.clusterCount + FIRST_CLUSTER, copy);
    this.cellCount = Math.floor((source.available(offset, length) * 8) / geometry.bits);
    this.mask = cellMask(geometry.bits);
    this.bad = badMark(geometry.bits);
  }

  readPage(number: number): Cells {
    const { bits } = this.geometry;
    const count = Math.max(0, Math.min(PAGE_CELLS, this.cellCount - number * PAGE_CELLS));
    const { offset, length } = cellRange(this.geometry, number * PAGE_CELLS, count, this.copy);
    const bytes = this.source.readPadded(offset, length);
    // Typed arrays use the machine's byte order, which is little-endian wherever a browser runs.
    if (bits !== 12) return bits === 16 ? new Uint16Array(bytes.buffer) : new Uint32Array(bytes.buffer);
    return new Uint16Array(count).map((_, i) => (readUint(bytes, (i * 3) >> 1, 2) >> cellShift(bits, i)) & this.mask);
  }

  isFree(cluster: number): boolean {
    return isCluster(this.geometry, cluster) && this.get(cluster) === FREE;
  }
}
