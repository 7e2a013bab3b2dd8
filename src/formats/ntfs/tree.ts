import { addTo } from '../../core/collections.ts';
import { NONE, ROOT, type State } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { recordOf, type Reference } from './fields.ts';
import type { Name } from './file.ts';
import { RECORD } from './names.ts';

/** Stands for the folder of a file that names none. */
export const NO_FOLDER: Reference = -1;
const ORPHANS = '$Orphans';

/** Something to put in the tree. */
interface Item {
  readonly names: readonly Name[];
  /** For a folder, the references by which its children know it. */
  readonly knownAs?: readonly Reference[];
  /** Adds it under the folders of its names, and returns its first entry. */
  add(parents: readonly number[]): number;
}

/** Builds folders from records that come in any order. An item waits until all its folders are there. */
export class Tree {
  private readonly folders = new Map<Reference, number>();
  private readonly waiting = new Map<Reference, Item[]>();
  private readonly waitingFolders = new Map<Reference, Item>();
  /** How many items wait. */
  held = 0;

  /** The tree of deleted files grows on that of the `live` ones. */
  constructor(
    private readonly index: VolumeIndex,
    private readonly live?: Tree,
  ) {}

  folder(wanted: Reference): number | undefined {
    return (
      this.folders.get(wanted) ?? this.live?.folder(wanted) ?? (recordOf(wanted) === RECORD.root ? ROOT : undefined)
    );
  }

  /** Whether something waits for this folder. */
  isAwaited(wanted: Reference): boolean {
    return this.waiting.has(wanted);
  }

  /** The folder of each name, if all are there. */
  foldersOf(names: readonly Name[]): number[] | undefined {
    const folders = new Array<number>(names.length);
    for (let i = 0; i < names.length; i++) {
      const folder = this.folder(names[i].parent);
      if (folder === undefined) return undefined;
      folders[i] = folder;
    }
    return folders;
  }

  /** The first folder of these names that is not there yet. */
  missing(names: readonly Name[]): Reference | undefined {
    for (const { parent } of names) if (this.folder(parent) === undefined) return parent;
    return undefined;
  }

  offer(item: Item): void {
    this.drain([item]);
  }

  private drain(items: Item[]): void {
    for (let i = 0; i < items.length; i++) {
      const item = items[i];
      const folders = this.foldersOf(item.names);
      if (!folders) this.hold(item, this.missing(item.names) as Reference);
      else {
        const entry = item.add(folders);
        if (item.knownAs) for (const own of item.knownAs) this.arrive(own, entry, items);
      }
    }
  }

  private hold(item: Item, missing: Reference): void {
    addTo(this.waiting, missing, item);
    for (const own of item.knownAs ?? []) this.waitingFolders.set(own, item);
    this.held++;
  }

  private arrive(own: Reference, entry: number, ready: Item[]): void {
    if (!this.folders.has(own)) this.folders.set(own, entry);
    this.waitingFolders.delete(own);
    for (const item of this.waiting.get(own) ?? []) {
      ready.push(item);
      this.held--;
    }
    this.waiting.delete(own);
  }

  /** Makes up a folder for each that never came, or that lies inside itself, and tells `madeUp` of it. */
  *settle(madeUp?: (entry: number, wanted: Reference) => void): Work {
    const { index } = this;
    const state: State = this.live ? 'inferred' : 'live';
    const folder = (parent: number, name: string, why: string): number => index.addMadeUp(parent, name, why, state);
    for (const first of this.waiting.keys()) {
      while (this.waiting.has(first)) {
        let wanted = first;
        for (const seen = new Set<Reference>(); this.waitingFolders.has(wanted) && !seen.has(wanted);) {
          seen.add(wanted);
          wanted = this.missing(this.waitingFolders.get(wanted)?.names ?? []) ?? wanted;
        }
        const orphans =
          this.folder(NO_FOLDER) ??
          folder(ROOT, ORPHANS, 'This is no folder of the volume. It holds files whose own is unknown.');
        const why = 'This stands for a folder whose record is gone or reused, so its name and place are unknown.';
        const entry = wanted === NO_FOLDER ? orphans : folder(orphans, `Folder ${recordOf(wanted)}`, why);
        const ready: Item[] = [];
        this.arrive(NO_FOLDER, orphans, ready);
        this.arrive(wanted, entry, ready);
        this.drain(ready);
        if (wanted !== NO_FOLDER && entry !== NONE) madeUp?.(entry, wanted);
        yield;
      }
    }
  }
}
