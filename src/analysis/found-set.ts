import type { Mount } from '../disk/mount.ts';
import type { Found } from './refs.ts';

/** Entries of any volumes. It is void once one of them is indexed again. */
export class FoundSet {
  private readonly ids = new Map<Mount, Set<number>>();

  /** False if it was there already. */
  add({ mount, id }: Found): boolean {
    const ids = this.ids.get(mount) ?? new Set();
    this.ids.set(mount, ids);
    return ids.size < ids.add(id).size;
  }

  has({ mount, id }: Found): boolean {
    return this.ids.get(mount)?.has(id) ?? false;
  }

  delete({ mount, id }: Found): void {
    this.ids.get(mount)?.delete(id);
  }

  /** Each volume's entries come in the order in which they were added. */
  all(): Found[] {
    return [...this.ids].flatMap(([mount, ids]) => Array.from(ids, (id) => ({ mount, id })));
  }
}
