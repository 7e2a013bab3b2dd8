import { decodeTextFile } from '../../core/bytes/text-file.ts';
import type { ByteSource, Range } from '../../core/bytes/source.ts';
import { extentSource } from '../../core/bytes/views.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Whereabouts } from '../../disk/editing/move.ts';
import type { Bookmark, MarkedFile } from './locate.ts';

// Files that a release wrote must load in every later one. Keys may be added; any other change needs a new version.
const FORMAT = 'blocklens-bookmarks';
const VERSION = 1;

const [HEAD_BYTES, SAMPLE_BYTES, SAMPLES] = [4 * 2 ** 20, 4096, 64];

/** The disk that bookmarks were made for. */
export interface MarkedImage {
  readonly name: string;
  /** These two are of the unedited disk, inside any container. */
  readonly size: number;
  readonly fingerprint: string;
  /** That of the disk with the edits that were in effect, if any. */
  readonly editedFingerprint?: string;
}

export interface BookmarksFile {
  readonly image: MarkedImage;
  readonly bookmarks: readonly Bookmark[];
}

const isSmall = (size: number): boolean => size <= HEAD_BYTES + SAMPLES * SAMPLE_BYTES;

/** The bytes whose SHA-256 is a disk's fingerprint. The last sample ends where the disk does. */
export function fingerprinted(disk: ByteSource): ByteSource {
  if (isSmall(disk.size)) return disk;
  const samples = Array.from({ length: SAMPLES }, (_, i) => ({
    offset: disk.size - SAMPLE_BYTES - (SAMPLES - 1 - i) * Math.floor((disk.size - HEAD_BYTES) / SAMPLES),
    length: SAMPLE_BYTES,
  }));
  return extentSource(disk, [{ offset: 0, length: HEAD_BYTES }, ...samples]);
}

export function writeBookmarks({ image, bookmarks }: BookmarksFile): string {
  const fingerprintCovers = isSmall(image.size)
    ? 'SHA-256 of the whole unedited disk'
    : 'SHA-256 of the first 4 MiB of the unedited disk and 64 samples of 4 KiB. It is no hash of the whole disk.';
  const list = bookmarks.map(({ note, file, range }) => ({ note, file, range }));
  const whole = { format: FORMAT, version: VERSION, image: { ...image, fingerprintCovers }, bookmarks: list };
  return `${JSON.stringify(whole, null, 2)}\n`;
}

/** A value of the file with its place in it, so that a wrong one can be named. */
class Value {
  constructor(
    readonly value: unknown,
    private readonly place = '',
  ) {}

  must(holds: boolean, what: string): void {
    if (holds) return;
    const given = this.value === undefined ? 'missing' : JSON.stringify(this.value).slice(0, 40);
    throw new Refusal(`${this.place} must be ${what}, and is ${given}.`);
  }

  get(key: string): Value {
    const { value, place } = this;
    this.must(typeof value === 'object' && value !== null && !Array.isArray(value), 'an object');
    return new Value((value as Record<string, unknown>)[key] ?? undefined, place ? `${place}.${key}` : key);
  }

  optional<Result>(key: string, read: (value: Value) => Result): Result | undefined {
    const inner = this.get(key);
    return inner.value === undefined ? undefined : read(inner);
  }

  list(): Value[] {
    this.must(Array.isArray(this.value), 'a list');
    return (this.value as unknown[]).map((item, i) => new Value(item, `${this.place}[${i}]`));
  }
}

function text(given: Value): string {
  given.must(typeof given.value === 'string', 'text');
  return given.value as string;
}

function whole(given: Value, least = 0): number {
  given.must(Number.isSafeInteger(given.value) && Number(given.value) >= least, `a whole number from ${least} up`);
  return given.value as number;
}

/** A format's own IDs and sizes may pass 2^53. They are only compared. */
function number(given: Value): number {
  given.must(typeof given.value === 'number', 'a number');
  return given.value as number;
}

function whereabouts(given: Value): Whereabouts {
  const [path, deleted] = [given.get('path'), given.get('deleted')];
  path.must(text(path).startsWith('/'), 'a path that starts with /');
  deleted.must(typeof (deleted.value ?? false) === 'boolean', 'true or false');
  return { path: text(path), deleted: deleted.value === true };
}

const fileOf = (given: Value): MarkedFile => ({
  volume: whole(given.get('volume')),
  ...whereabouts(given),
  record: given.optional('record', whole),
  id: given.optional('id', number),
  size: given.optional('size', number),
  crc: given.optional('crc', number),
  unedited: given.optional('unedited', whereabouts),
});

const rangeOf = (given: Value): Range => ({
  offset: whole(given.get('offset')),
  length: whole(given.get('length'), 1),
});

function bookmarkOf(given: Value): Bookmark {
  const [file, range] = [given.optional('file', fileOf), given.optional('range', rangeOf)];
  given.must(Boolean(file ?? range), 'an object with a file or a range');
  return { note: given.optional('note', text) ?? '', file, range };
}

function parse(bytes: Uint8Array): unknown {
  const { text: json, encoding, guessed } = decodeTextFile(bytes);
  if (json.trim() === '') throw new Refusal('It is empty.');
  let value: unknown;
  try {
    value = JSON.parse(json);
  } catch (error) {
    throw new Refusal(`It is not JSON, or is cut short (${(error as Error).message}).`);
  }
  if (guessed && !encoding.startsWith('utf-16'))
    throw new Refusal('Its text is not UTF-8, so notes and paths could be misread. Save it as UTF-8.');
  return value;
}

/** All of it, or a `Refusal` that names the cause. Unknown keys are passed over. */
export function readBookmarks(bytes: Uint8Array): BookmarksFile {
  const top = new Value(parse(bytes));
  if ((top.value as { format?: unknown } | null)?.format !== FORMAT)
    throw new Refusal(`It is JSON, but no bookmarks file: its format is not “${FORMAT}”.`);
  const version = whole(top.get('version'), 1);
  if (version > VERSION)
    throw new Refusal(`It has version ${version}, from a newer Blocklens. This one reads version ${VERSION}.`);
  const image = top.get('image');
  return {
    image: {
      name: text(image.get('name')),
      size: whole(image.get('size')),
      fingerprint: text(image.get('fingerprint')),
      editedFingerprint: image.optional('editedFingerprint', text),
    },
    bookmarks: top.get('bookmarks').list().map(bookmarkOf),
  };
}
