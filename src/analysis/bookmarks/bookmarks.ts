import type { Disk } from '../../disk/disk.ts';
import type { Change } from '../../disk/editing/change.ts';
import type { Editor } from '../../disk/editing/editor.ts';
import type { Move } from '../../disk/editing/move.ts';
import { locate, markedFile, type Bookmark, type Located, type MarkedFile } from './locate.ts';

/** A bookmark in a list. Its key stays while its note and its file's path change. */
export interface Kept extends Bookmark {
  readonly key: number;
}

function moved(file: MarkedFile, move: Move | undefined, backwards = false): MarkedFile {
  if (move?.volume !== file.volume) return file;
  const [from, to] = backwards ? [move.to, move.from] : [move.from, move.to];
  if (!backwards && move.record !== undefined && file.record !== undefined) {
    if (move.record === file.record) return { ...file, ...to };
    if (file.path === from.path) return file;
  }
  const sameState = file.deleted === from.deleted;
  if (file.path === from.path) return sameState && (move.id ?? file.id) === file.id ? { ...file, ...to } : file;
  // A live folder takes its deleted entries along.
  if (!file.path.startsWith(`${from.path}/`) || (from.deleted && !sameState)) return file;
  return { ...file, path: to.path + file.path.slice(from.path.length), deleted: sameState ? to.deleted : file.deleted };
}

const withUnedited = (file: MarkedFile, { path, deleted }: Pick<MarkedFile, 'path' | 'deleted'>): MarkedFile => ({
  ...file,
  unedited: path === file.path && deleted === file.deleted ? undefined : { path, deleted },
});

/** An image's bookmarks. They follow their files through renames, and through the undoing of those. */
export class Bookmarks {
  private items: Kept[] = [];
  private lastKey = 0;
  /** The changes that the paths take account of. */
  private followed: readonly Change[] = [];

  constructor(private readonly editor: Editor) {}

  all(): readonly Kept[] {
    const applied = this.editor.changes.slice(0, this.editor.applied);
    let common = 0;
    while (common < applied.length && applied[common] === this.followed[common]) common++;
    const [undone, done] = [this.followed.slice(common), applied.slice(common)];
    this.followed = applied;
    if (![...undone, ...done].some(({ move }) => move)) return this.items;
    return (this.items = this.items.map((item) => {
      if (!item.file) return item;
      const before = undone.reduceRight((file, { move }) => moved(file, move, true), item.file);
      const now = done.reduce((file, { move }) => moved(file, move), before);
      return { ...item, file: withUnedited(now, item.file.unedited ?? item.file) };
    }));
  }

  /** Each path is as it is now, or if `unedited`, one of the unedited image. */
  add(bookmarks: readonly Bookmark[], unedited = false): void {
    const old = this.all();
    const placed = (file: MarkedFile): MarkedFile => {
      if (!unedited) {
        const first = this.followed.reduceRight((one, { move }) => moved(one, move, true), file);
        return withUnedited(file, file.unedited ?? first);
      }
      const now = this.followed.reduce((one, { move }) => moved(one, move), file);
      return withUnedited(now, file.unedited ?? file);
    };
    const added = bookmarks.map((one) => ({ ...one, file: one.file && placed(one.file), key: ++this.lastKey }));
    this.items = [...old, ...added];
  }

  setNote(key: number, note: string): void {
    this.items = this.all().map((item) => (item.key === key ? { ...item, note } : item));
  }

  remove(keys: ReadonlySet<number>): void {
    this.items = this.all().filter(({ key }) => !keys.has(key));
  }

  /** In the order of `all`. A file that is found is known by its present record from then on, as edits move those. */
  locate(disk: Disk): Located[] {
    const located = locate(disk, this.all(), this.editor.applied > 0);
    this.items = this.items.map((item, i) => {
      const { found, row } = located[i];
      if (!item.file || !found?.mount.surveyed || row.status === 'deleted' || disk !== this.editor.disk) return item;
      return { ...item, file: withUnedited(markedFile(found), item.file.unedited ?? item.file) };
    });
    return located;
  }
}
