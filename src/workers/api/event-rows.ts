import type { Target } from '../../analysis/inspect.ts';
import { storedTime } from '../../analysis/listing.ts';
import type { ListSpec } from '../../analysis/lists/list.ts';
import { entryKey, fullPath, refOf } from '../../analysis/refs.ts';
import type { TimelineEvent } from '../../analysis/timeline.ts';
import { timeText } from '../../core/bytes/display.ts';
import { STATES, type State } from '../../core/model/entries.ts';
import type { Disk } from '../../disk/disk.ts';
import type { Session } from '../session.ts';

export interface EventRow {
  readonly time: string;
  readonly what: string;
  readonly target: Target;
  readonly path: string;
  readonly state?: State;
}

const timeOf = (event: TimelineEvent): string =>
  'record' in event ? timeText(event.time) : storedTime(event.mount, event.id, event.kind);
const whatOf = (event: TimelineEvent): string => ('record' in event ? event.what : event.kind);
const pathOf = (disk: Disk, event: TimelineEvent): string => ('record' in event ? event.path : fullPath(disk, event));

function deletedState(event: TimelineEvent): State | undefined {
  const state = 'record' in event ? undefined : event.mount.index.entries.state(event.id);
  return state === 'live' ? undefined : state;
}

export function eventRow(disk: Disk, event: TimelineEvent): EventRow {
  const target = 'record' in event ? { span: { offset: event.record, length: 1 } } : { entry: refOf(disk, event) };
  return { time: timeOf(event), what: whatOf(event), target, path: pathOf(disk, event), state: deletedState(event) };
}

export const eventSpec = (session: Session): ListSpec<TimelineEvent> => ({
  key: (event) => `${whatOf(event)} ${'record' in event ? `${event.record} ${event.path}` : entryKey(event)}`,
  // A folder's own time must not stand for all that is in the folder.
  file: (event) => ('record' in event || event.mount.index.entries.isDirectory(event.id) ? undefined : event),
  values: {
    time: (_, position) => position,
    what: whatOf,
    path: (event) => pathOf(session.shown, event),
    state: (event) => STATES.indexOf(deletedState(event) ?? 'live') || undefined,
  },
  cells: (event) => [timeOf(event), whatOf(event), pathOf(session.shown, event), deletedState(event)],
});
