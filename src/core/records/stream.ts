import { counted } from '../bytes/display.ts';
import { NONE } from '../model/entries.ts';
import type { Finding } from '../model/findings.ts';
import type { VolumeIndex } from '../model/volume-index.ts';
import type { Work } from '../work.ts';
import type { CatchUp } from '../model/writer.ts';
import { checkNames, headerRange, reportDamage, reportShort } from './check.ts';
import { FolderEntries, type Place } from './folders.ts';
import { dataEnd, FIXED_BYTES, LABELS, type Head, type Locator } from './grammar.ts';
import { addLive } from './read.ts';
import { addLoose, findRemnants, guessHead, type Loose } from './recover.ts';
import { bridge, restoreMagic, shorten } from './repair.ts';
import { Finder } from './resync.ts';
import { LOOKAHEAD_BYTES, scan, type Ending } from './scan.ts';

// The first leads say how the stream ends. Each further one is a position in `Stream.loose`, or `NONE`.
const [APPEND_AT, TAIL, FIRST_LOOSE] = [0, 1, 2];

/** What an ordinary add did to a stream, in offsets. */
export interface Growth {
  /** The records that were written, free remainders and a closing record included. */
  readonly written: readonly number[];
  /** The deleted records that were used up. */
  readonly reused?: readonly number[];
  /** The new ending, if records were appended. */
  readonly ending?: Ending;
}

/** Indexes and surveys one volume of records. */
export class Stream<H extends Head> extends Finder<H> {
  /** Only ever grows. The index's leads say which of them still count, so that an edit can be taken back. */
  private readonly loose: Loose[] = [];
  /** What the deep scan found after the volume's end. */
  private remnants?: readonly Loose[];
  /** Worked out once, because an add is never allowed a bad or duplicate name. */
  private nameFindings?: readonly Finding[];

  ending({ leads }: VolumeIndex): Ending {
    const appendAt = leads.data[APPEND_AT];
    return { appendAt: appendAt === NONE ? undefined : appendAt, tail: leads.data[TAIL] };
  }

  private setEnding({ leads }: VolumeIndex, { appendAt = NONE, tail }: Ending): void {
    leads.set(APPEND_AT, appendAt);
    leads.set(TAIL, tail);
  }

  /** The records before the volume's end that are not live, in order. */
  looseRecords({ leads }: VolumeIndex): Loose[] {
    const positions = Array.from(leads.values().subarray(FIRST_LOOSE)).filter((position) => position !== NONE);
    return positions.map((position) => this.loose[position]).sort((a, b) => a.head.offset - b.head.offset);
  }

  private keep(index: VolumeIndex, loose: Loose): void {
    index.leads.push(this.loose.push(loose) - 1);
  }

  /** Deleted records wait for the survey, when it is known which of their folders are live. */
  private take(index: VolumeIndex, folders: FolderEntries, head: H, place: Place | undefined, limit: number): void {
    const entry = head.deleted ? NONE : addLive(index, folders, head, place, limit);
    if (head.deleted) this.keep(index, { origin: 'deleted', head, place, limit, confirmed: this.leadsOn(head) });
    if (limit < dataEnd(head)) {
      const repair = shorten(this.grammar, head, limit);
      reportShort(index, head, limit, entry, repair);
      // Where such a record ends was judged by the chains after it, which a bridge would join.
      if (repair) index.findings.withhold('bridge', 'a record has a wrong length');
    }
    this.grammar.check(index, head, entry);
  }

  private takeDamage(index: VolumeIndex, from: number, to: number, locator: Locator<H>): void {
    const mended = this.mended(from, ({ end }) => end === to);
    const repair = mended
      ? restoreMagic(index.source, this.grammar, mended)
      : bridge(index.source, this.grammar, from, to);
    reportDamage(index, from, to, repair);
    index.claim(from, Math.min(FIXED_BYTES, to - from), 'metadata', LABELS.damagedHeader);
    index.claim(from, to - from, 'unreachable', 'Damaged record');
    // The names that follow may be relative to this record's.
    const place = mended && locator.next(mended.head);
    if (mended) {
      if (place && !mended.head.whole) this.keep(index, { origin: 'mended', head: mended.head, place, limit: to });
      return;
    }
    const head = guessHead(this, from, to);
    if (head) this.keep(index, { origin: 'guessed', head, place: locator.peek(head.name), limit: to });
  }

  *index(index: VolumeIndex): Work {
    for (let lead = 0; lead < FIRST_LOOSE; lead++) index.leads.push(NONE);
    const [folders, locator] = [new FolderEntries(index), this.grammar.locator()];
    const ending = yield* scan(this, {
      record: (head, limit) => this.take(index, folders, head, locator.next(head), limit),
      damage: (from, to) => this.takeDamage(index, from, to, locator),
    });
    this.setEnding(index, ending);
  }

  *survey(index: VolumeIndex): Work {
    this.nameFindings ??= yield* checkNames(index);
    for (const finding of this.nameFindings) index.findings.add(finding);
    const { tail } = this.ending(index);
    const remnants =
      this.remnants?.filter(({ head }) => head.offset >= tail) ?? (yield* findRemnants(this, tail, LOOKAHEAD_BYTES));
    const folders = new FolderEntries(index, true);
    let count = 0;
    for (const loose of [...this.looseRecords(index), ...remnants]) {
      addLoose(index, folders, loose);
      if (++count % 4096 === 0) yield;
    }
    if (remnants.length === 0) return;
    const message = `The bytes after the end of the volume hold ${counted(remnants.length, 'record')}, listed as deleted. Either they are left from earlier content, or a header before them was erased.`;
    index.report('warning', `${index.family}.remnants`, message, headerRange(remnants[0].head));
  }

  *searchTail(index: VolumeIndex): Work {
    this.remnants = yield* findRemnants(this, this.ending(index).tail, Infinity);
  }

  /** The catch-up for records that were written with paths from the root. */
  following(growth: Growth): CatchUp {
    return (index) => this.catchUp(index, growth);
  }

  private catchUp(index: VolumeIndex, { written, reused = [], ending }: Growth): void {
    const { leads } = index;
    const gone = new Set(reused);
    for (let lead = FIRST_LOOSE; gone.size > 0 && lead < leads.length; lead++) {
      if (gone.delete(this.loose[leads.data[lead]]?.head.offset)) leads.set(lead, NONE);
    }
    if (ending) {
      const { appendAt = NONE, tail } = this.ending(index);
      if (tail > appendAt) index.claims.retract(appendAt, tail - appendAt);
      this.setEnding(index, ending);
    }
    const [folders, locator] = [new FolderEntries(index), this.grammar.locator()];
    for (const offset of written) {
      const head = this.read(offset);
      if (head) this.take(index, folders, head, locator.next(head), head.end);
    }
  }
}
