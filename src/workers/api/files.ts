import type { Items } from '../../analysis/lists/query.ts';
import { entryKey, fullPath, refOf, resolve, type EntryRef, type Found } from '../../analysis/refs.ts';
import { tagGroups, type TagGroup } from '../../analysis/tags.ts';
import { Tree, type TreeQuery } from '../../analysis/tree.ts';
import { ROOT, type EntryKind, type State, type Tag } from '../../core/model/entries.ts';
import type { Session } from '../session.ts';
import { modifiedText } from './file-rows.ts';
import { PagedList, type Page } from './page.ts';

export interface TreeRow {
  readonly ref: EntryRef;
  readonly name: string;
  /** From 1. */
  readonly level: number;
  readonly kind: 'volume' | EntryKind;
  /** Absent if there is nothing to open. */
  readonly open?: boolean;
  readonly state: State;
  readonly size?: number;
  readonly modified: string;
  readonly attributes: string;
  /** For a volume, its format and label. For a link, its target. */
  readonly detail?: string;
}

const MOST_FOLDERS = 200;

/** The tree and the tags. */
export class FilesApi {
  private readonly tree = new Tree();
  private readonly list = new PagedList<Found>({
    values: {},
    cells: (found) => [fullPath(this.session.shown, found)],
    key: entryKey,
    file: (found) => found,
  });

  constructor(private readonly session: Session) {}

  private row(found: Found): TreeRow {
    const disk = this.session.shown;
    const { mount, id } = found;
    const {
      volume,
      index: { entries },
    } = mount;
    const partition = disk.partitionOf(mount);
    const kind = id === ROOT ? 'volume' : entries.kind(id);
    const target = entries.notes(id)?.target;
    const size = id === ROOT ? mount.source.size : entries.size(id);
    return {
      ref: refOf(disk, found),
      name: id === ROOT ? (partition?.name ?? '') : entries.name(id),
      level: entries.depth(id) + (partition ? 1 : 0),
      kind,
      open: entries.hasChildren(id) ? this.tree.isOpen(disk, found) : undefined,
      state: entries.state(id),
      size: kind !== 'file' && size === 0 ? undefined : size,
      modified: modifiedText(found),
      attributes: entries.attributes(id),
      detail:
        id === ROOT
          ? [volume.title, volume.label, volume.notParsed && 'not parsed'].filter(Boolean).join(' · ')
          : target && `→ ${target}`,
    };
  }

  rows(query: TreeQuery, first: number, count: number): Page<TreeRow> {
    this.tree.setQuery(query);
    const { session, tree } = this;
    const rows = (): Items<Found> => tree.layOut(session.shown, session.stamp);
    return this.list.page(rows, {}, first, count, (found) => this.row(found));
  }

  setOpen(ref: EntryRef, open: boolean): void {
    const found = resolve(this.session.shown, ref);
    if (found) this.tree.setOpen(this.session.shown, found, open);
  }

  /** Opens the folders above an entry and returns its row, or -1. */
  reveal(query: TreeQuery, ref: EntryRef): number {
    this.tree.setQuery(query);
    const found = resolve(this.session.shown, ref);
    return found ? this.tree.reveal(this.session.shown, this.session.stamp, found) : -1;
  }

  /** The row of the folder that holds an entry, or -1. */
  parentRow(query: TreeQuery, ref: EntryRef): number {
    const { mount, id } = this.session.find(ref, this.session.shown);
    if (id === ROOT) return -1;
    return this.reveal(query, refOf(this.session.shown, { mount, id: mount.index.entries.parent(id) }));
  }

  /** The nearest live folder above an entry. */
  liveParent(ref: EntryRef): EntryRef {
    const { mount, id: start } = this.session.find(ref, this.session.shown);
    let id = Math.max(ROOT, mount.index.entries.parent(start));
    while (!mount.index.entries.isLive(id)) id = mount.index.entries.parent(id);
    return refOf(this.session.shown, { mount, id });
  }

  /** The live entry that has the record of `ref` after an edit, which may have renamed it there. */
  async atRecord({ mount: number, record }: EntryRef): Promise<EntryRef | undefined> {
    const { disk } = this.session;
    const mount = disk.mounts[number];
    await this.session.run(undefined, mount.runIndex());
    const { entries } = mount.index;
    for (let id = ROOT; id < entries.count; id++)
      if (entries.record(id) === record && entries.isLive(id)) return refOf(disk, { mount, id });
    return undefined;
  }

  /** The first live folders of a volume whose path holds `text`. */
  folders(mountNumber: number, text: string): EntryRef[] {
    const disk = this.session.shown;
    const mount = disk.mounts[mountNumber];
    const { entries } = mount.index;
    const refs: EntryRef[] = [];
    for (let id = ROOT; id < entries.count && refs.length < MOST_FOLDERS; id++) {
      if (!entries.isDirectory(id) || !entries.isLive(id)) continue;
      if (entries.path(id).toLowerCase().includes(text.toLowerCase())) refs.push(refOf(disk, { mount, id }));
    }
    return refs;
  }

  tags(chosen: readonly Tag[], query: string): TagGroup[] {
    return tagGroups(this.session.shown, chosen, query);
  }
}
