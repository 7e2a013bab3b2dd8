import type { Archive } from '../../analysis/archive.ts';
import { carvedArchive } from '../../analysis/carving.ts';
import { chosenArchive, meant } from '../../analysis/lists/chosen.ts';
import { entriesWhere, entryKey, type Found } from '../../analysis/refs.ts';
import { counted } from '../../core/bytes/display.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Work } from '../../core/work.ts';
import type { Carved } from '../../recovery/carving/carved.ts';
import type { Session } from '../session.ts';
import { showDamage } from './containers.ts';
import { listById } from './page.ts';

/** The files that a command acts on: those of a list's selected rows, or of all that its filter shows. */
export interface Choice {
  readonly list: number;
  readonly rows: 'picked' | 'shown';
  /** The list is a tree with a filter, where a folder may be there only for what matches in it. */
  readonly filtered?: boolean;
}

export interface Chosen {
  readonly entries: readonly Found[];
  readonly carved: readonly Carved[];
}

const isEntry = (file: Found | Carved): file is Found => 'mount' in file;

/** As the panes show them. */
export function shownChoice({ list, rows, filtered = false }: Choice): Chosen {
  const files = listById(list).files(rows);
  const entries = files.filter(isEntry);
  const nested = rows === 'picked' && entries.some(({ mount, id }) => mount.index.entries.hasChildren(id));
  return {
    entries: meant(entries, nested ? listById(list).files('others').filter(isEntry) : [], filtered),
    carved: files.filter((file): file is Carved => !isEntry(file)),
  };
}

/** As they are in the image now. It refuses rather than go on with only some of them. */
export function* currentChoice(session: Session, choice: Choice): Work<Chosen> {
  const chosen = shownChoice(choice);
  if (chosen.entries.length + chosen.carved.length === 0) throw new Refusal('No file is selected.');
  const { shown } = session;
  const before = shown.mounts.every(({ surveyed }) => surveyed) && shown.generations;
  const keys = chosen.entries.map(entryKey);
  const records = new Set(chosen.entries.map(({ mount, id }) => mount.index.entries.record(id)));
  yield* session.catchUp();
  showDamage(session);
  const { disk } = session;
  if (disk === shown && disk.generations === before) return chosen;
  const candidates = entriesWhere(disk, ({ index }, id) => records.has(index.entries.record(id)));
  const byKey = new Map(candidates.map((found) => [entryKey(found), found]));
  const entries = keys.flatMap((key) => byKey.get(key) ?? []);
  if (entries.length < keys.length)
    throw new Refusal(
      `The image has changed, and no longer has ${counted(keys.length - entries.length, 'selected file')}. Nothing was done.`,
    );
  return { ...chosen, entries };
}

export interface Gathered extends Archive {
  /** Why files may be missing from it. See `VolumeIndex.cutShort`. */
  readonly cutShort?: string;
}

export function* choiceArchive(session: Session, choice: Choice): Work<Gathered> {
  const { entries, carved } = yield* currentChoice(session, choice);
  if (carved.length > 0) return carvedArchive(session.disk, carved);
  const open = entries.find(({ mount: { index }, id }) => index.cutShort && index.entries.isDirectory(id));
  return { ...chosenArchive(session.disk, entries), cutShort: open?.mount.index.cutShort };
}
