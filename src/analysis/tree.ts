import type { Disk } from '../disk/disk.ts';
import { NumberColumn } from '../core/model/columns.ts';
import { ROOT, type Tag } from '../core/model/entries.ts';
import type { EntryTable } from '../core/model/entry-table.ts';
import type { Mount } from '../disk/mount.ts';
import { folded, matchesPattern, type Items } from './lists/query.ts';
import type { Found } from './refs.ts';
import { hasAllTags } from './tags.ts';
import { entryOrder, type TreeSort } from './tree-order.ts';

export interface TreeQuery {
  /** Part of a name, or a pattern with `*` and `?` for the whole name. */
  readonly text: string;
  readonly tags: readonly Tag[];
  readonly withDeleted: boolean;
  /** The format's own files. */
  readonly withSystem?: boolean;
  readonly sort: TreeSort;
}

const isHidden = (entries: EntryTable, id: number, { withDeleted, withSystem }: TreeQuery): boolean =>
  (!withDeleted && !entries.isLive(id)) || (!withSystem && entries.isSystem(id));

/** Marks the entries that pass the filter, and the folders above them. */
function passing(entries: EntryTable, query: TreeQuery): Uint8Array {
  const { text, tags } = query;
  const wanted = folded(text.trim());
  const isPattern = /[*?]/.test(wanted);
  const marks = new Uint8Array(entries.count);
  for (let id = entries.count - 1; id > ROOT; id--) {
    if (!marks[id]) {
      const name = folded(entries.name(id));
      const named = name.includes(wanted) || (isPattern && matchesPattern(name, wanted));
      if (!named || isHidden(entries, id, query) || !hasAllTags(entries, id, tags)) continue;
    }
    marks[id] = marks[entries.parent(id)] = 1;
  }
  return marks;
}

interface Rows extends Items<Found> {
  readonly ids: NumberColumn;
  readonly mounts: NumberColumn;
}

/** The visible rows of the file tree. It remembers open folders by path, so they stay open through edits. */
export class Tree {
  private query: TreeQuery = { text: '', tags: [], withDeleted: true, sort: { by: 'name', descending: false } };
  /** Folders that the user opened or closed: without a filter, and under the present one. */
  private readonly toggled = { plain: new Map<string, boolean>(), filtered: new Map<string, boolean>() };
  private orders = new WeakMap<Mount, Map<number, number[]>>();
  private rows?: Rows & { disk: Disk; stamp: string };

  setQuery(query: TreeQuery): void {
    if (JSON.stringify(query) === JSON.stringify(this.query)) return;
    if (JSON.stringify(query.sort) !== JSON.stringify(this.query.sort)) this.orders = new WeakMap();
    this.toggled.filtered.clear();
    [this.query, this.rows] = [query, undefined];
  }

  private get filtering(): boolean {
    return this.query.text.trim() !== '' || this.query.tags.length > 0;
  }

  private keyOf({ mount, id }: Found): string {
    return `${mount.offset} ${mount.index.entries.isLive(id)} ${mount.index.entries.path(id)}`;
  }

  isOpen(disk: Disk, found: Found): boolean {
    const byDefault = this.filtering || (found.id === ROOT && disk.volumes.length === 1);
    return this.toggled[this.filtering ? 'filtered' : 'plain'].get(this.keyOf(found)) ?? byDefault;
  }

  setOpen(disk: Disk, found: Found, open: boolean): void {
    if (this.isOpen(disk, found) === open) return;
    this.toggled[this.filtering ? 'filtered' : 'plain'].set(this.keyOf(found), open);
    this.rows = undefined;
  }

  /** Starts from the last order, so that a folder that has only grown is sorted in about linear time. */
  private sortedChildren(mount: Mount, folder: number): number[] {
    const { entries } = mount.index;
    const orders = this.orders.get(mount) ?? new Map<number, number[]>();
    this.orders.set(mount, orders);
    let ids = entries.children(folder);
    const old = orders.get(folder)?.filter((id) => id < entries.count && entries.parent(id) === folder) ?? [];
    // Children come in rising order of ID. If the old ones are the first of them, only the rest are new.
    const newest = old.reduce((a, b) => Math.max(a, b), ROOT);
    if (old.length > 0 && ids[old.length - 1] === newest) ids = old.concat(ids.slice(old.length));
    ids.sort(entryOrder(entries, this.query.sort));
    if (ids.length > 1000) orders.set(folder, ids);
    return ids;
  }

  /** `stamp` changes whenever the rows should be built again. */
  layOut(disk: Disk, stamp: string): Rows {
    if (this.rows?.disk === disk && this.rows.stamp === stamp) return this.rows;
    const [ids, mounts] = [new NumberColumn(Int32Array), new NumberColumn(Int32Array)];
    for (const mount of disk.volumes) {
      const { entries } = mount.index;
      const number = disk.mounts.indexOf(mount);
      const marks = this.filtering ? passing(entries, this.query) : undefined;
      for (const stack = [ROOT]; stack.length > 0;) {
        const id = stack.pop() as number;
        if (id !== ROOT && (marks ? !marks[id] : isHidden(entries, id, this.query))) continue;
        const shown = id !== ROOT || disk.partitionOf(mount) !== undefined;
        if (shown) {
          ids.push(id);
          mounts.push(number);
        }
        if (!entries.hasChildren(id) || (shown && !this.isOpen(disk, { mount, id }))) continue;
        const children = this.sortedChildren(mount, id);
        for (let i = children.length - 1; i >= 0; i--) stack.push(children[i]);
      }
    }
    const at = (row: number): Found => ({ mount: disk.mounts[mounts.data[row]], id: ids.data[row] });
    this.rows = { disk, stamp, ids, mounts, length: ids.length, at };
    return this.rows;
  }

  /** Opens the folders above an entry and returns its row, or -1 if the filter hides it. */
  reveal(disk: Disk, stamp: string, { mount, id }: Found): number {
    const { entries } = mount.index;
    for (let above = id; above !== ROOT;) this.setOpen(disk, { mount, id: (above = entries.parent(above)) }, true);
    const { ids, mounts } = this.layOut(disk, stamp);
    const number = disk.mounts.indexOf(mount);
    for (let row = 0; row < ids.length; row++) if (ids.data[row] === id && mounts.data[row] === number) return row;
    return -1;
  }
}
