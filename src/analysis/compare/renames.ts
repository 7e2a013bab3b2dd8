import type { Work } from '../../core/work.ts';
import type { Mount } from '../../disk/mount.ts';
import type { FoundSet } from '../found-set.ts';
import type { Found } from '../refs.ts';
import type { Pair } from './bytes.ts';
import { fingerprint, readingAhead, sizeOf, startOf, type Contents } from './contents.ts';

/** Files of one fingerprint may still differ. Trying them all against each other would take quadratic time. */
const MOST_TRIES = 8;

const nameOf = ({ mount, id }: Found): string => mount.index.entries.name(id);
const isFolder = ({ mount, id }: Found): boolean => mount.index.entries.isDirectory(id);

export function groupBy<Item>(items: Iterable<Item>, keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** What has no content to go by must at least keep its time. */
function blankKey({ mount: { index }, id }: Found): string | undefined {
  const [target, time] = [index.entries.notes(id)?.target, index.entries.time(id, 'modified')];
  return target === undefined && Number.isNaN(time) ? undefined : `${index.entries.kind(id)} ${target} ${time}`;
}

/** Finds the files that went from one path to another with their content, and the folders that they went with. */
export class Renames {
  readonly pairs: Pair<Found>[] = [];

  constructor(
    /** The entries of each image that have no counterpart yet. A folder comes before what is in it. */
    private readonly left: Pair<FoundSet>,
    private readonly contents: Contents,
  ) {}

  private take(pair: Pair<Found>): void {
    this.pairs.push(pair);
    pair.forEach((entry, side) => this.left[side].delete(entry));
  }

  /** The files of each side that have a size which the other side has too. */
  private candidates(): Found[][] {
    const files = this.left.map((side) => side.all().filter((entry) => !isFolder(entry)));
    const sizes = files.map((side) => new Set(side.map(sizeOf)));
    return files.map((side, i) => side.filter((file) => sizes[1 - i].has(sizeOf(file))));
  }

  private *matchBy(keyOf: (file: Found) => string | undefined): Work {
    const [olds, news] = this.candidates().map((side) => side.filter((file) => keyOf(file) !== undefined));
    // Taken from the end, equal files pair in their order.
    const groups = groupBy(olds.reverse(), (file) => keyOf(file) as string);
    for (const now of news) {
      const group = groups.get(keyOf(now) as string) ?? [];
      for (let i = group.length - 1; i >= Math.max(0, group.length - MOST_TRIES); i--) {
        const { differsAt, damaged } = yield* this.contents.compare([group[i], now]);
        if (differsAt !== undefined || damaged) continue;
        this.take([group.splice(i, 1)[0], now]);
        break;
      }
      yield;
    }
  }

  /** Those that lie where they lay come first, since that mostly needs no reading. */
  *findFiles(): Work {
    yield* this.matchBy((file) => (sizeOf(file) > 0 ? `${sizeOf(file)} ${startOf(file)}` : undefined));
    const prints = new Map<Mount, Map<number, string | undefined>>();
    for (const file of readingAhead(this.candidates().flat(), (one) => [one])) {
      const known = prints.get(file.mount) ?? new Map<number, string | undefined>();
      prints.set(file.mount, known.set(file.id, sizeOf(file) > 0 ? fingerprint(file) : blankKey(file)));
      yield;
    }
    const printOf = ({ mount, id }: Found): string | undefined => prints.get(mount)?.get(id);
    yield* this.matchBy((file) => printOf(file) && `${printOf(file)} ${nameOf(file)}`);
    yield* this.matchBy(printOf);
  }

  /** A folder that is gone became the new one that has most of its entries, under the same names. */
  *findFolders(): Work<Pair<Found>[]> {
    const partners = new Map<Mount, Map<number, Found>>();
    const note = ([{ mount, id }, now]: Pair<Found>): void =>
      void partners.set(mount, (partners.get(mount) ?? new Map<number, Found>()).set(id, now));
    this.pairs.forEach(note);
    const folders: Pair<Found>[] = [];
    for (const old of this.left[0].all().filter(isFolder).reverse()) {
      const { entries } = old.mount.index;
      const children = entries.liveChildren(old.id);
      const homes = children.flatMap((id) => {
        const now = partners.get(old.mount)?.get(id);
        return now && nameOf(now) === entries.name(id) ? { ...now, id: now.mount.index.entries.parent(now.id) } : [];
      });
      for (const [home, ...others] of groupBy(homes, ({ mount, id }) => `${mount.offset} ${id}`).values()) {
        if (2 * (others.length + 1) < children.length || !this.left[0].has(old) || !this.left[1].has(home)) continue;
        this.left[0].delete(old);
        this.left[1].delete(home);
        folders.push([old, home]);
        note([old, home]);
      }
      yield;
    }
    return folders;
  }
}
