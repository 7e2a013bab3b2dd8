import { counted, grouped } from '../../core/bytes/display.ts';
import type { Range } from '../../core/bytes/source.ts';
import type { Chain } from '../../core/dos/chains.ts';
import type { Repair, Severity } from '../../core/model/findings.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { cellRange, type Geometry } from './geometry.ts';
import { SLOT_SIZE } from './layout.ts';

export interface Problem {
  /** Without the format's prefix, since FAT-SL reports FAT's problems under its own. */
  readonly code: string;
  /** An error unless given. */
  readonly severity?: Severity;
  readonly message: string;
  readonly at: Range;
  readonly entries?: readonly number[];
  readonly repair?: Repair;
  readonly hides?: boolean;
  readonly guessed?: boolean;
}

export function report(index: VolumeIndex, { code, severity = 'error', message, at, ...extras }: Problem): void {
  // Even a local repair would be written at a place that is only inferred.
  const withheld = extras.repair && hasProblem(index, 'inferred-geometry');
  index.report(severity, `${index.family}.${code}`, message, at, withheld ? { ...extras, repair: undefined } : extras);
}

export const hasProblem = (index: VolumeIndex, code: string): boolean => index.findings.has(`${index.family}.${code}`);

/** The slot of an entry, or the start of the boot sector for one that has none. */
export const slotOf = (index: VolumeIndex, entry: number): Range => ({
  offset: Math.max(0, index.entries.record(entry)),
  length: SLOT_SIZE,
});

/** Reports a chain that does not stop at an end mark. */
export function reportChain(index: VolumeIndex, geometry: Geometry, entry: number, chain: Chain): void {
  if (chain.stop === 'end') return;
  const [path, last, next] = [index.entries.path(entry), grouped(chain.last), grouped(chain.next)];
  const link = chain.count > 0 ? `Cluster ${last} of ${path} links to` : `${path} starts at`;
  // The cell is written to every copy of the FAT, and another may have the right value.
  const canEnd = chain.count > 0 && !hasProblem(index, 'copies-conflict');
  const endHere = (label: string): Repair | undefined =>
    canEnd ? { label, action: 'end-chain', values: [chain.last], local: true } : undefined;
  const problems: Record<typeof chain.stop, Pick<Problem, 'code' | 'message' | 'repair'>> = {
    loop: {
      code: 'loop',
      message: `${link} cluster ${next}, which is already in its chain. It is read up to there.`,
      repair: endHere('Cut the loop'),
    },
    range: {
      code: 'cluster-range',
      message: `${link} cluster ${next}, but the volume's clusters are 2 to ${grouped(geometry.clusterCount + 1)}. Nothing from there on can be read.`,
      repair: endHere('End the chain here'),
    },
    free: {
      code: 'free-in-use',
      message: `${path} uses cluster ${last}, which the FAT marks as free. The chain stops there, and a new file could overwrite it.`,
      repair: endHere('Mark it as the last cluster'),
    },
    bad: {
      code: 'bad-in-use',
      message: `${path} uses cluster ${last}, which the FAT marks as bad. The chain stops there.`,
    },
    barred: index.entries.isDirectory(entry)
      ? {
          code: 'folder-loop',
          message: `${link} cluster ${next}, which belongs to another folder, so the folders form a loop or share entries. Those entries are listed only once.`,
        }
      : {
          code: 'shared-chain',
          message: `${link} cluster ${next}, which other files use. Too many chains are shared to follow this one further.`,
        },
  };
  const at = chain.count > 0 ? cellRange(geometry, chain.last) : slotOf(index, entry);
  report(index, { ...problems[chain.stop], at, entries: [entry], hides: index.entries.isDirectory(entry) });
}

/** Reports a file whose chain has more or fewer clusters than its size needs. */
export function reportSize(index: VolumeIndex, geometry: Geometry, entry: number, count: number, sound: boolean): void {
  const { entries } = index;
  const size = entries.size(entry);
  const needed = Math.ceil(size / geometry.clusterSize);
  if (count === needed) return;
  const effect = count < needed ? 'The rest of its content is missing.' : 'What the surplus holds is in no file.';
  const fitting = count * geometry.clusterSize;
  report(index, {
    code: count < needed ? 'chain-short' : 'chain-long',
    message: `${entries.path(entry)} has ${counted(size, 'byte')}, which need ${counted(needed, 'cluster')}, but its chain has ${grouped(count)}. ${effect}`,
    at: slotOf(index, entry),
    entries: [entry],
    // Changing the size loses nothing, where cutting a chain could free another file's clusters.
    repair:
      sound && fitting < 2 ** 32
        ? { label: 'Set the size to that of the chain', action: 'set-size', values: [entries.record(entry), fitting] }
        : undefined,
  });
}
