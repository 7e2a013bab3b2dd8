import type { Operation } from '../../core/model/writer.ts';
import type { Mount } from '../mount.ts';

export interface Whereabouts {
  readonly path: string;
  readonly deleted: boolean;
}

/** An entry that an edit gave another path, for whatever refers to it by its path. */
export interface Move {
  /** The volume's offset. */
  readonly volume: number;
  /** The format's own ID, where another entry has its old or new path. */
  readonly id?: number;
  /** For an undelete: the deleted entry's record, which outlasts its name. */
  readonly record?: number;
  readonly from: Whereabouts;
  readonly to: Whereabouts;
}

export function moveOf({ offset, index: { entries }, format }: Mount, operation: Operation): Move | undefined {
  if (operation.kind !== 'move' && operation.kind !== 'undelete') return undefined;
  const { entry, parent, name } = operation;
  const isNamesake = (folder: number, text: string): boolean =>
    entries.liveChildren(folder).some((id) => id !== entry && entries.name(id) === text);
  const ambiguous =
    format.maker?.traits.duplicateNames &&
    (isNamesake(entries.parent(entry), entries.name(entry)) || isNamesake(parent, name));
  return {
    volume: offset,
    id: ambiguous && entries.isLive(entry) ? entries.formatId(entry) : undefined,
    record: entries.isLive(entry) ? undefined : entries.record(entry),
    from: { path: entries.path(entry), deleted: !entries.isLive(entry) },
    to: { path: `${entries.path(parent).replace(/\/$/, '')}/${name}`, deleted: false },
  };
}
