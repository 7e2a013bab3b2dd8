import { writeInt } from '../../core/bytes/integers.ts';
import { lastAtOrBefore } from '../../core/bytes/search.ts';
import { LIST_HEADS, listFor, MAX_END_SIZE, recordPosition, SPAN, SPANS_HEADER, SPARE_LIST, TAG } from './layout.ts';
import type { Place } from './layout.ts';
import { freeSpans, type SpanFile } from './spans.ts';

const RECORD_NUMBERS = 2 ** 32;

/** The free spans, for editing. Neighbours are not merged: each keeps the bounds of the end that lay there. */
export class SpanPool {
  changed: boolean;
  private readonly terminator: 0 | -1;
  /** By record number. A spare record has none. */
  private readonly places: (Place | undefined)[];
  private readonly spare: number[] = [];
  /** Size and record number as one number, ascending: the order of the lists, and of best fit. */
  private readonly keys: number[];

  /** With `emptied`, every record starts out spare. */
  constructor(
    private readonly file?: SpanFile,
    emptied = false,
  ) {
    this.changed = emptied;
    this.terminator = file?.terminator ?? 0;
    const spans = emptied ? [] : freeSpans(file);
    this.places = new Array<Place | undefined>(Math.max(file?.count ?? 0, this.terminator + 1)).fill(undefined);
    for (const { number, file, offset, size } of spans) this.places[number] = { file, offset, size };
    for (let number = this.places.length - 1; number > this.terminator; number--) {
      if (!this.places[number]) this.spare.push(number);
    }
    this.keys = spans.map(({ size, number }) => size * RECORD_NUMBERS + number).sort((a, b) => a - b);
  }

  give({ file, offset, size }: Place): void {
    for (let done = 0; done < size; done += MAX_END_SIZE) {
      const place = { file, offset: offset + done, size: Math.min(MAX_END_SIZE, size - done) };
      const number = this.spare.pop() ?? this.places.length;
      const key = place.size * RECORD_NUMBERS + number;
      this.changed = true;
      this.places[number] = place;
      this.keys.splice(lastAtOrBefore(this.keys, key) + 1, 0, key);
    }
  }

  /** The start of the smallest span that is large enough; or that of `preferred`, if it is free and fits. */
  take(size: number, preferred?: Place): Place | undefined {
    const { keys, places } = this;
    const placeOf = (key: number): Place => places[key % RECORD_NUMBERS] as Place;
    const isPreferred = (place: Place): boolean =>
      place.file === preferred?.file && place.offset === preferred.offset && place.size >= size;
    let at = preferred ? keys.findIndex((key) => isPreferred(placeOf(key))) : -1;
    if (at < 0) at = lastAtOrBefore(keys, size * RECORD_NUMBERS - 1) + 1;
    if (at === keys.length) return undefined;
    const [key] = keys.splice(at, 1);
    const span = placeOf(key);
    this.changed = true;
    places[key % RECORD_NUMBERS] = undefined;
    this.spare.push(key % RECORD_NUMBERS);
    this.give({ file: span.file, offset: span.offset + size, size: span.size - size });
    return { ...span, size };
  }

  /** The span file, with its reserved bytes as they were. */
  encode(): Uint8Array {
    const { places, terminator } = this;
    const bytes = new Uint8Array(recordPosition(places.length));
    if (this.file) bytes.set(this.file.bytes);
    SPANS_HEADER.encode({ tag: TAG.spans, count: places.length }, true, bytes);
    if (terminator === 0) SPAN.encode({ next: 0 }, true, bytes, recordPosition(0));
    const heads: number[] = LIST_HEADS.map(() => terminator);
    const prepend = (number: number): void => {
      const { file = 0, offset = 0, size = 0 } = places[number] ?? {};
      const list = size === 0 ? SPARE_LIST : listFor(size);
      SPAN.encode({ file, offset, size, next: heads[list] }, true, bytes, recordPosition(number));
      heads[list] = number;
    };
    this.spare.forEach(prepend);
    for (const key of this.keys.toReversed()) prepend(key % RECORD_NUMBERS);
    LIST_HEADS.forEach(({ offset, length }, list) => writeInt(bytes, offset, length, heads[list]));
    return bytes;
  }
}
