import { timeText, zoneText } from '../core/bytes/display.ts';
import type { Disk } from '../disk/disk.ts';
import {
  NONE,
  ROOT,
  TIME_KINDS,
  type Certainty,
  type EntryKind,
  type State,
  type Tag,
  type TimeKind,
} from '../core/model/entries.ts';
import type { Severity } from '../core/model/findings.ts';
import type { Mount } from '../disk/mount.ts';

// These rows are what `--json` prints and the JSON export holds. Keys may be added, never renamed or removed.

export interface VolumeRow {
  kind: 'volume';
  volume: number;
  format: string;
  size: number;
  label?: string;
}

export interface EntryRow {
  kind: EntryKind;
  volume: number;
  path: string;
  likelyName?: string;
  state: 'live' | 'deleted';
  recovery?: Exclude<State, 'live'>;
  certainty?: Certainty;
  id?: number;
  target?: string;
  size?: number;
  /** Present only if less than `size` can be read. Such an entry gets no hash. */
  readable?: number;
  sha256?: string;
  modified?: string;
  created?: string;
  accessed?: string;
  changed?: string;
  zone?: string;
  owner?: string;
  mode?: string;
  attributes?: string;
  tags?: readonly Tag[];
  why?: string;
  overwrittenBy?: string;
}

export interface FindingRow {
  severity: Severity;
  code: string;
  offset: number;
  length: number;
  volume: number;
  message: string;
}

export function volumeRow({ offset, source, volume }: Mount): VolumeRow {
  return { kind: 'volume', volume: offset, format: volume.format, size: source.size, label: volume.label || undefined };
}

/** A volume's entries below the root, depth first. */
export function listedEntries({ index: { entries } }: Mount, withDeleted: boolean): number[] {
  return entries
    .subtree(ROOT)
    .filter((id) => (id !== ROOT || entries.size(id) > 0) && (withDeleted || entries.isLive(id)));
}

const DAY_MS = 86_400_000;

/** Empty if the entry has no such time. Where the format keeps only the day, no midnight is made up. */
export function storedTime({ index, format }: Mount, id: number, kind: TimeKind): string {
  const text = timeText(index.entries.time(id, kind));
  return (format.maker?.traits.times[kind] ?? 0) >= DAY_MS ? text.split(' ')[0] : text;
}

/** `0644` */
export const modeText = (mode: number | undefined): string | undefined => mode?.toString(8).padStart(4, '0');

export function entryRow(mount: Mount, id: number): EntryRow {
  const { offset, index } = mount;
  const { entries } = index;
  const [state, size, notes] = [entries.state(id), entries.size(id), entries.notes(id)];
  const row: EntryRow = {
    kind: entries.kind(id),
    volume: offset,
    path: entries.path(id),
    state: state === 'live' ? state : 'deleted',
  };
  if (state !== 'live') row.recovery = state;
  row.likelyName = notes?.likelyName;
  row.certainty = entries.certainty(id);
  row.id = entries.formatId(id);
  row.target = notes?.target;
  if (row.kind === 'file' || size > 0) row.size = size;
  const readable = index.content(id).size;
  if (state !== 'lost' && readable < size) row.readable = readable;
  for (const kind of TIME_KINDS) row[kind] = storedTime(mount, id, kind).replace(' ', 'T') || notes?.rawTimes?.[kind];
  row.zone = zoneText(entries.zone(id));
  row.owner = entries.user(id);
  row.mode = modeText(entries.mode(id));
  row.attributes = entries.attributes(id) || undefined;
  row.tags = notes?.tags;
  row.why = notes?.why;
  const overwriter = notes?.overwrittenBy ?? NONE;
  if (overwriter !== NONE) row.overwrittenBy = entries.path(overwriter);
  return row;
}

/** Whether all of the entry's size can be read, so that a hash of it means something. */
export const hasContent = (row: EntryRow): boolean =>
  row.size !== undefined && row.readable === undefined && row.recovery !== 'lost';

export function findingRows(disk: Disk): FindingRow[] {
  return disk.mounts.flatMap(({ offset: volume, index }) =>
    index.findings.all().map(({ severity, code, offset, length, message }) => {
      return { severity, code, offset: volume + offset, length, volume, message };
    }),
  );
}
