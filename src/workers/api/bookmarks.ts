import type { Kept } from '../../analysis/bookmarks/bookmarks.ts';
import { fingerprinted, readBookmarks, writeBookmarks } from '../../analysis/bookmarks/file.ts';
import type { BookmarksFile } from '../../analysis/bookmarks/file.ts';
import { markedFile, statusText, subjectText } from '../../analysis/bookmarks/locate.ts';
import type { Bookmark, BookmarkRow, MarkedFile } from '../../analysis/bookmarks/locate.ts';
import { createHasher } from '../../analysis/hashes.ts';
import type { Target } from '../../analysis/inspect.ts';
import type { ListQuery } from '../../analysis/lists/query.ts';
import { RangeSet } from '../../analysis/range-set.ts';
import { refOf } from '../../analysis/refs.ts';
import { byteSize, hex } from '../../core/bytes/display.ts';
import { overlap, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Session } from '../session.ts';
import { PagedList, type Page } from './page.ts';
import type { ViewsApi } from './views.ts';

const MOST_FILE_BYTES = 32 * 2 ** 20;
const MOST_SHOWN = 5;

export interface BookmarkView extends BookmarkRow {
  readonly key: number;
  /** Its place in the unsorted list. */
  readonly position: number;
  readonly subject: string;
  readonly remark: string;
  /** What to select for it. */
  readonly target: Target;
}

export interface Opened extends BookmarksFile {
  /** Which state of this disk it was made for, if any. */
  readonly madeFor?: 'unedited' | 'edited';
  /** That of the unedited disk that is open. */
  readonly size: number;
}

const sameRange = (a?: Range, b?: Range): boolean => a?.offset === b?.offset && a?.length === b?.length;

const identity = ({ note, file, range }: Bookmark): string =>
  JSON.stringify([note, file?.volume, (file?.unedited ?? file)?.path, file?.deleted && file.record, file?.id, range]);

/** Each change gives the whole list, which the page keeps in case the engine dies. */
export class BookmarksApi {
  private readonly list = new PagedList<BookmarkView>({
    values: {
      note: ({ note }) => note,
      subject: ({ subject }) => subject,
      offset: ({ offset }) => offset,
      length: ({ length }) => length,
      remark: ({ remark }) => remark,
    },
    cells: ({ note, subject, offset, length, remark }) => [
      note,
      subject,
      offset === undefined ? '' : hex(offset),
      length?.toString(),
      remark,
    ],
    key: ({ key }) => String(key),
  });
  private shown?: { revision: number; edits: number; views: BookmarkView[]; ranges: RangeSet };

  constructor(
    private readonly session: Session,
    private readonly viewsApi: Pick<ViewsApi, 'setLayer'>,
  ) {}

  /** The map asks for each cell, so whether this is stale must be cheap to tell. */
  private current(): NonNullable<typeof this.shown> {
    const { publisher, editor, bookmarks, shown: disk } = this.session;
    if (this.shown?.revision === publisher.revision && this.shown.edits === editor.revision) return this.shown;
    const [located, kept, ranges] = [bookmarks.locate(disk), bookmarks.all(), new RangeSet()];
    const views = located.map(({ row, found, ranges: own }, position): BookmarkView => {
      for (const range of own) ranges.add(range);
      const { key, file, range } = kept[position];
      const mount = disk.volumes.find(({ offset }) => offset === file?.volume);
      const partition = mount && disk.volumes.length > 1 ? disk.partitionOf(mount)?.name : undefined;
      const missing = file && { mount: mount ? disk.mounts.indexOf(mount) : 0, path: file.path, deleted: file.deleted };
      return {
        ...row,
        key,
        position,
        subject: (partition ? `${partition}: ` : '') + subjectText(row),
        remark: statusText(row),
        target: file && !mount ? {} : { entry: found ? refOf(disk, found) : missing, span: range },
      };
    });
    return (this.shown = { revision: publisher.revision, edits: editor.revision, views, ranges });
  }

  private changed(): readonly Kept[] {
    this.shown = undefined;
    const layer = { touches: (offset: number, length: number) => this.current().ranges.touches(offset, length) };
    this.viewsApi.setLayer('bookmark', this.session.bookmarks.all().length > 0 ? layer : undefined);
    return this.all();
  }

  all(): readonly Kept[] {
    this.current();
    return this.session.bookmarks.all();
  }

