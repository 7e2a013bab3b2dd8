import { firstNonZero } from '../../../core/bytes/search.ts';
import { EMPTY, roundDown, roundUp, type ByteSource } from '../../../core/bytes/source.ts';
import {
  clusterOffset,
  derive,
  fitsTable,
  readParameters,
  type Bits,
  type Geometry,
  type Parameters,
} from '../geometry.ts';
import { END_MARK, FIRST_CLUSTER, INFO, INFO_SIGNATURES, SLOT_SIZE } from '../layout.ts';
import { readDots } from '../recover/folder-clusters.ts';
import { dotCount } from '../slots.ts';
import { CHAINS, rootEntries, scoreOf, THOROUGH, type Sampler } from './sample.ts';
import { SECTOR, type Tables } from './tables.ts';

const SECTOR_SIZES = [512, 1024, 2048, 4096, 8192];
const CLUSTER_SIZES = Array.from({ length: 10 }, (_, i) => SECTOR * 2 ** i);
/** The most common first. */
const USUAL_ROOT_SLOTS: readonly number[] = [512, 224, 112, 256, 240, 192, 128, 64, 1024];
/** The largest fixed root directory that is looked for. */
const MOST_ROOT_BYTES = 4096 * SLOT_SIZE;

const NO_PARAMETERS = readParameters(EMPTY, 0);

/** What the FATs alone settle, with what is left of the boot sector, if most of that agrees with them. */
function frameOf(
  source: ByteSource,
  { offset, size, hasCopy, media }: Tables,
): { frame: Parameters; remains: boolean } {
  const boot = readParameters(source, 0);
  const statedSectors = boot.tableSectors16 || boot.tableSectors32;
  const isSectorSize = (bytes: number): boolean =>
    offset % bytes === 0 &&
    size % bytes === 0 &&
    (boot.reservedSectors * bytes === offset || statedSectors * bytes === size);
  const sectorSize =
    [boot.sectorSize, ...SECTOR_SIZES].find((bytes) => SECTOR_SIZES.includes(bytes) && isSectorSize(bytes)) ?? SECTOR;
  // A lone FAT is the second if there is room for a first, unless the boot sector puts the first here.
  const isFirst = hasCopy || offset <= size || boot.reservedSectors * sectorSize === offset;
  const isHalf = !hasCopy && isFirst && 2 * statedSectors * sectorSize === size;
  const found = {
    media,
    sectorSize,
    reservedSectors: (isFirst ? offset : offset - size) / sectorSize,
    tableCount: hasCopy || isHalf || !isFirst ? 2 : 1,
  };
  const tableSectors = (isHalf ? size / 2 : size) / sectorSize;
  const agreeing = Object.entries(found).filter(([key, value]) => boot[key as keyof Parameters] === value);
  const remains = agreeing.length + Number(statedSectors === tableSectors) >= 3;
  const infoSector = Number(INFO.read(source, sectorSize).lead === INFO_SIGNATURES.lead);
  return {
    frame: { ...(remains ? boot : { ...NO_PARAMETERS, infoSector }), ...found, tableSectors32: tableSectors },
    remains,
  };
}

const withSectors = (boot: Parameters, sectors: number): Parameters =>
  sectors < 2 ** 16 && boot.tableSectors16 > 0
    ? { ...boot, sectors16: sectors, sectors32: 0 }
    : { ...boot, sectors16: 0, sectors32: Math.min(sectors, 2 ** 32 - 1) };

/** Keeps the stated size if it suits the FAT, and else takes all of the source. */
function shaped(source: ByteSource, boot: Parameters, bits: Bits): Geometry | undefined {
  const stated = derive(boot, 'inferred', 0, bits);
  if (stated && fitsTable(stated)) return stated;
  return derive(withSectors(boot, Math.floor(source.size / boot.sectorSize)), 'inferred', 0, bits);
}

/** A lone FAT is measured up to the first folder, which is another one if the root is too damaged to be seen. */
const hasSubfolderForRoot = (source: ByteSource, { bits, root }: Geometry): boolean =>
  bits !== 32 && dotCount(source.readPadded(root.offset, SLOT_SIZE), 0) > 0;

