import { ROOT } from '../../core/model/entries.ts';
import type { Work } from '../../core/work.ts';
import type { Mount } from '../../disk/mount.ts';
import { FoundSet } from '../found-set.ts';
import type { Found } from '../refs.ts';
import { both, type DifferingRuns, type Pair } from './bytes.ts';
import { Contents, readingAhead, sizeOf, startOf, type Verdict } from './contents.ts';
import { groupBy, Renames } from './renames.ts';

export const FILE_CHANGES = ['added', 'removed', 'modified', 'renamed'] as const;

export interface FileChange extends Partial<Verdict> {
  readonly change: (typeof FILE_CHANGES)[number];
  readonly entries: Pair<Found | undefined>;
  /** The content differs. A file in a renamed folder may be renamed and this too. */
  readonly edited?: boolean;
}

export interface FileChanges {
  readonly changes: FileChange[];
  /** Entries of the new image that show no difference, but cannot be read whole on both sides. */
  readonly undecided: Found[];
}

const targetOf = ({ mount, id }: Found): string | undefined => mount.index.entries.notes(id)?.target;

/** Matches the live entries of two disks. The formats' own files are left to the explanation of the ranges. */
class Matcher implements FileChanges {
  readonly changes: FileChange[] = [];
  readonly undecided: Found[] = [];
  private readonly left = [new FoundSet(), new FoundSet()] as const;
  private readonly machinery = new FoundSet();
  private readonly contents: Contents;
  /** Matched entries whose contents are yet to be compared. */
  private unread: { entries: Pair<Found>; moved: boolean; start: number }[] = [];

  constructor(runs: DifferingRuns) {
    this.contents = new Contents(runs);
  }

  private childrenOf({ mount, id }: Found): Found[] {
    const { entries } = mount.index;
    const children = entries.liveChildren(id).map((child) => ({ mount, id: child }));
    return children.filter((child) => !entries.isSystem(child.id) && !this.machinery.has(child));
  }

  private *leave(top: Found, side: number): Work {
    for (const stack = [top]; stack.length > 0; yield) {
      const entry = stack.pop() as Found;
      if (entry.id !== ROOT) this.left[side].add(entry);
      for (const child of this.childrenOf(entry).reverse()) stack.push(child);
    }
  }

  private note(entries: Pair<Found>, moved: boolean): void {
    const same = targetOf(entries[0]) === targetOf(entries[1]) && this.contents.untouched(entries);
    if (!same) this.unread.push({ entries, moved, start: startOf(entries[1]) });
    else if (moved) this.changes.push({ change: 'renamed', entries });
  }

  /** Pairs what has the same name and kind below two folders. In `moved` ones, it takes only what is unmatched. */
  private *descend(top: Pair<Found>, moved: boolean): Work {
    const keyOf = ({ mount: { index }, id }: Found): string => `${index.entries.kind(id)} ${index.entries.name(id)}`;
    const recordOf = ({ mount, id }: Found): number => mount.index.entries.record(id);
    for (const stack = [top]; stack.length > 0;) {
      const folders = stack.pop() as Pair<Found>;
      this.note(folders, moved);
      const [olds, news] = both(folders, (folder, side) =>
        this.childrenOf(folder).filter((child) => !moved || this.left[side].has(child)),
      );
      const waiting = groupBy(olds.reverse(), keyOf);
      for (const now of news) {
        // Some formats allow a name twice in a folder.
        const namesakes = waiting.get(keyOf(now)) ?? [];
        const inPlace = namesakes.findLastIndex((old) => recordOf(old) === recordOf(now));
        const [old] = namesakes.splice(inPlace, 1);
        if (old) {
          if (moved) [old, now].forEach((entry, side) => this.left[side].delete(entry));
          if ([old, now].some(({ mount, id }) => mount.index.entries.hasChildren(id))) stack.push([old, now]);
          else this.note([old, now], moved);
        } else if (!moved) yield* this.leave(now, 1);
        yield;
      }
      if (!moved) for (const old of [...waiting.values()].flat().reverse()) yield* this.leave(old, 0);
    }
  }

  *matchVolumes([old, now]: Pair<Mount | undefined>): Work {
    if (old?.volume.notParsed || now?.volume.notParsed) return;
    const roots = both([old, now], (mount) => mount && { mount, id: ROOT });
    if (old && now && old.format !== now.format) {
      for (const mount of [old, now])
        for (const id of mount.volume.machinery?.(mount.index) ?? []) this.machinery.add({ mount, id });
    }
    if (roots[0] && roots[1]) yield* this.descend([roots[0], roots[1]], false);
    else for (const [side, root] of roots.entries()) if (root) yield* this.leave(root, side);
  }

  *matchRest(): Work {
    const renames = new Renames(this.left, this.contents);
    yield* renames.findFiles();
    for (const entries of renames.pairs) this.changes.push({ change: 'renamed', entries });
    for (const folders of yield* renames.findFolders()) yield* this.descend(folders, true);
    for (const old of this.left[0].all()) this.changes.push({ change: 'removed', entries: [old, undefined] });
    for (const now of this.left[1].all()) this.changes.push({ change: 'added', entries: [undefined, now] });
  }

  /** In the order of the disk, which reads fastest. */
  *readContents(): Work {
    const unread = this.unread.sort((a, b) => a.start - b.start);
    let done = 0;
    for (const { entries, moved } of readingAhead(unread, (item) => item.entries)) {
      const [old, now] = entries;
      const verdict = yield* this.contents.compare(entries);
      const edited = verdict.differsAt !== undefined || sizeOf(old) !== sizeOf(now) || targetOf(old) !== targetOf(now);
      if (edited || moved) this.changes.push({ change: moved ? 'renamed' : 'modified', entries, edited, ...verdict });
      else if (verdict.damaged) this.undecided.push(now);
      yield ++done / unread.length;
    }
  }
}

/** What became of the files of paired volumes. `runs` are where the two disks differ. */
export function* compareFiles(volumes: readonly Pair<Mount | undefined>[], runs: DifferingRuns): Work<FileChanges> {
  const matcher = new Matcher(runs);
  for (const pair of volumes) yield* matcher.matchVolumes(pair);
  yield* matcher.matchRest();
  yield* matcher.readContents();
  return { changes: matcher.changes, undecided: matcher.undecided };
}
