import { faultsIn } from '../core/bytes/chunked.ts';
import { counted, grouped } from '../core/bytes/display.ts';
import { MemorySource, totalLength } from '../core/bytes/source.ts';
import { encodeUtf8 } from '../core/bytes/text.ts';
import type { Archive, Member } from './archive.ts';
import { entryRow, type EntryRow } from './listing.ts';
import { csvHeader, csvLine } from './reports/csv.ts';

export const REMARKS = 'blocklens-remarks.csv';

/** The name that the list of remarks gets beside these members, one of which may have the usual one. */
export function remarksName(members: readonly Member[]): string {
  const taken = new Set(members.map(({ path }) => path.split('/')[0].toLowerCase()));
  let name = REMARKS;
  while (taken.has(name)) name = `_${name}`;
  return name;
}

/**
 * An archive's members, and then the list of remarks if there are any. Read each member before taking the next: only
 * then is it known whether it could be decoded.
 */
export function* withRemarks({ members, remarks }: Archive): Generator<Member> {
  const faults = new Map<string, Partial<EntryRow>>();
  for (const member of members) {
    yield member;
    const { path, content, found } = member;
    const ranges = content ? faultsIn(content) : [];
    if (ranges.length === 0) continue;
    const row = found && entryRow(found.mount, found.id);
    const why = `Damaged: ${counted(totalLength(ranges), 'byte')} could not be decoded and are zeros, the first at byte ${grouped(ranges[0].offset)}.`;
    faults.set(path, { ...row, certainty: row?.certainty && 'guess', why: row?.why ? `${why} ${row.why}` : why });
  }
  const lines = [
    ...[...faults].map(([savedAs, row]) => csvLine(row, savedAs)),
    ...remarks.filter(({ savedAs }) => !faults.has(savedAs)).map(({ savedAs, row }) => csvLine(row, savedAs)),
  ];
  if (lines.length === 0) return;
  const content = new MemorySource(encodeUtf8(csvHeader('savedAs') + lines.join('')));
  yield { path: remarksName(members), content, modified: NaN };
}
