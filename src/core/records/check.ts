import { byteSize, counted, hex } from '../bytes/display.ts';
import type { Range } from '../bytes/source.ts';
import { NONE, ROOT } from '../model/entries.ts';
import type { Finding, Repair } from '../model/findings.ts';
import { LIMITS } from '../model/limits.ts';
import type { VolumeIndex } from '../model/volume-index.ts';
import type { Work } from '../work.ts';
import { FIXED_BYTES, type Head } from './grammar.ts';
import { readableSize } from './read.ts';
import { isPlainName } from './resync.ts';

export const headerRange = (head: Head): Range => ({ offset: head.offset, length: head.dataOffset - head.offset });

export const subjectOf = (index: VolumeIndex, entry: number): string =>
  entry === NONE ? 'A record' : index.entries.path(entry);

/** For a record whose data stops at `limit`, before its stated end. */
export function reportShort(index: VolumeIndex, head: Head, limit: number, entry: number, repair?: Repair): void {
  const stated = `${subjectOf(index, entry)} is said to hold ${counted(head.size, 'byte')}`;
  const left = counted(readableSize(head, limit), 'byte');
  const [code, message] =
    limit < index.source.size
      ? [
          'bad-length',
          `${stated}, but the next record starts after ${left}. Other readers lose every record that follows.`,
        ]
      : ['cut-short', `${stated}, but the image ends after ${left}. The rest, and any later records, are missing.`];
  index.report('error', `${index.family}.${code}`, message, headerRange(head), {
    entries: entry === NONE ? [] : [entry],
    repair,
  });
}

export function reportDamage(index: VolumeIndex, from: number, to: number, repair?: Repair): void {
  const at = { offset: from, length: Math.min(FIXED_BYTES, to - from) };
  const atEnd = to === index.source.size;
  if (atEnd && at.length < FIXED_BYTES) {
    return index.report(
      'error',
      `${index.family}.cut-short`,
      'The image ends inside a header. That record, and any later ones, are missing.',
      at,
    );
  }
  const after = atEnd ? 'No record follows.' : `Reading goes on at ${hex(to)}, but other readers stop here.`;
  const message = `A header should start at ${hex(from)} and does not, so no record accounts for the next ${byteSize(to - from)}. ${after}`;
  index.report('error', `${index.family}.broken-header`, message, at, { repair });
}

const isDots = (name: string): boolean => name === '.' || name === '..';

/** Why a name is unfit for either format, whatever its length. */
export function stepProblem(name: string): string | undefined {
  if (name.includes('/')) return 'A name cannot contain “/”, which separates folders.';
  if (/\p{Cc}/u.test(name)) return 'A name cannot contain control characters.';
  return isDots(name) ? 'A name cannot be “.” or “..”.' : undefined;
}

/** Checks names, before deleted entries are added. A file may share its name with a folder: that is a folder with data. */
export function* checkNames({ entries, family }: VolumeIndex): Work<Finding[]> {
  const findings: Finding[] = [];
  const counts: Record<string, number> = {};
  const warn = (id: number, code: string, problem: string): void => {
    let described = id;
    while (entries.record(described) === NONE && entries.hasChildren(described))
      described = entries.children(described)[0];
    const at = { offset: Math.max(0, entries.record(described)), length: FIXED_BYTES };
    // Past the limit a finding is only counted, and a deep path is costly to spell.
    const count = (counts[code] = (counts[code] ?? 0) + 1);
    const message = count > LIMITS.findingsPerCode ? problem : `${entries.path(id)} ${problem}`;
    findings.push({ severity: 'warning', code: `${family}.${code}`, message, ...at, entries: [id] });
  };
  for (let folder = ROOT, count = 0; folder < entries.count; folder++) {
    if (!entries.hasChildren(folder)) continue;
    const files = new Set<string>();
    for (const id of entries.children(folder)) {
      const name = entries.name(id);
      if (isDots(name)) warn(id, 'illegal-name', 'has a name that would lead a careless tool out of its folder.');
      else if (!isPlainName(name))
        warn(id, 'illegal-name', 'has a name with control characters or bytes that are not UTF-8.');
      if (!entries.isDirectory(id) && files.size === files.add(name).size) {
        warn(
          id,
          'duplicate-name',
          'is the path of more than one record. All are listed here; other readers find only the first.',
        );
      }
      if (++count % 16_384 === 0) yield;
    }
  }
  return findings;
}
