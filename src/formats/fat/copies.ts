import { totalLength } from '../../core/bytes/source.ts';
import { ROOT } from '../../core/model/entries.ts';
import { reportCrossLinks } from '../../core/model/overlaps.ts';
import { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { cellRange } from './geometry.ts';
import { FIRST_CLUSTER } from './layout.ts';
import { report } from './problems.ts';
import { TreeReader, type Fat } from './read.ts';
import { FatTable, PAGE_CELLS, readCell, type Cells } from './table.ts';

/** How well an entry comes out. `whole` has every byte, but some error affects it. */
const GRADE = { broken: 0, whole: 1, sound: 2 };

/** The directories, as one copy of the FAT lets them be read. */
interface Reading {
  readonly copy: number;
  /** By the offset of their slot, with a hash of their extents. */
  readonly files: Map<number, { readonly grade: number; readonly place: number }>;
  /** The sum of the grades, folders included. */
  readonly score: number;
}

export const copiesOf = ({ geometry }: Fat): number[] => Array.from({ length: geometry.tableCount }, (_, copy) => copy);

/** Whether a copy starts as a FAT does. If not, it was wiped, or the boot sector is wrong about where it lies. */
export const startsWithMedia = ({ source, geometry }: Fat, copy: number): boolean =>
  (readCell(source, geometry, 0, copy) & 0xff) === geometry.media;

function equalCells(a: Cells, b: Cells, page: number): boolean {
  for (let i = page === 0 ? FIRST_CLUSTER : 0; i < b.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

function* differs({ source, geometry }: Fat, copy: number): Work<boolean> {
  const [active, other] = [new FatTable(source, geometry), new FatTable(source, geometry, copy)];
  for (let page = 0; page * PAGE_CELLS < other.cellCount; page++) {
    if (!equalCells(active.readPage(page), other.readPage(page), page)) return true;
    yield;
  }
  return false;
}

/**
 * The copy in use, which compares each page that it reads with the other copies. As long as none differs, it does not
 * matter which is used, so a large volume can be listed without reading its FATs whole.
 */
export class WatchedTable extends FatTable {
  /** `chooseTable` might choose another copy, or report one. */
  doubted: boolean;
  private readonly others: FatTable[];

  constructor(fat: Fat) {
    const { source, geometry } = fat;
    super(source, geometry);
    const others = copiesOf(fat).filter((copy) => copy !== geometry.activeTable);
    this.others = others.map((copy) => new FatTable(source, geometry, copy));
    this.doubted = others.length > 0 && !startsWithMedia(fat, geometry.activeTable);
  }

  override readPage(number: number): Cells {
    const cells = super.readPage(number);
    this.doubted ||= this.others.some((other) => !equalCells(cells, other.readPage(number), number));
    return cells;
  }
}

function* readBy(fat: Fat, copy: number): Work<Reading> {
  const index = new VolumeIndex(fat.source, 'fat');
  yield* new TreeReader({ ...fat, geometry: { ...fat.geometry, activeTable: copy } }, index).readAll();
  reportCrossLinks(index);
  const { entries } = index;
  const damaged = index.findings.damagedEntries();
  const files: Reading['files'] = new Map();
  let score = 0;
  for (let id = ROOT; id < entries.count; id++) {
    if (id % 4096 === 0) yield;
    const extents = entries.extents(id);
    const whole = extents.length > 0 && totalLength(extents) === entries.size(id);
    const grade = !damaged.has(id) ? GRADE.sound : whole ? GRADE.whole : GRADE.broken;
    score += grade;
    if (entries.isDirectory(id)) continue;
    const place = extents.reduce((hash, { offset, length }) => (hash * 8191 + offset + 31 * length) % (2 ** 39 - 7), 0);
    files.set(entries.record(id), { grade, place });
  }
  return { copy, files, score };
}

/** Whether `other` gives a file that `chosen` lacks, or gives it differently and no worse. */
function knowsMore(other: Reading, chosen: Reading): boolean {
  for (const [record, { grade, place }] of other.files) {
    const own = chosen.files.get(record);
    if (grade > GRADE.broken && (!own || (own.place !== place && own.grade <= grade))) return true;
  }
  return false;
}

/**
 * Where the copies of the FAT differ, reads the directories through each, and makes the one that agrees best with them
 * the one in use. A choice that the FAT32 flags make stands. Returns whether the copy in use beats all that differ.
 */
export function* chooseTable(fat: Fat, index: VolumeIndex): Work<boolean> {
  const { geometry } = fat;
  const rivals: Reading[] = [];
  for (const copy of copiesOf(fat)) {
    if (copy !== geometry.activeTable && (yield* differs(fat, copy))) rivals.push(yield* readBy(fat, copy));
  }
  if (rivals.length === 0) return false;
  const readings = [yield* readBy(fat, geometry.activeTable), ...rivals];
  const merit = ({ copy, score }: Reading): number => 2 * score + Number(startsWithMedia(fat, copy));
  const [chosen, ...others] = geometry.mirrored ? readings.sort((a, b) => merit(b) - merit(a)) : readings;
  geometry.activeTable = chosen.copy;

  const better = others.find((other) => knowsMore(other, chosen));
  // With mirroring off, a stale copy may well remember an earlier state of some file.
  if (better && (geometry.mirrored || better.score > chosen.score)) {
    report(index, {
      code: 'copies-conflict',
      message: `FAT ${chosen.copy + 1} is used, but FAT ${better.copy + 1} gives some files differently, and may be right about them.`,
      at: cellRange(geometry, 0, 1, better.copy),
      hides: true,
    });
  }
  return others.every(({ score }) => score < chosen.score);
}
