import { PREFETCH_BYTES, roundUp, totalLength } from '../../core/bytes/source.ts';
import { ROOT } from '../../core/model/entries.ts';
import { reportCrossLinks } from '../../core/model/overlaps.ts';
import { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { cellRange } from './geometry.ts';
import { FIRST_CLUSTER } from './layout.ts';
import { report } from './problems.ts';
import { TreeReader, type Fat } from './read.ts';
import { readCell } from './table.ts';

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

/** So much of each copy is announced at a time, so that both are on their way while one chunk is compared. */
const AHEAD_BYTES = PREFETCH_BYTES / 2;
const COMPARED_BYTES = 2 ** 19;

function equalWords(a: Int32Array, b: Int32Array): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

function* differs({ source, geometry }: Fat, copy: number): Work<boolean> {
  const { offset, length: stated } = cellRange(geometry, FIRST_CLUSTER, geometry.clusterCount, copy);
  const length = source.available(offset, stated);
  const starts = [offset, cellRange(geometry, FIRST_CLUSTER).offset];
  if (source.available(starts[1], length) < length) return true;
  const step = Math.min(COMPARED_BYTES, roundUp(length, 4));
  const buffers = starts.map(() => new Int32Array(step / 4));
  for (let done = 0; done < length; done += step) {
    if (done % AHEAD_BYTES === 0) {
      const steps = Array.from(
        { length: Math.ceil(Math.min(AHEAD_BYTES, length - done) / step) },
        (_, i) => done + i * step,
      );
      source.prefetch(steps.flatMap((at) => starts.map((start) => ({ offset: start + at, length: step }))));
    }
    // After a short last read, the rest of the buffers is equal still.
    starts.forEach((start, i) =>
      source.readInto(start + done, new Uint8Array(buffers[i].buffer, 0, Math.min(step, length - done))),
    );
    if (!equalWords(buffers[0], buffers[1])) return true;
    yield;
  }
  return false;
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
