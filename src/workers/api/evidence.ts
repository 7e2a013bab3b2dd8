import { freeLists, roomIn, type VolumeLists } from '../../analysis/free-lists.ts';
import { createHasher, type Hashes, type HashName } from '../../analysis/hashes.ts';
import type { Hidden } from '../../analysis/hidden.ts';
import type { ListQuery } from '../../analysis/lists/query.ts';
import { loggedEvents, Timeline, type TimeBin, type TimelineEvent } from '../../analysis/timeline.ts';
import { faultsIn } from '../../core/bytes/chunked.ts';
import { counted, hex } from '../../core/bytes/display.ts';
import { totalLength } from '../../core/bytes/source.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Finding } from '../../core/model/findings.ts';
import type { ListItem } from '../../core/model/format.ts';
import type { Work } from '../../core/work.ts';
import type { Disk } from '../../disk/disk.ts';
import { checkedSnapshot } from '../lost-files.ts';
import type { Session } from '../session.ts';
import { eventRow, eventSpec, type EventRow } from './event-rows.ts';
import { PagedList, type Page } from './page.ts';
import { sourceOf, type Subject } from './subject.ts';

/** A finding in image offsets. */
export type FindingView = Finding & { readonly mount: number };

const SEVERITIES = ['error', 'warning', 'note'];

/** Findings, free lists, hidden data, the timeline and hashes. */
export class EvidenceApi {
  private readonly allFindings: () => FindingView[];
  private readonly timeline: () => Promise<Timeline>;
  private readonly findingList = new PagedList<FindingView>({
    key: ({ code, offset, message }) => `${code} ${offset} ${message}`,
    values: {
      severity: ({ severity }) => SEVERITIES.indexOf(severity),
      offset: ({ offset }) => offset,
      message: ({ message }) => message,
      repair: ({ repair }) => repair?.label,
    },
    cells: ({ severity, offset, message, repair, code }) => [severity, hex(offset), message, repair?.label, code],
  });
  private readonly hiddenList = new PagedList<Hidden>({
    values: {
      offset: ({ offset }) => offset,
      length: ({ length }) => length,
      where: ({ where }) => where,
      text: ({ text }) => text,
    },
    cells: ({ offset, length, where, text }) => [hex(offset), String(length), where, text],
  });
  private readonly eventList: PagedList<TimelineEvent>;
  private lists?: { disk: Disk; generations: string; volumes: Promise<VolumeLists[]> };

  constructor(private readonly session: Session) {
    this.timeline = session.cached(async () => {
      const disk = session.shown;
      return new Timeline(disk, await session.run(undefined, loggedEvents(disk)));
    });
    this.eventList = new PagedList(eventSpec(session));
    this.allFindings = session.cached(() =>
      session.shown.mounts
        .flatMap(({ index, offset }, mount) =>
          index.findings.all().map((one) => ({ ...one, mount, offset: offset + one.offset })),
        )
        .sort((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) || a.offset - b.offset),
    );
  }

  /** By its position before any sort or filter. */
  finding(position: number): FindingView | undefined {
    return this.allFindings()[position];
  }

  findings(first: number, count: number, query?: ListQuery): Page<FindingView> {
    return this.findingList.page(this.allFindings, query, first, count, (finding) => finding);
  }

  volumeLists(disk: Disk = this.session.shown): Promise<VolumeLists[]> {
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

  hidden(first: number, count: number, query?: ListQuery): Page<Hidden> {
    return this.hiddenList.page(this.session.scans.get('hidden')?.result, query, first, count, (run) => run);
  }

  async timeBins(count: number, first?: number, end?: number): Promise<TimeBin[]> {
    return (await this.timeline()).bins(count, first, end);
  }

  async events(first: number, count: number, query?: ListQuery): Promise<Page<EventRow>> {
    const { session } = this;
    const { stamp } = session;
    const timeline = await this.timeline();
    if (session.stamp !== stamp) return this.events(first, count, query);
    // Once the index has changed, its IDs may be those of other entries.
    const events = (): Timeline | undefined => (session.stamp === stamp ? timeline : undefined);
    return this.eventList.page(events, query, first, count, (event) => eventRow(session.shown, event));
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
