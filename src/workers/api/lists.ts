import { outermostLive, withContents } from '../../analysis/lists/chosen.ts';
import type { Gesture, ListState } from '../../analysis/lists/list.ts';
import type { Items, ListQuery } from '../../analysis/lists/query.ts';
import { entriesWhere, fullPath, refOf, resolve, type EntryRef, type Found } from '../../analysis/refs.ts';
import { tabbedCell } from '../../analysis/reports/csv.ts';
import { compareNames } from '../../analysis/tree-order.ts';
import { ROOT } from '../../core/model/entries.ts';
import type { Carved } from '../../recovery/carving/carved.ts';
import type { Session } from '../session.ts';
import { shownChoice, type Choice } from './choice.ts';
import { carvedFileRow, carvedSpec, entryFileRow, entrySpec, type FileRow } from './file-rows.ts';
import { listById, PagedList, type Page } from './page.ts';

/** The deleted files, the carved ones, or what is in a folder: live and deleted, folders first. */
export type FileSource = 'deleted' | 'carved' | { readonly folder: EntryRef };

export interface Description {
  /** The file, if there is just one. */
  readonly only?: FileRow;
  /** What deleting would take, and a folder that would be left. */
  readonly live: { readonly files: number; readonly folders: number; readonly parent?: EntryRef };
}

/** The lists of files, and the selection in any list. */
export class ListsApi {
  private readonly deleted: PagedList<Found>;
  private readonly children: PagedList<Found>;
  private readonly carved: PagedList<Carved>;
  private readonly deletedFiles: () => Found[];
  private folder?: { key: string; files: () => Found[] };

  constructor(private readonly session: Session) {
    this.deleted = new PagedList(entrySpec(() => session.shown));
    this.children = new PagedList(entrySpec(() => session.shown));
    this.carved = new PagedList(carvedSpec(() => session.disk));
    const order = ({ mount, id }: Found): number => mount.index.entries.notes(id)?.deletionOrder ?? 0;
    this.deletedFiles = session.cached(() =>
      entriesWhere(session.shown, ({ index: { entries } }, id) => !entries.isLive(id) && !entries.isDirectory(id)).sort(
        (a, b) => a.mount.offset - b.mount.offset || order(a) - order(b),
      ),
    );
  }

  private filesIn(ref: EntryRef): () => Found[] {
    const key = JSON.stringify([ref.mount, ref.path, ref.deleted, ref.record]);
    if (this.folder?.key === key) return this.folder.files;
    const files = this.session.cached(() => {
      const found = resolve(this.session.shown, ref);
      if (!found) return [];
      const { entries } = found.mount.index;
      return entries
        .children(found.id)
        .filter((id) => entries.isSystem(found.id) || !entries.isSystem(id))
        .map((id) => ({ id, folder: Number(entries.isDirectory(id)), name: entries.offeredName(id) }))
        .sort((a, b) => b.folder - a.folder || compareNames(a.name, b.name))
        .map(({ id }) => ({ mount: found.mount, id }));
    });
    this.folder = { key, files };
    return files;
  }

  files(source: FileSource, first: number, count: number, query?: ListQuery): Page<FileRow> {
    const { session } = this;
    if (source === 'carved') {
      const files = (): Items<Carved> | undefined => session.scans.get('carve')?.result;
      return this.carved.page(files, query, first, count, (file) => carvedFileRow(session.disk, file));
    }
    const row = (found: Found): FileRow => entryFileRow(session.shown, found);
    return source === 'deleted'
      ? this.deleted.page(this.deletedFiles, query, first, count, row)
      : this.children.page(this.filesIn(source.folder), query, first, count, row);
  }

  /** The folder that holds an entry, and its place there. With `enter`, a folder stands for itself. */
  folderAt(ref: EntryRef, enter: boolean): { folder: EntryRef; path: string; position?: number } {
    const { shown } = this.session;
    const { mount, id } = resolve(shown, ref) ?? { mount: shown.mounts.at(ref.mount) ?? shown.mounts[0], id: ROOT };
    const { entries } = mount.index;
    const found = { mount, id: id === ROOT || (enter && entries.isDirectory(id)) ? id : entries.parent(id) };
    const folder = refOf(shown, found);
    const position = found.id === id ? undefined : this.filesIn(folder)().findIndex((file) => file.id === id);
    return { folder, path: fullPath(shown, found), position };
  }

  pick(id: number, gesture: Gesture): ListState {
    return listById(id).pick(gesture);
  }

  describe(choice: Choice): Description {
    const { shown, disk } = this.session;
    const { entries, carved } = shownChoice(choice);
    const tops = outermostLive(entries);
    const live = withContents(tops);
    const folders = live.filter(({ mount, id }) => mount.index.entries.isDirectory(id)).length;
    const parent = tops[0] && refOf(shown, { ...tops[0], id: tops[0].mount.index.entries.parent(tops[0].id) });
    const alone = entries.length + carved.length === 1;
    const only = alone ? (carved[0] ? carvedFileRow(disk, carved[0]) : entryFileRow(shown, entries[0])) : undefined;
    return { only, live: { files: live.length - folders, folders, parent } };
  }

  /** The selected rows, with tabs between their cells. No cell can be taken for a formula. */
  text(id: number): string {
    return listById(id)
      .cells()
      .map((cells) => `${cells.map(tabbedCell).join('\t')}\n`)
      .join('');
  }
}
