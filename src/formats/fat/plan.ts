import { byteSize, grouped } from '../../core/bytes/display.ts';
import { roundUp } from '../../core/bytes/source.ts';
import { Refusal } from '../../core/refusal.ts';
import { MAX_CLUSTERS, type Bits } from './geometry.ts';
import { FIRST_CLUSTER, SLOT_SIZE } from './layout.ts';

/** What the user has fixed. A size of 0 means as large as needed. */
export interface Wishes {
  readonly size: number;
  readonly sectorSize: number;
  readonly bits?: Bits;
  readonly clusterSize?: number;
}

/** The byte sizes of the root directory, and of every other file and folder. */
export interface Needs {
  readonly root: number;
  readonly sizes: readonly number[];
}

export interface Plan {
  readonly bits: Bits;
  readonly sectorSize: number;
  readonly sectors: number;
  readonly clusterSectors: number;
  readonly reservedSectors: number;
  readonly tableSectors: number;
  readonly rootSlots: number;
  readonly clusterCount: number;
}

const [KIB, MIB, GIB] = [2 ** 10, 2 ** 20, 2 ** 30];
export const TABLE_COUNT = 2;
export const FLOPPY_SIZE = 1440 * KIB;
export const CLUSTER_SIZES = Array.from({ length: 8 }, (_, i) => 512 * 2 ** i);
const MAX_ROOT_SLOTS = 0xff80;

/** Some systems tell the type by the count alone, so FAT32 gets at least this many clusters unless the size forbids it. */
const USUAL_MINIMUM: Readonly<Record<Bits, number>> = { 12: 1, 16: MAX_CLUSTERS[12] + 3, 32: MAX_CLUSTERS[16] + 1 };

function shape(size: number, sectorSize: number, bits: Bits, clusterSize: number, rootBytes: number): Plan | undefined {
  const sectors = Math.floor(size / sectorSize);
  const clusterSectors = clusterSize / sectorSize;
  const usualRoot = (size <= FLOPPY_SIZE ? 224 : 512) * SLOT_SIZE;
  const rootSectors = bits === 32 ? 0 : Math.ceil(Math.max(usualRoot, rootBytes) / sectorSize);
  const rootSlots = (rootSectors * sectorSize) / SLOT_SIZE;
  const reservedSectors = bits === 32 ? 32 : 1;
  const room = sectors - reservedSectors - rootSectors;
  // Each cluster costs its own sectors and a cell in every FAT.
  const cellSectors = bits / 8 / sectorSize;
  const estimate = room / (clusterSectors + TABLE_COUNT * cellSectors);
  const tableSectors = Math.ceil((estimate + FIRST_CLUSTER) * cellSectors);
  const clusterCount = Math.floor((room - TABLE_COUNT * tableSectors) / clusterSectors);
  const least = bits === 16 ? USUAL_MINIMUM[16] : 1;
  const most = MAX_CLUSTERS[bits] - (bits === 16 ? 1 : 0);
  if (clusterCount < least || clusterCount > most || rootSlots > MAX_ROOT_SLOTS || sectors >= 2 ** 32) return undefined;
  return { bits, sectorSize, sectors, clusterSectors, reservedSectors, tableSectors, rootSlots, clusterCount };
}

/** The types and cluster sizes to try, the customary ones first. */
function* candidates(size: number, wishes: Wishes, rootBytes: number): Generator<Plan> {
  const byHabit: Bits[] = size <= 8 * MIB ? [12, 16, 32] : size < 512 * MIB ? [16, 32, 12] : [32, 16];
  const possible = CLUSTER_SIZES.filter(
    (bytes) => bytes >= wishes.sectorSize && bytes === (wishes.clusterSize ?? bytes),
  );
  const unusual: Plan[] = [];
  for (const bits of wishes.bits ? [wishes.bits] : byHabit) {
    const habit = bits !== 32 ? 0 : size <= 8 * GIB ? 4 * KIB : Math.min(32 * KIB, size / 2 ** 21);
    const order = [
      ...possible.filter((bytes) => bytes >= habit),
      ...possible.filter((bytes) => bytes < habit).reverse(),
    ];
    for (const clusterSize of order) {
      const plan = shape(size, wishes.sectorSize, bits, clusterSize, rootBytes);
      if (plan && plan.clusterCount >= USUAL_MINIMUM[bits]) yield plan;
      else if (plan && wishes.bits && wishes.size) unusual.push(plan);
    }
  }
  yield* unusual.sort((a, b) => b.clusterCount - a.clusterCount);
}

/** Chooses the shape of a new volume that has room for its content. */
export function planVolume(wishes: Wishes, needs: Needs): Plan {
  const counts = new Map<number, number>();
  const holds = ({ bits, sectorSize, clusterSectors, clusterCount }: Plan): boolean => {
    const unit = sectorSize * clusterSectors;
    const count = counts.get(unit) ?? needs.sizes.reduce((sum, size) => sum + Math.ceil(size / unit), 0);
    counts.set(unit, count);
    return count + (bits === 32 ? Math.ceil((needs.root || 1) / unit) : 0) <= clusterCount;
  };
  const bytes = needs.sizes.reduce((sum, size) => sum + size, needs.root);
  let shaped = false;
  let size = wishes.size || Math.max(FLOPPY_SIZE, roundUp(bytes, MIB));
  do {
    for (const plan of candidates(size, wishes, needs.root)) {
      if (holds(plan)) return plan;
      shaped = true;
    }
    size = roundUp(size * 1.05, MIB);
  } while (!wishes.size && size / wishes.sectorSize < 2 ** 32);

  const type = `FAT${wishes.bits ?? ''} volume${wishes.size ? ` of ${byteSize(wishes.size)}` : ''}`;
  if (shaped) throw new Refusal(`There is no space: ${byteSize(bytes)} of content do not fit a ${type}.`);
  throw new Refusal(
    `No ${type} can have these sectors, clusters and root entries. FAT12 has up to ${grouped(MAX_CLUSTERS[12])} clusters, ` +
      `FAT16 from there up to ${grouped(MAX_CLUSTERS[16] - 1)}, and a cluster is at least one sector.`,
  );
}
