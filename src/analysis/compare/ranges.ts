import { contains, endOf, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { NONE, ROOT } from '../../core/model/entries.ts';
import type { Field, Structure } from '../../core/model/structure.ts';
import type { Work } from '../../core/work.ts';
import type { Disk } from '../../disk/disk.ts';
import { blockText, structureAt } from '../inspect.ts';
import { placesIn, placeText, type Place } from '../owners.ts';
import type { RangeSet } from '../range-set.ts';
import { both, TwinBuffer, type Pair } from './bytes.ts';
import { bytesText, takesBits, valueDiffers, valueTexts } from './values.ts';

/** A field whose value differs, or differing bytes that lie in no field. */
export interface Difference extends Range {
  /** The record or region, and whose it is: `FAT 1 cell of /a.txt`. */
  readonly where: string;
  /** What the bytes were in the old image, if that was something else. */
  readonly was?: string;
  readonly field?: string;
  /** Without a field: `cluster 12`. */
  readonly block?: string;
  readonly before: string;
  readonly after: string;
  /** On either side, it is the content of a live file that is not the format's own. */
  readonly inFile: boolean;
}

export interface Explanation {
  readonly rows: Difference[];
  /** A limit was met, so some rows stand for many fields, or the last one for many regions. */
  summarised: boolean;
}

export interface Limits {
  readonly rows: number;
  readonly fields: number;
  /** For one region, so that a table which differs all over leaves room for the records behind it. */
  readonly fieldsOfRegion: number;
}

const LIMITS: Limits = { rows: 200_000, fields: 100_000, fieldsOfRegion: 20_000 };

/** Differing bytes of one region that are no further apart make one row, unless they lie in fields. */
const JOINED_BYTES = 4096;

const holdsFile = (place?: Place): boolean =>
  place?.kind === 'data' && place.owner !== undefined && !place.owner.mount.index.entries.isSystem(place.owner.id);

/** Walks the differing bytes in order, and asks both disks what they are. */
class Explainer {
  readonly result: Explanation = { rows: [], summarised: false };
  private readonly sources: Pair<ByteSource>;
  private readonly buffer = new TwinBuffer();
  /** All before this is explained. */
  private at = 0;
  private places: Pair<Place | undefined> = [undefined, undefined];
  /** Where either of `places` ends. */
  private placesEnd = 0;
  private records: Pair<Structure | undefined> = [undefined, undefined];
  private fieldCount = 0;
  private fieldsInPlace = 0;

  constructor(
    private readonly disks: Pair<Disk>,
    private readonly unreadable: Pair<RangeSet> | undefined,
    private readonly limits: Limits,
  ) {
    this.sources = both(disks, ({ source }) => source);
  }

  get full(): boolean {
    return this.result.rows.length >= this.limits.rows;
  }

  *explain(range: Range): Work {
    for (const end = endOf(range); !this.full; yield) {
      const at = yield* this.buffer.first(this.sources, Math.max(this.at, range.offset), end);
      if (at >= end) return;
      if (at >= this.placesEnd) this.enter(at);
      this.at = yield* this.explainAt(at, Math.min(end, this.placesEnd));
    }
  }

  /** One row for all that is left of the ranges. */
  *summarise(start: number, end: number): Work {
    const offset = yield* this.buffer.first(this.sources, Math.max(this.at, start), end);
    if (offset >= end) return;
    this.result.summarised = true;
    const range = { offset, length: end - offset };
    this.result.rows.push({ ...range, where: 'Further differences, not listed', ...this.values(range), inFile: false });
  }

  private enter(at: number): void {
    const placeIn = (disk: Disk): Place | undefined => placesIn(disk, at, disk.source.size).next().value ?? undefined;
    this.places = both(this.disks, (disk) => (at < disk.source.size ? placeIn(disk) : undefined));
    this.placesEnd = Math.min(...both(this.places, (place) => (place ? endOf(place) : Infinity)));
    [this.records, this.fieldsInPlace] = [[undefined, undefined], 0];
  }

  /** Explains the differing byte at `at`, and returns how far that reaches. */
  private *explainAt(at: number, end: number): Work<number> {
    const side = this.describe(at);
    const record = this.records[side];
    if (!record) return yield* this.addBytes(at, end, JOINED_BYTES);
    if (this.fieldCount >= this.limits.fields || this.fieldsInPlace >= this.limits.fieldsOfRegion) {
      this.result.summarised = true;
      return yield* this.addBytes(at, end, Infinity);
    }
    const fields = record.fields.filter((field) => contains(field, at));
    if (fields.length === 0) {
      const next = Math.min(end, endOf(record), record.fields.find(({ offset }) => offset > at)?.offset ?? Infinity);
      return yield* this.addBytes(at, next, 0, this.recordText(side));
    }
    const before = this.result.rows.length;
    let reach = Math.max(...fields.map(endOf));
    for (const field of fields) if (valueDiffers(this.sources, field)) yield* this.addField(side, field, at);
    // The cells of a FAT12 share bytes, so the next one may differ in a byte of this one alone.
    if (fields.some(takesBits) && reach < this.placesEnd) {
      const [shared, next] = [reach - 1, this.describe(reach)];
      for (const field of this.records[next]?.fields ?? []) {
        if (!takesBits(field) || !contains(field, shared) || !contains(field, shared + 1)) continue;
        if (valueDiffers(this.sources, field)) yield* this.addField(next, field, at);
        reach = endOf(field);
      }
    }
    return this.result.rows.length > before ? reach : yield* this.addBytes(at, at + 1, 0);
  }

  /** Finds the records that hold a byte, and returns the side that knows more of it: a file's entry, not a free slot. */
  private describe(at: number): number {
    const covers = (record?: Structure): boolean => record?.fields.some((field) => contains(field, at)) ?? false;
    this.records = both(this.records, (last, side) => {
      const record = covers(last) ? last : structureAt(at, this.places[side]);
      return record && contains(record, at) ? record : undefined;
    });
    const [old, now] = both(this.records, (record) => (covers(record) ? 1 + (record?.fields.length ?? 0) : +!!record));
    return old > now ? 0 : 1;
  }

  /** Of two like records, that of a live file speaks: a deleted one may have lost its name, and a free one has none. */
  private recordText(side: number): string {
    const [old, now] = this.records;
    const owners = both(this.places, (place, one) => {
      const id = this.records[one]?.entry ?? NONE;
      return id !== NONE && place?.inside ? { mount: place.inside.mount, id } : place?.owner;
    });
    const ranks = both(owners, (owner) =>
      owner && owner.id !== ROOT ? 1 + Number(owner.mount.index.entries.isLive(owner.id)) : 0,
    );
    const alike = old?.offset === now?.offset && old?.fields.length === now?.fields.length;
    if (alike && ranks[1 - side] > ranks[side]) side = 1 - side;
    return this.textOn(side, { ...this.places[side], label: this.records[side]?.title ?? '', owner: owners[side] });
  }

  /** A place of no file gets its partition in front, as the path of a file has. */
  private textOn(side: number, place?: Pick<Place, 'label' | 'owner' | 'inside'>): string {
    const disk = this.disks[side];
    const named = disk.volumes.length > 1 && (place?.owner?.id ?? ROOT) === ROOT;
    const partition = named && place?.inside ? disk.partitionOf(place.inside.mount) : undefined;
    return (partition ? `${partition.name}: ` : '') + placeText(disk, place);
  }

  private values(range: Range, texts?: Pair<string | undefined>): Pick<Difference, 'before' | 'after'> {
    const [before, after] = both(this.sources, (source, side) =>
      this.unreadable?.[side].touches(range.offset, range.length)
        ? 'cannot be read'
        : (texts?.[side] ?? bytesText(source, range)),
    );
    return { before, after };
  }

  private *addField(side: number, field: Field, at: number): Work {
    const { offset, length, name, coding } = field;
    const alike = this.records[0]?.title === this.records[1]?.title;
    const twins = both(this.records, (record) => {
      const placed = record?.fields.filter((one) => one.offset === offset && one.length === length) ?? [];
      const only = alike && placed.length === 1 && placed[0].coding.type === coding.type;
      return placed.find((one) => one.name === name) ?? (only ? placed[0] : undefined);
    });
    let range: Range = { offset, length };
    let texts: Pair<string | undefined> | undefined = valueTexts(twins);
    // A long field shows only its start, and a text only what comes before its end mark.
    if (texts[0] === texts[1] || (coding.type === 'bytes' && length > 16)) {
      const start = Math.max(at, offset);
      range = { offset: start, length: (yield* this.buffer.last(this.sources, start, endOf(field))) - start };
      texts = undefined;
    }
    this.fieldCount++;
    this.fieldsInPlace++;
    const [where, inFile] = [this.recordText(side), this.places.some(holdsFile)];
    this.result.rows.push({ ...range, where, field: name, ...this.values(range, texts), inFile });
  }

  private *addBytes(start: number, end: number, joined: number, title?: string): Work<number> {
    const { rows } = this.result;
    const stop = yield* this.buffer.last(this.sources, start, end);
    const [old, now] = both(this.places, (place, side) =>
      place && place.inside?.mount.surveyed !== false ? (title ?? this.textOn(side, place)) : undefined,
    );
    const where = now ?? old ?? this.textOn(1, this.places[1]);
    const [was, last] = [old === where ? undefined : old, rows.at(-1)];
    const inPlaces = (offset: number): boolean => this.places.every((place) => !place || offset >= place.offset);
    const joins = last && !last.field && last.where === where && inPlaces(last.offset) && start - endOf(last) <= joined;
    const offset = joins ? (rows.pop() as Difference).offset : start;
    const [range, mount] = [{ offset, length: stop - offset }, (this.places[1] ?? this.places[0])?.inside?.mount];
    const block = mount && blockText(mount, offset);
    rows.push({ ...range, where, was, block, ...this.values(range), inFile: this.places.some(holdsFile) });
    return end;
  }
}

/**
 * Says what differs inside some ranges, which are in order and may hold equal bytes too. Where a disk has not been
 * surveyed, its side of a field is plain bytes.
 */
export function* explainRanges(
  disks: Pair<Disk>,
  ranges: Iterable<Range>,
  unreadable?: Pair<RangeSet>,
  limits = LIMITS,
): Work<Explanation> {
  const explainer = new Explainer(disks, unreadable, limits);
  const size = Math.max(...both(disks, ({ source }) => source.size));
  let rest: { start: number; end: number } | undefined;
  for (const range of ranges) {
    if (!rest) {
      yield range.offset / size;
      yield* explainer.explain(range);
    }
    if (explainer.full) rest = { start: rest?.start ?? range.offset, end: endOf(range) };
  }
  if (rest) yield* explainer.summarise(rest.start, rest.end);
  return explainer.result;
}