/** How many slots lie before the first data that follows the root's entries. */
function rootRoom(source: ByteSource, { root, sectorSize }: Geometry): number {
  const bytes = source.read(root.offset, MOST_ROOT_BYTES);
  let end = 0;
  while (end < bytes.length && bytes[end] !== END_MARK) end += SLOT_SIZE;
  end = roundUp(end, sectorSize);
  const gap = firstNonZero(bytes.subarray(end));
  return gap < 0 ? Infinity : roundDown(end + gap, sectorSize) / SLOT_SIZE;
}

/** The sizes that the fixed root may have. A folder's “.” entry tells exactly; else the first data bounds it. */
function rootSizes(source: ByteSource, geometry: Geometry, stated: number, rooms: Map<number, number>): number[] {
  const { root, sectorSize, clusterSize } = geometry;
  const folders = rootEntries(source, geometry)[0].filter(({ directory }) => directory);
  for (const { cluster } of folders.slice(0, 3)) {
    const bytes = source.read(root.offset + (cluster - FIRST_CLUSTER) * clusterSize, MOST_ROOT_BYTES + SECTOR);
    for (let at = sectorSize; at + SECTOR <= bytes.length; at += sectorSize) {
      if (readDots(bytes.subarray(at), cluster, geometry)) return [at / SLOT_SIZE];
    }
  }
  const most = rooms.get(root.offset) ?? rootRoom(source, geometry);
  rooms.set(root.offset, most);
  const usual = USUAL_ROOT_SLOTS.filter((slots) => slots <= most);
  const sizes = [
    ...usual.filter((slots) => slots === stated),
    ...usual.filter((slots) => slots === most),
    ...usual,
    most,
    stated,
  ];
  return [...new Set(sizes)].filter((slots) => slots > 0 && slots * SLOT_SIZE <= MOST_ROOT_BYTES);
}

/** The geometry around these FATs that the files and folders bear out best. Among equals, what is left of the boot sector decides. */
export function guessGeometry(
  source: ByteSource,
  tables: Tables,
  sampler: Sampler,
  width?: Bits,
): Geometry | undefined {
  const { frame, remains } = frameOf(source, tables);
  const merit = (geometry: Geometry, depth: typeof CHAINS): number =>
    scoreOf(sampler.weigh(geometry, depth)) + Number(fitsTable(geometry)) / 2;
  const clusterSizes = new Set([frame.clusterSectors * frame.sectorSize, ...CLUSTER_SIZES]);
  const rough = tables.widths
    .filter((bits) => bits === 32 || bits === (width ?? bits))
    .flatMap((bits) =>
      [...clusterSizes].flatMap((bytes) => {
        const clusterSectors = bytes / frame.sectorSize;
        const own =
          bits === 32 ? { tableSectors16: 0, rootSlots: 0 } : { tableSectors16: frame.tableSectors32, rootSlots: 64 };
        if (clusterSectors > 128 || own.tableSectors16 >= 2 ** 16) return [];
        const roots = bits === 32 ? new Set([frame.rootCluster || FIRST_CLUSTER, FIRST_CLUSTER]) : [0];
        return [...roots].flatMap((rootCluster) => {
          const boot = { ...frame, ...own, clusterSectors, rootCluster };
          const geometry = shaped(source, boot, bits);
          if (!geometry || hasSubfolderForRoot(source, geometry)) return [];
          return [{ boot, geometry, score: scoreOf(sampler.weigh(geometry, CHAINS)) }];
        });
      }),
    );
  // The chains alone rule out most, and reading folders and file ends for every one would be slow.
  const least = Math.max(...rough.map(({ score }) => score)) - 4;
  /** By the root's offset, which is the same for every size of cluster. */
  const rooms = new Map<number, number>();
  let best: { geometry: Geometry; merit: number } | undefined;
  for (const { boot, geometry: first } of rough.filter(({ score }) => score >= least)) {
    for (const rootSlots of first.bits === 32 ? [0] : rootSizes(source, first, frame.rootSlots, rooms)) {
      const geometry = shaped(source, { ...boot, rootSlots }, first.bits);
      const own = geometry ? merit(geometry, THOROUGH) : -Infinity;
      if (geometry && own > (best?.merit ?? -Infinity)) best = { geometry, merit: own };
    }
  }
  if (!best) return undefined;
  const { parameters, bits, clusterCount, excessClusters, sectorSize } = best.geometry;
  const end = clusterOffset(best.geometry, clusterCount + FIRST_CLUSTER);
  const geometry =
    excessClusters > 0 ? derive(withSectors(parameters, end / sectorSize), 'inferred', 0, bits) : best.geometry;
  return geometry && { ...geometry, remains };
}
