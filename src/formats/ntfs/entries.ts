// Turns a file, live or deleted, into entries.
import { NONE, type EntryNotes, type NewEntry } from '../../core/model/entries.ts';
import { sentences } from '../../core/model/facts.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Content, Stream } from './content.ts';
import type { Name, NtfsFile } from './file.ts';
import { RECORD } from './names.ts';
import { NO_FOLDER } from './tree.ts';

const LETTERS = Object.entries({ R: 1, H: 2, S: 4, A: 0x20, P: 0x200, C: 0x800, O: 0x1000, E: 0x4000 });
const LETTERED = LETTERS.reduce((all, [, bit]) => all | bit, 0);
const spelled = new Map<number, string>();

export function lettersOf(flags: number): string {
  let letters = spelled.get(flags & LETTERED);
  if (letters === undefined) {
    letters = LETTERS.map(([letter, bit]) => (flags & bit ? letter : '')).join('');
    spelled.set(flags & LETTERED, letters);
  }
  return letters;
}

export const namesOf = ({ names, alias, number }: NtfsFile): readonly Name[] =>
  names.length > 0 ? names : [alias ?? { parent: NO_FOLDER, text: `Record ${number}` }];

const TORN = 'Its record was written only in part, so its size and content may mix two versions.';
const INNOCENT = 'That is a sign of a forged time, though installers, archivers and copying tools leave it too.';
const BACKDATED = `Its time of creation is earlier than the one kept with its name. ${INNOCENT}`;
const ROUNDED = `Its times are whole seconds, unlike the one kept with its name. ${INNOCENT}`;

/** The system's own times are a moment apart at most, and have fractions. Programs can set only one of the two sets. */
export function forgerySign({ created, named, roundTimes, number }: NtfsFile): string | undefined {
  if (number < RECORD.firstFree) return undefined;
  if (created < named - 1000) return BACKDATED;
  return roundTimes && Math.abs(named % 1000) > 0 ? ROUNDED : undefined;
}

function notesOf(file: NtfsFile, { decoder, unreadable }: Stream, target?: string): EntryNotes | undefined {
  const sign = forgerySign(file);
  const why = file.torn || unreadable ? sentences(unreadable, file.torn && TORN, sign) : sign;
  return why || decoder || target !== undefined ? { why, decoder, target } : undefined;
}

interface Placing {
  readonly names: readonly Name[];
  readonly parents: readonly number[];
  readonly user?: string;
}

/**
 * Adds an entry for each stream under each name, and returns the first; or `NONE`, if a limit stops any of them. They
 * follow each other: all names of the file, then all names of its first named stream, and so on.
 */
export function addEntries(
  index: VolumeIndex,
  file: NtfsFile,
  content: Content,
  { names, parents, user }: Placing,
): number {
  const first = index.entries.count;
  if (parents.includes(NONE)) return NONE;
  for (const stream of content.streams) {
    const isOwn = stream.name === '';
    for (let i = 0; i < names.length; i++) {
      const entry: NewEntry = {
        parent: parents[i],
        name: isOwn ? names[i].text : `${names[i].text}:${stream.name}`,
        directory: isOwn && file.directory && !content.kind,
        kind: isOwn ? content.kind : undefined,
        system: (file.number <= RECORD.extend && file.number !== RECORD.root) || index.entries.isSystem(parents[i]),
        id: file.number,
        user,
        zone: 0,
        state: file.inUse ? undefined : 'intact',
        size: stream.size,
        extents: stream.extents,
        record: file.offset,
        attributes: lettersOf(file.flags),
        created: file.created,
        modified: file.modified,
        accessed: file.accessed,
        changed: file.changed,
        notes: notesOf(file, stream, isOwn ? content.target : undefined),
      };
      if (index.add(entry) === NONE) return NONE;
    }
  }
  return first;
}
