import { printable } from '../../analysis/byte-text.ts';
import { freeLists, roomIn, type FreeSpace, type VolumeLists } from '../../analysis/free-lists.ts';
import { createHasher, type Hashes, type HashName } from '../../analysis/hashes.ts';
import type { Hidden } from '../../analysis/hidden.ts';
import { storedTime } from '../../analysis/listing.ts';
import type { Target } from '../../analysis/inspect.ts';
import { fullPath, refOf } from '../../analysis/refs.ts';
import { loggedEvents, Timeline, type TimeBin } from '../../analysis/timeline.ts';
import { faultsIn } from '../../core/bytes/chunked.ts';
import { counted, timeText } from '../../core/bytes/display.ts';
import { totalLength } from '../../core/bytes/source.ts';
import { Refusal } from '../../core/refusal.ts';
import type { State } from '../../core/model/entries.ts';
import type { Finding } from '../../core/model/findings.ts';
import type { FreeList, ListItem } from '../../core/model/format.ts';
import type { Work } from '../../core/work.ts';
import type { Disk } from '../../disk/disk.ts';
import { checkedSnapshot } from '../lost-files.ts';
import type { Session } from '../session.ts';
import { pageOf, type Page } from './page.ts';
import { sourceOf, type Subject } from './subject.ts';

/** A finding in image offsets. */
export type FindingView = Finding & { readonly mount: number };

export interface ListSummary extends Omit<FreeList, 'items'> {
  readonly mount: number;
  readonly count: number;
  /** The position of the first item with a problem, or -1. */
  readonly firstProblem: number;
  readonly space: FreeSpace;
}

/** `holdsData` is absent until free space has been read, and for table slots. */
export type ListRow = ListItem & { readonly holdsData?: boolean };

export type HiddenRow = Hidden & { readonly text: string };

export interface EventRow {
  readonly time: string;
  readonly what: string;
  readonly target: Target;
  readonly path: string;
  readonly state?: State;
}

const SEVERITIES = ['error', 'warning', 'note'];

/** Findings, free lists, hidden data, the timeline and hashes. */
export class EvidenceApi {
  private readonly allFindings: () => FindingView[];
  private readonly timeline: () => Promise<Timeline>;
  private lists?: { disk: Disk; generations: string; volumes: Promise<VolumeLists[]> };

  constructor(private readonly session: Session) {
    this.timeline = session.cached(async () => {
      const disk = session.shown;
      return new Timeline(disk, await session.run(undefined, loggedEvents(disk)));
    });
    this.allFindings = session.cached(() =>
      session.shown.mounts
        .flatMap(({ index, offset }, mount) =>
          index.findings.all().map((one) => ({ ...one, mount, offset: offset + one.offset })),
        )
        .sort((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) || a.offset - b.offset),
    );
  }

  findings(first: number, count: number): Page<FindingView> {
    return pageOf(this.allFindings(), first, count, (finding) => finding);
  }

  private volumeLists(disk: Disk = this.session.shown): Promise<VolumeLists[]> {
    function* work(): Work<VolumeLists[]> {
      if (!disk.mounts.every(({ surveyed }) => surveyed)) yield* disk.runSurvey();
      return yield* freeLists(disk);
    }
    const { generations } = disk;
    if (this.lists?.disk !== disk || this.lists.generations !== generations) {
      const lists = (this.lists = { disk, generations, volumes: this.session.run('Reading free lists', work()) });
      lists.volumes.catch(() => (lists.generations = ''));
    }
    return this.lists.volumes;
  }

  /** The places in all free lists that would be zero if wiped. */
  async freeRoom(): Promise<ListItem[]> {
    return (await this.volumeLists(this.session.disk)).flatMap(({ lists }) => roomIn(lists));
  }

  async freeLists(): Promise<ListSummary[]> {
    return (await this.volumeLists()).flatMap(({ mount, lists, space }) =>
      lists.map(({ items, ...list }) => {
        return { ...list, mount, space, count: items.length, firstProblem: items.findIndex(({ problem }) => problem) };
      }),
    );
  }

  /** `number` is a position in `freeLists`. */
  async listItems(number: number, first: number, count: number): Promise<Page<ListRow>> {
    const list = (await this.volumeLists()).flatMap(({ lists }) => lists).at(number);
    const scan = list?.slots ? undefined : this.session.scans.get('residue');
    return pageOf(list?.items, first, count, (item) => {
      const { offset, length } = item.payload ?? item;
      const found = length > 0 && scan?.result.runs.touches(offset, length);
      return { ...item, holdsData: found || (scan?.status === 'done' ? false : undefined) };
    });
  }

  hidden(first: number, count: number): Page<HiddenRow> {
    const { disk, scans } = this.session;
    const runs = scans.get('hidden')?.result;
    disk.source.prefetch((runs ?? []).slice(first, first + count).map(({ offset }) => ({ offset, length: 1 })));
    return pageOf(runs, first, count, (run) => ({
      ...run,
      text: printable(disk.source.read(run.offset, Math.min(run.length, 80))),
    }));
  }

  async timeBins(count: number, first?: number, end?: number): Promise<TimeBin[]> {
    return (await this.timeline()).bins(count, first, end);
  }

  async events(first: number, count: number): Promise<Page<EventRow>> {
    const disk = this.session.shown;
    const timeline = await this.timeline();
    const rows = Array.from({ length: Math.min(count, timeline.count - first) }, (_, i) => {
      const event = timeline.event(first + i);
      if ('record' in event) {
        const { time, what, path, record } = event;
        return { time: timeText(time), what, path, target: { span: { offset: record, length: 1 } } };
      }
      const state = event.mount.index.entries.state(event.id);
      return {
        time: storedTime(event.mount, event.id, event.kind),
        what: event.kind,
        target: { entry: refOf(disk, event) },
        path: fullPath(disk, event),
        state,
      };
    });
    return { total: timeline.count, first, rows };
  }

  async hash(subject: Subject, names: readonly HashName[]): Promise<Hashes> {
    const hasher = await createHasher(names);
    const { session } = this;
    const source = await session.run('Hashing', checkedSnapshot(session.editor, await sourceOf(session, subject)));
    const hashes = await session.run('Hashing', hasher(source));
    const damaged = totalLength(faultsIn(source));
    if (damaged > 0)
      throw new Refusal(`There is no hash, because ${counted(damaged, 'byte')} of this cannot be decoded.`);
    return hashes;
  }
}
