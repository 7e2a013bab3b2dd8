import { lastAtOrBefore } from '../../core/bytes/search.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import { Folder, type Place } from '../../core/records/folders.ts';
import type { Work } from '../../core/work.ts';
import { Cursor } from './paths.ts';
import { logicalLength, type SfsHead } from './read.ts';

/** A run of records under one `/#N/`. STAR reads a run at a time, and takes a second run for another event. */
export interface StarEvent {
  readonly number: number;
  last: SfsHead;
  /** Its last record is a FILE that ends its logical record, so new ones can go inside that. */
  extendable: boolean;
  /** The base after it, if a FILE follows that could rely on it. */
  base?: Folder;
}

export function eventNumber(path: string): number | undefined {
  const digits = /^\/#(\d+)\//.exec(path)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

function numberAt({ folder }: Place): number | undefined {
  while (folder.parent?.parent) folder = folder.parent;
  return eventNumber(folder.path);
}

export class Events {
  private readonly all: StarEvent[] = [];
  private readonly offsets: number[] = [];
  private readonly byNumber = new Map<number, StarEvent>();
  /** The live files that have an event's number and lie outside it. */
  readonly strays = new Map<SfsHead, Place>();

  static *of(source: ByteSource, heads: readonly SfsHead[]): Work<Events> {
    const [events, cursor] = [new Events(), new Cursor(new Folder())];
    let run: StarEvent | undefined;
    let frameEnd = 0;
    for (const [i, head] of heads.entries()) {
      const place = cursor.next(head);
      const number = place && numberAt(place);
      const belongs = head.offset < frameEnd || !place || number === run?.number;
      if (!run || run.extendable || !belongs || head.kind === 'lrhd' || head.kind === 'tail') {
        const isFile = head.kind === 'file' && !head.deleted;
        const known = number !== undefined && events.byNumber.has(number);
        if (place && isFile && known) events.strays.set(head, place);
        run = number !== undefined && (head.whole || (isFile && !known)) ? events.begin(number, head) : undefined;
        frameEnd = head.kind === 'lrhd' ? head.offset + logicalLength(source, head.offset) : 0;
      }
      if (run) {
        run.last = head;
        run.extendable = head.kind === 'file' && head.end === frameEnd;
        run.base = heads.at(i + 1)?.kind === 'file' ? cursor.base : undefined;
      }
      if (i % 4096 === 4095) yield;
    }
    return events;
  }

  private begin(number: number, head: SfsHead): StarEvent {
    const event = { number, last: head, extendable: false };
    this.all.push(event);
    this.offsets.push(head.offset);
    if (!this.byNumber.has(number)) this.byNumber.set(number, event);
    return event;
  }

  around(record: number): StarEvent | undefined {
    const event: StarEvent | undefined = this.all[lastAtOrBefore(this.offsets, record)];
    return event && record < event.last.end ? event : undefined;
  }

  /** The event that a path belongs in. Of several with its number, the one that holds the record at `from`. */
  home(path: string, from = -1): StarEvent | undefined {
    const [number, own] = [eventNumber(path) ?? -1, this.around(from)];
    return own?.number === number ? own : this.byNumber.get(number);
  }
}
