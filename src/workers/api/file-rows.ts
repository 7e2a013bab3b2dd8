import { carvedRow, type CarvedRow } from '../../analysis/carving.ts';
import { extensionOf, familyOf, type Family } from '../../analysis/lists/families.ts';
import type { ListSpec } from '../../analysis/lists/list.ts';
import { entryKey, fullPath, refOf, type EntryRef, type Found } from '../../analysis/refs.ts';
import { hex, timeText } from '../../core/bytes/display.ts';
import { NONE, STATES, type Certainty, type EntryKind, type State } from '../../core/model/entries.ts';
import type { Disk } from '../../disk/disk.ts';
import { carvedName, type Carved } from '../../recovery/carving/carved.ts';
import type { Subject } from './subject.ts';

/** An entry or a carved file. It has either `ref` and `state`, or `carved`. */
export interface FileRow {
  /** The name that it is saved under. */
  readonly name: string;
  /** With its partition, if the image has several. A carved file has only its name. */
  readonly path: string;
  readonly kind: EntryKind;
  /** Its extension, in lower case. */
  readonly type: string;
  readonly family: Family;
  readonly size: number;
  /** When it was modified or, if it is carved, taken. It may be empty. */
  readonly modified: string;
  readonly certainty?: Certainty;
  readonly why: string;
  readonly subject: Subject;
  readonly ref?: EntryRef;
  readonly state?: State;
  readonly likelyName?: string;
  readonly overwrittenBy?: string;
  readonly order?: number;
  readonly carved?: CarvedRow & Pick<Carved, 'title' | 'mime'>;
}

const SURENESS = { verified: 1, likely: 2, guess: 3 };

export const modifiedText = ({ mount: { index }, id }: Found): string =>
  index.entries.notes(id)?.rawTimes?.modified ?? timeText(index.entries.time(id, 'modified'));

const nameOf = ({ mount, id }: Found): string => mount.index.entries.offeredName(id);
const typeOf = (found: Found): string =>
  found.mount.index.entries.isDirectory(found.id) ? '' : extensionOf(nameOf(found));
const certaintyOf = ({ mount, id }: Found): Certainty | undefined => mount.index.entries.certainty(id);
const whyOf = ({ mount, id }: Found): string => mount.index.entries.notes(id)?.why ?? '';

function overwriterOf({ mount: { index }, id }: Found): string | undefined {
  const other = index.entries.notes(id)?.overwrittenBy ?? NONE;
  return other === NONE ? undefined : index.entries.path(other);
}

export function entryFileRow(disk: Disk, found: Found): FileRow {
  const { mount, id } = found;
  const { entries } = mount.index;
  const ref = refOf(disk, found);
  return {
    name: nameOf(found),
    path: fullPath(disk, found),
    kind: entries.kind(id),
    type: typeOf(found),
    family: familyOf(typeOf(found)),
    size: entries.size(id),
    modified: modifiedText(found),
    certainty: certaintyOf(found),
    why: whyOf(found),
    subject: { entry: ref },
    ref,
    state: entries.state(id),
    likelyName: entries.notes(id)?.likelyName,
    overwrittenBy: overwriterOf(found),
    order: entries.notes(id)?.deletionOrder,
  };
}

export const entrySpec = (disk: () => Disk): ListSpec<Found> => ({
  key: entryKey,
  file: (found) => found,
  values: {
    name: nameOf,
    path: (found) => fullPath(disk(), found),
    type: typeOf,
    family: (found) => familyOf(typeOf(found)),
    size: ({ mount, id }) => mount.index.entries.size(id),
    modified: ({ mount, id }) => mount.index.entries.time(id, 'modified'),
    sureness: (found) => SURENESS[certaintyOf(found) as Certainty],
    why: whyOf,
    state: ({ mount, id }) => STATES.indexOf(mount.index.entries.state(id)),
    overwrittenBy: overwriterOf,
  },
  // The reasons are left out: they name other files and types, so a filter for a name would match far too much.
  cells: (found) => [
    fullPath(disk(), found),
    nameOf(found),
    found.mount.index.entries.state(found.id),
    certaintyOf(found),
    modifiedText(found),
  ],
});

export function carvedFileRow(disk: Disk, file: Carved): FileRow {
  const { title, mime, extension, size, certainty, why, extents } = file;
  const carved = { ...carvedRow(disk, file), title, mime };
  return {
    name: carved.name,
    path: carved.name,
    kind: 'file',
    type: extension,
    family: familyOf(extension),
    size,
    modified: timeText(file.taken ?? NaN),
    certainty,
    why,
    subject: { extents },
    carved,
  };
}

export function carvedSpec(disk: () => Disk): ListSpec<Carved> {
  const was = (file: Carved): string | undefined => carvedRow(disk(), file).explainedBy?.path;
  return {
    key: ({ extents, extension }) => `${extents[0].offset} ${extension}`,
    file: (file) => file,
    values: {
      name: carvedName,
      type: ({ extension }) => extension,
      family: ({ extension }) => familyOf(extension),
      size: ({ size }) => size,
      modified: ({ taken }) => taken,
      sureness: ({ certainty }) => SURENESS[certainty],
      why: ({ why }) => why,
      offset: ({ extents }) => extents[0].offset,
      was,
    },
    cells: (file) => [
      carvedName(file),
      file.title,
      hex(file.extents[0].offset),
      file.certainty,
      timeText(file.taken ?? NaN),
      was(file),
    ],
  };
}
