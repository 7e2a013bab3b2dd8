import type { Reader } from './reader.ts';

/** The bytes of one value, by a field's type. */
const TYPE_BYTES = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];
const MAX_FIELDS = 1024;
const MAX_TEXT = 64;
const TAGS = { changed: 306, exif: 34665, taken: 36867 };
const MONTHS = 'janfebmaraprmayjunjulaugsepoctnovdec';

export interface Field {
  readonly count: number;
  readonly valueBytes: number;
  /** Where its values are. */
  readonly at: number;
}

export interface Directory {
  readonly fields: ReadonlyMap<number, Field>;
  readonly end: number;
  readonly next: number;
}

/** The directories of a TIFF file, or of the Exif block whose header is at `base`. Offsets count from there. */
export class Directories {
  private readonly littleEndian: boolean;
  /** The bytes of an offset: 8 in BigTIFF. */
  private readonly width: number;

  /** A maker's note may give its byte order elsewhere than at its start. */
  constructor(
    readonly reader: Reader,
    readonly base = 0,
    orderAt = base,
  ) {
    this.littleEndian = reader.has(orderAt, 'II');
    this.width = this.uint(2, 2) === 43 ? 8 : 4;
  }

  private uint(at: number, length: number): number {
    return this.reader.uint(this.base + at, length, this.littleEndian);
  }

  get first(): number {
    return this.uint(this.width, this.width);
  }

  /** Nothing if no directory is there. Writers do slip, so a few fields may be of no known type. */
  read(start: number): Directory | undefined {
    const { width } = this;
    const countBytes = width === 8 ? 8 : 2;
    const total = this.uint(start, countBytes);
    if (start < 8 || total === 0 || total > MAX_FIELDS) return undefined;
    const fields = new Map<number, Field>();
    let at = start + countBytes;
    for (let i = 0, odd = 0; i < total; i++, at += 4 + 2 * width) {
      const [valueBytes, count] = [TYPE_BYTES[this.uint(at + 2, 2)], this.uint(at + 4, width)];
      const values = at + 4 + width;
      if (valueBytes) {
        fields.set(this.uint(at, 2), {
          count,
          valueBytes,
          at: count * valueBytes > width ? this.uint(values, width) : values,
        });
      } else if (++odd > Math.min(2, i)) return undefined;
    }
    return { fields, end: at + width, next: this.uint(at, width) };
  }

  value(field: Field, index = 0): number {
    return this.uint(field.at + index * field.valueBytes, field.valueBytes);
  }

  /** The directory that a field points to. */
  follow(field: Field | undefined): Directory | undefined {
    return field && this.read(this.value(field));
  }

  /** Up to its first zero, without the blanks that pad it. */
  text(field: Field | undefined): string {
    const text = field ? this.reader.text(this.base + field.at, Math.min(field.count, MAX_TEXT)) : '';
    return text.split('\0')[0].trim();
  }
}

/** Clocks that were never set, and fields that hold something else, give times outside these years. */
export const plausibleTime = (time: number): number | undefined =>
  time >= Date.UTC(1980, 0, 2) && time < Date.UTC(2100, 0) ? time : undefined;

/** `2024:05:03 08:15:00`, or `Fri May 03 08:15:00 2024` as in an AVI file. */
export function parseDate(text: string): number | undefined {
  const spelt = /^\w{3} ([a-z]{3}) +(\d\d?) (\d\d:\d\d:\d\d) (\d{4})/i.exec(text);
  const month = spelt && MONTHS.indexOf(spelt[1].toLowerCase()) / 3 + 1;
  const plain = spelt ? `${spelt[4]}:${month}:${spelt[2]} ${spelt[3]}` : text;
  const parts = /^(\d{4})\D(\d\d?)\D(\d\d?)\D(\d\d):(\d\d):(\d\d)/.exec(plain)?.slice(1);
  if (!parts) return undefined;
  const [year, ...rest] = parts.map((part) => part.padStart(2, '0'));
  return plausibleTime(Date.parse(`${year}-${rest.slice(0, 2).join('-')}T${rest.slice(2).join(':')}Z`));
}

/** When the picture was taken, or else last changed, by the TIFF header at `base`. */
export function exifDate(reader: Reader, base: number): number | undefined {
  if (!reader.has(base, 'II') && !reader.has(base, 'MM')) return undefined;
  const directories = new Directories(reader, base);
  const main = directories.read(directories.first)?.fields;
  const exif = directories.follow(main?.get(TAGS.exif))?.fields;
  return parseDate(directories.text(exif?.get(TAGS.taken))) ?? parseDate(directories.text(main?.get(TAGS.changed)));
}