  rows(first: number, count: number, query?: ListQuery): Page<BookmarkView> {
    return this.list.page(
      () => this.current().views,
      query,
      first,
      count,
      (view) => view,
    );
  }

  /** A few bookmarks that bear on a selection. `exact` is one of just that selection, and comes first. */
  at({ entry, span }: Target): { exact?: BookmarkView; near: BookmarkView[] } {
    const near = this.current().views.filter(({ target, status }) => {
      const { entry: own, span: range } = target;
      if (status === 'gone' || !(own ?? range) || own?.path !== entry?.path || own?.mount !== entry?.mount)
        return false;
      const sameEntry = own?.deleted === entry?.deleted && (entry?.id === undefined || own?.record === entry.record);
      return sameEntry && (!span || !range || overlap(span, range)) && Boolean(entry ?? span);
    });
    const exact = near.find(({ target }) => sameRange(target.span, span));
    return { exact, near: [...new Set(exact ? [exact, ...near] : near)].slice(0, MOST_SHOWN) };
  }

  async add({ entry, span }: Target, note: string): Promise<readonly Kept[]> {
    const file = entry && markedFile(await this.session.locateShown(entry));
    const range = span && { offset: span.offset, length: Math.max(1, span.length) };
    this.session.bookmarks.add([{ note, file, range }]);
    return this.changed();
  }

  /** Takes up bookmarks that were removed, or that an earlier engine had. */
  restore(bookmarks: readonly Bookmark[]): readonly Kept[] {
    this.session.bookmarks.add(bookmarks);
    return this.changed();
  }

  setNote(key: number, note: string): readonly Kept[] {
    this.session.bookmarks.setNote(key, note);
    return this.changed();
  }

  /** The rows that are selected in the table. */
  picked(): BookmarkView[] {
    return this.list.rows(0, Infinity).flatMap(({ item, mark }) => (mark.picked ? item : []));
  }

  remove(keys: readonly number[]): { left: readonly Kept[]; removed: Kept[] } {
    const wanted = new Set(keys);
    const removed = this.all().filter(({ key }) => wanted.has(key));
    this.session.bookmarks.remove(wanted);
    return { left: this.changed(), removed };
  }

  private async fingerprint(disk: ByteSource): Promise<string> {
    const hasher = await createHasher(['sha256']);
    return (await this.session.run('Taking the disk’s fingerprint', hasher(fingerprinted(disk)))).sha256 as string;
  }

  /** The text of a bookmarks file for the image that is called `name`. */
  async save(name: string): Promise<string> {
    const { image, applied } = this.session.editor;
    const fingerprint = await this.fingerprint(image.base);
    const editedFingerprint = applied > 0 ? await this.fingerprint(image) : undefined;
    const marked = { name, size: image.base.size, fingerprint, editedFingerprint };
    return writeBookmarks({ image: marked, bookmarks: this.all() });
  }

  /** Reads a file and changes nothing. */
  async open(file: Blob): Promise<Opened> {
    if (file.size > MOST_FILE_BYTES) throw new Refusal(`At ${byteSize(file.size)}, it is no bookmarks file.`);
    const read = readBookmarks(new Uint8Array(await file.arrayBuffer()));
    const { base } = this.session.editor.image;
    const [own, { size }] = [await this.fingerprint(base), base];
    if (own === read.image.fingerprint && size === read.image.size) return { ...read, size, madeFor: 'unedited' };
    const asEdited = read.image.editedFingerprint === own && own !== read.image.fingerprint;
    return { ...read, size, madeFor: asEdited ? 'edited' : undefined };
  }

  /** Adds those of an opened file that are not there yet. */
  load({ bookmarks, image, madeFor }: Opened): readonly Kept[] {
    const known = new Set(this.all().map(identity));
    // Edits that the fingerprint misses leave it open which of its two paths a file has on this disk.
    const eitherPath = madeFor && image.editedFingerprint === image.fingerprint && this.session.editor.applied === 0;
    const onThisDisk = ({ unedited, ...file }: MarkedFile): MarkedFile =>
      eitherPath ? { ...file, unedited } : { ...file, ...(madeFor === 'unedited' && unedited) };
    const fresh = bookmarks
      .map((one) => ({ ...one, file: one.file && onThisDisk(one.file) }))
      .filter((one) => !known.has(identity(one)));
    this.session.bookmarks.add(fresh, true);
    return this.changed();
  }
}
