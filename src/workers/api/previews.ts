import type { PhotoFacts } from '../../content/photo-facts.ts';
import { orientedStart, readPhoto, type Embedded, type Photo, type Size } from '../../content/photo-previews.ts';
import { Reader } from '../../content/reader.ts';
import { sniff, SNIFF_BYTES } from '../../content/sniff.ts';
import { rawTiffType } from '../../content/tiff.ts';
import { JPEG, PDF, type FileType } from '../../content/types.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import { decodeTextFile, type TextFile } from '../../core/bytes/text-file.ts';
import { SliceSource } from '../../core/bytes/views.ts';
import type { Work } from '../../core/work.ts';
import { blobOf } from '../blobs.ts';
import type { Session } from '../session.ts';
import { shownSourceOf, type Subject } from './subject.ts';

/** Something for the browser to decode. */
export interface Rendition {
  readonly blob: Blob;
  /** It is a preview that the file carries, which says nothing of the state of the picture itself. */
  readonly embedded: boolean;
  /** As it is shown, which is after turning it. */
  readonly size?: Size;
}

export type Preview =
  /** The renditions are to be tried in order. */
  | { readonly kind: 'image'; readonly title: string; readonly renditions: Rendition[]; readonly facts: PhotoFacts }
  | { readonly kind: 'audio' | 'video'; readonly title: string; readonly blob: Blob }
  | { readonly kind: 'pdf'; readonly blob: Blob }
  | ({ readonly kind: 'text'; readonly cutAt?: number } & TextFile)
  | { readonly kind: 'none'; readonly title: string };

export interface ThumbnailSource {
  readonly type?: FileType;
  readonly rendition?: Rendition;
}

const PREVIEW_TEXT_BYTES = 32 * 1024;
/** The long side of an Exif thumbnail. */
const THUMBNAIL_PIXELS = 160;
/** A small file can claim a picture that would take gigabytes. Nobody asked for a tile, so it must not cost that. */
const MOST_TILE_PIXELS = 2 ** 27;
/** Only Safari reads the last two. */
const BROWSER_TYPES = /^image\/(jpeg|png|gif|webp|bmp|avif|x-icon|heif|tiff)$/;

function typeOf(source: ByteSource, head: Uint8Array): FileType | undefined {
  const type = sniff(head);
  return (type?.mime === 'image/tiff' && rawTiffType(new Reader(source))) || type;
}

/** `own` stands for the file's own picture. */
type Choice = Embedded | 'own';

function* renditionOf(source: ByteSource, type: FileType, photo: Photo, choice: Choice): Work<Rendition> {
  const { orientation = 1 } = photo.facts;
  const stored = choice === 'own' ? photo.size : choice;
  const [width, height] = orientation > 4 ? [stored?.height, stored?.width] : [stored?.width, stored?.height];
  const size = width && height ? { width, height } : undefined;
  if (choice === 'own') return { blob: yield* blobOf(source, type.mime), embedded: false, size };
  const rest = yield* blobOf(new SliceSource(source, choice.offset + 2, choice.length - 2));
  return { blob: new Blob([orientedStart(orientation), rest], { type: JPEG.mime }), embedded: true, size };
}

function* picture(source: ByteSource, type: FileType): Work<Preview> {
  const photo = yield* readPhoto(new Reader(source));
  const renditions: Rendition[] = [];
  for (const choice of [...(BROWSER_TYPES.test(type.mime) ? (['own'] as const) : []), ...photo.previews.toReversed()])
    renditions.push(yield* renditionOf(source, type, photo, choice));
  return { kind: 'image', title: type.title, renditions, facts: photo.facts };
}

function* thumbnail(source: ByteSource, doubtful: boolean, attempt: number): Work<ThumbnailSource> {
  const type = typeOf(source, source.read(0, SNIFF_BYTES));
  if (!type?.mime.startsWith('image/')) return { type };
  const photo = yield* readPhoto(new Reader(source));
  const affordable = (size?: Size): boolean => !size || size.width * size.height <= MOST_TILE_PIXELS;
  const own: Choice[] = BROWSER_TYPES.test(type.mime) && affordable(photo.size) ? ['own'] : [];
  const previews = photo.previews.filter(affordable);
  const sharp = previews.filter(({ width, height }) => Math.max(width, height) >= THUMBNAIL_PIXELS);
  const blurred = previews.filter((preview) => !sharp.includes(preview)).reverse();
  const choice = [...(doubtful ? [...own, ...sharp] : [...sharp, ...own]), ...blurred].at(attempt);
  return { type, rendition: choice && (yield* renditionOf(source, type, photo, choice)) };
}

/** A file's content, for the eye. The type comes from the bytes, never the name. HTML and SVG show as text. */
export class PreviewsApi {
  constructor(private readonly session: Session) {}

  async preview(subject: Subject, encoding?: string): Promise<Preview> {
    const { session } = this;
    const source = await shownSourceOf(session, subject);
    const head = source.read(0, PREVIEW_TEXT_BYTES);
    const type = encoding ? undefined : typeOf(source, head);
    if (type?.mime.startsWith('image/')) return session.run(undefined, picture(source, type));
    if (type?.mime === PDF.mime) return { kind: 'pdf', blob: await session.run(undefined, blobOf(source)) };
    const kind = (['audio', 'video'] as const).find((name) => type?.mime.startsWith(`${name}/`));
    if (type && kind) return { kind, title: type.title, blob: await session.run(undefined, blobOf(source, type.mime)) };
    const cutShort = source.size > head.length;
    const file = decodeTextFile(head, { encoding, cutShort, fallback: session.shown.options.codePage });
    // Codes from 0x80 up do not count: in a code page other than the one guessed, they are letters.
    const controls = file.text.replace(/\0+$/, '').match(/(?![\t\n\f\x80-\x9f])\p{Cc}/gu)?.length ?? 0;
    if (encoding || (controls <= file.text.length / 50 && file.text[0] !== '\0')) {
      return { kind: 'text', ...file, cutAt: cutShort ? head.length : undefined };
    }
    return { kind: 'none', title: type?.title ?? 'Binary data' };
  }

  /**
   * What to make a tile from: the cheapest that will do, and with each further `attempt` the next. A sound thumbnail
   * would hide the damage in a `doubtful` file, so there the picture itself comes first.
   */
  async thumbnail(subject: Subject, doubtful: boolean, attempt: number): Promise<ThumbnailSource> {
    return this.session.run(undefined, thumbnail(await shownSourceOf(this.session, subject), doubtful, attempt));
  }
}
