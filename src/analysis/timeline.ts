import { lastAtOrBefore } from '../core/bytes/search.ts';
import type { Disk } from '../disk/disk.ts';
import { NumberColumn } from '../core/model/columns.ts';
import { TIME_KINDS, type TimeKind } from '../core/model/entries.ts';
import type { LoggedEvent } from '../core/model/format.ts';
import type { Work } from '../core/work.ts';
import type { Found } from './refs.ts';

export type TimelineEvent = LoggedEvent | (Found & { readonly kind: TimeKind });

export interface TimeBin {
  readonly from: number;
  readonly to: number;
  /** The position of its first event. */
  readonly first: number;
  readonly count: number;
}

/** What the volumes' own logs say happened, with each record as an offset in the image. */
export function* loggedEvents(disk: Disk): Work<LoggedEvent[]> {
  const all: LoggedEvent[] = [];
  for (const { volume, index, offset, surveyed } of disk.mounts) {
    if (!volume.events || !surveyed) continue;
    for (const event of yield* volume.events(index)) all.push({ ...event, record: offset + event.record });
  }
  return all;
}

/** Every stored time of every entry, and the logged events, in order. */
export class Timeline {
  private readonly times: Float64Array;
  /** Each event as one number: (entry × kinds + kind) × mounts + mount. Logged ones count down from −1. */
  private readonly events: Float64Array;

  constructor(
    private readonly disk: Disk,
    private readonly logged: readonly LoggedEvent[] = [],
  ) {
    const [times, events] = [new NumberColumn(Float64Array), new NumberColumn(Float64Array)];
    disk.mounts.forEach(({ index: { entries } }, mount) => {
      for (let id = 0; id < entries.count; id++) {
        TIME_KINDS.forEach((kind, k) => {
          if (Number.isNaN(entries.time(id, kind))) return;
          times.push(entries.time(id, kind));
          events.push((id * TIME_KINDS.length + k) * disk.mounts.length + mount);
        });
      }
    });
    logged.forEach(({ time }, i) => {
      if (Number.isNaN(time)) return;
      times.push(time);
      events.push(-1 - i);
    });
    // A native sort of the bare times, then each event drops into the last free place among its equals.
    this.times = Float64Array.from(times.values()).sort();
    this.events = new Float64Array(times.length);
    const taken = new Int32Array(times.length);
    for (let i = times.length - 1; i >= 0; i--) {
      const last = lastAtOrBefore(this.times, times.data[i]);
      this.events[last - taken[last]++] = events.data[i];
    }
  }

  get length(): number {
    return this.times.length;
  }

  at(position: number): TimelineEvent {
    if (this.events[position] < 0) return this.logged[-1 - this.events[position]];
    const { mounts } = this.disk;
    const rest = Math.floor(this.events[position] / mounts.length);
    return {
      mount: mounts[this.events[position] % mounts.length],
      id: Math.floor(rest / TIME_KINDS.length),
      kind: TIME_KINDS[rest % TIME_KINDS.length],
    };
  }

  /** At most `count` bins of whole seconds over the events from position `first` up to `end`. */
  bins(count: number, first = 0, end: number = this.length): TimeBin[] {
    if (first >= Math.min(end, this.length)) return [];
    const [start, last] = [this.times[first], this.times[Math.min(end, this.length) - 1]];
    const width = Math.ceil((last + 1 - start) / count / 1000) * 1000;
    const before = (time: number): number => lastAtOrBefore(this.times, time - 0.5) + 1;
    return Array.from({ length: Math.ceil((last + 1 - start) / width) }, (_, i) => {
      const [from, to] = [start + i * width, start + (i + 1) * width];
      return { from, to, first: before(from), count: before(to) - before(from) };
    });
  }
}
