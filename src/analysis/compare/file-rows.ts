import { byteSize, counted, grouped } from '../../core/bytes/display.ts';
import { TIME_KINDS, type EntryKind } from '../../core/model/entries.ts';
import { modeText, storedTime } from '../listing.ts';
import type { Found } from '../refs.ts';
import { sizeOf } from './contents.ts';
import type { FileChange } from './files.ts';

/** What `diff --json` prints for a file. Keys may be added, never renamed or removed. */
export interface FileChangeRow {
  readonly change: FileChange['change'];
  /** These four are of the new image, unless the entry was removed. */
  readonly volume: number;
  readonly path: string;
  readonly kind: EntryKind;
  readonly size?: number;
  readonly from?: string;
  readonly fromVolume?: number;
  readonly oldSize?: number;
  readonly differsAt?: number;
  /** What changed, in words. */
  readonly details?: string;
  /** Why the change may not be one. */
  readonly doubt?: string;
}

export const subjectOf = ({ entries: [old, now] }: FileChange): Found => (now ?? old) as Found;

const pathOf = ({ mount, id }: Found): string => mount.index.entries.path(id);

function propertiesOf({ mount, id }: Found): Record<string, string | undefined> {
  const { entries } = mount.index;
  return {
    ...Object.fromEntries(TIME_KINDS.map((kind) => [`${kind} time`, storedTime(mount, id, kind)])),
    attributes: entries.attributes(id),
    owner: entries.user(id),
    mode: modeText(entries.mode(id)),
  };
}

function detailsOf({ differsAt, edited }: FileChange, old: Found, now: Found): string[] {
  const [before, after] = [old, now].map(({ mount, id }) => mount.index.entries.notes(id)?.target);
  const grown = sizeOf(now) - sizeOf(old);
  const details: string[] = [];
  if (before !== after) details.push(`target ${before} → ${after}`);
  if (differsAt !== undefined) details.push(`content differs from byte ${grouped(differsAt)}`);
  else if (grown !== 0) details.push(`${counted(Math.abs(grown), 'byte')} ${grown > 0 ? 'appended' : 'cut off'}`);
  if (grown !== 0) details.push(`size ${grouped(sizeOf(old))} → ${grouped(sizeOf(now))}`);
  else if (edited && sizeOf(now) > 0) details.push(`size still ${byteSize(sizeOf(now))}`);
  // Each format keeps these in its own way.
  if (old.mount.format !== now.mount.format) return details;
  const [was, is] = [old, now].map(propertiesOf);
  const changed = Object.keys(is).filter((name) => was[name] !== is[name]);
  return [...details, ...changed.map((name) => `${name} ${was[name] || 'none'} → ${is[name] || 'none'}`)];
}

/** `incomplete` says for each side whether its list of files may lack some. */
export function fileChangeRow(file: FileChange, incomplete: readonly boolean[]): FileChangeRow {
  const { change, entries, damaged, differsAt } = file;
  const [[old, now], subject] = [entries, subjectOf(file)];
  const kind = subject.mount.index.entries.kind(subject.id);
  const size = kind === 'file' || sizeOf(subject) > 0 ? sizeOf(subject) : undefined;
  const row = { change, volume: subject.mount.offset, path: pathOf(subject), kind, size };
  if (!old || !now) {
    const doubt = `It may be in the part of the ${old ? 'new' : 'old'} image that was not read.`;
    return incomplete[old ? 1 : 0] ? { ...row, doubt } : row;
  }
  return {
    ...row,
    from: change === 'renamed' ? pathOf(old) : undefined,
    fromVolume: old.mount.offset === now.mount.offset ? undefined : old.mount.offset,
    oldSize: sizeOf(old) === sizeOf(now) ? undefined : sizeOf(old),
    differsAt,
    details: detailsOf(file, old, now).join('; ') || undefined,
    doubt: damaged ? 'Part of its content cannot be read.' : undefined,
  };
}
