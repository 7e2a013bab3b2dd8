import type { ByteSource } from '../../../core/bytes/source.ts';
import type { ReadOptions } from '../../../core/model/format.ts';
import { copiesOf } from '../copies.ts';
import { derive, fitsTable, fromBackup, hasUsualRoot, statedGeometry, type Geometry } from '../geometry.ts';
import { guessGeometry } from './guess.ts';
import { CHAINS, GLANCE, Sampler, scoreOf, THOROUGH, type Tally } from './sample.ts';
import { findTables, hasHead } from './tables.ts';

/**
 * By how much another geometry must win. Against a boot sector that agrees with itself, it takes more than chance or
 * one damaged file can give.
 */
const MARGIN = { odd: 2, otherStart: 4, otherClusters: 8 };

const addsNothing = (other: Geometry, stated: Geometry): boolean =>
  (['bits', 'clusterSize', 'dataOffset', 'rootCluster'] as const).every((key) => stated[key] === other[key]) &&
  stated.root.offset === other.root.offset &&
  other.clusterCount <= stated.clusterCount;

/** Two FATs in their places are enough, as on an empty volume. */
export const isBorneOut = ({ good, bad }: Tally): boolean => good >= 2 && good > 2 * bad;

/** The count of clusters gives the width, unless only the other one fits the FAT's size and the chains. */
function withWidth(geometry: Geometry, sampler: Sampler, chosen: ReadOptions['fatWidth']): Geometry {
  const { parameters, origin, bits, excessClusters } = geometry;
  const other = bits === 32 || bits === chosen ? undefined : derive(parameters, origin, 0, bits === 12 ? 16 : 12);
  if (!other || chosen) return other ?? geometry;
  if (other.excessClusters > 0 && other.excessClusters >= excessClusters) return geometry;
  const [own, others] = [geometry, other].map((one) => sampler.weigh(one, CHAINS));
  const isBetter = scoreOf(others) > scoreOf(own) && isBorneOut(others);
  const onlyFits = excessClusters > 0 && other.excessClusters === 0 && scoreOf(others) >= scoreOf(own);
  return isBetter || onlyFits ? other : geometry;
}

/**
 * Goes by the boot sector, a floppy's size or the backup, as long as the first files and folders agree. Otherwise the
 * geometry is worked out from the FATs, as far as `reach` allows.
 */
export function readGeometry(source: ByteSource, options: ReadOptions): Geometry | undefined {
  const { reach = Infinity, fatWidth } = options;
  const first = statedGeometry(source, options);
  if (reach === 0) return first;
  const sampler = new Sampler(source);
  const stated = first && withWidth(first, sampler, fatWidth);
  const isConsistent =
    stated !== undefined &&
    stated.origin !== 'floppy' &&
    fitsTable(stated) &&
    copiesOf({ source, geometry: stated }).every((copy) => hasHead(source, stated, copy));
  // A wrong size of the root shows only in folders and at the ends of files, so an unusual one gets a closer look.
  const isSound = isConsistent && hasUsualRoot(stated) && sampler.weigh(stated, GLANCE).bad === 0;
  if (stated && (isSound || options.sectorSize)) return stated;

  const tables = findTables(source, reach);
  const own = stated ? scoreOf(sampler.weigh(stated, THOROUGH)) : 0;
  let best = { geometry: stated, score: -Infinity };
  for (const other of [fromBackup(source, options), tables && guessGeometry(source, tables, sampler, fatWidth)]) {
    if (!other || (stated && addsNothing(other, stated))) continue;
    const tally = sampler.weigh(other, THOROUGH);
    const margin = !isConsistent ? 'odd' : other.clusterSize === stated.clusterSize ? 'otherStart' : 'otherClusters';
    const toBeat = Math.max(stated ? own + MARGIN[margin] : 0, best.score + MARGIN.odd);
    if (isBorneOut(tally) && scoreOf(tally) >= toBeat) best = { geometry: other, score: scoreOf(tally) };
  }
  return best.geometry;
}
