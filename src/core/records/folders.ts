import { NONE, ROOT, type NewEntry } from '../model/entries.ts';
import { LIMITS } from '../model/limits.ts';
import type { VolumeIndex } from '../model/volume-index.ts';

/** A record's folder and its name there. The name is empty if the record stands for the folder itself. */
export interface Place {
  readonly folder: Folder;
  readonly name: string;
}

/** A folder's path. Equal paths are the same object, so a name costs its own length however deep its base lies. */
export class Folder {
  readonly depth: number;
  private children?: Map<string, Folder>;
  private last?: { readonly steps: string; readonly folder: Folder };

  constructor(
    readonly parent?: Folder,
    readonly name: string = '',
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
  }

  private child(name: string): Folder {
    if (name === '' || this.depth > LIMITS.depth) return this;
    this.children ??= new Map();
    let child = this.children.get(name);
    if (!child) this.children.set(name, (child = new Folder(this, name)));
    return child;
  }

  /** Follows a path from here. Empty steps are skipped; `.` and `..` are names like any other. */
  locate(path: string): Place {
    const nameStart = path.lastIndexOf('/') + 1;
    if (nameStart === 0) return { folder: this, name: path };
    // Records come folder by folder, so the last answer is nearly always the next.
    if (this.last?.steps.length !== nameStart || !path.startsWith(this.last.steps)) {
      const steps = path.slice(0, nameStart);
      this.last = { steps, folder: steps.split('/').reduce<Folder>((folder, name) => folder.child(name), this) };
    }
    return { folder: this.last.folder, name: path.slice(nameStart) };
  }

  /** With a slash at both ends. */
  get path(): string {
    const names = [this.name];
    for (let above = this.parent; above; above = above.parent) names.push(above.name);
    return `${names.reverse().join('/')}/`;
  }
}

export const pathOf = ({ folder, name }: Place): string => folder.path + name;

export const madeUpName = (offset: number): string => `unnamed-${offset}`;

const IMPLIED_BY_DELETED = {
  why: 'No live path goes through this folder. It is known from the paths of deleted records.',
};

/** Gives folders their entries as paths need them. Make a new one whenever the index has been rewound. */
export class FolderEntries {
  private readonly ids = new Map<Folder, number>();
  private readonly earlier = new Map<number, Map<string, number>>();
  private readonly earlierCount: number;
  private last?: { readonly folder: Folder; readonly id: number };

  /** With `deleted`, folders that are not there yet are added as deleted ones. */
  constructor(
    private readonly index: VolumeIndex,
    private readonly deleted = false,
  ) {
    this.earlierCount = index.entries.count;
  }

  /** `NONE` if the folder is past a limit. */
  idOf(folder: Folder): number {
    if (folder !== this.last?.folder) this.last = { folder, id: this.resolve(folder) };
    return this.last.id;
  }

  private resolve(folder: Folder): number {
    const missing: Folder[] = [];
    let id: number | undefined;
    while ((id = this.ids.get(folder)) === undefined && folder.parent) {
      missing.push(folder);
      folder = folder.parent;
    }
    id ??= ROOT;
    for (let next = missing.pop(); next; next = missing.pop()) {
      if (id !== NONE) id = this.findEarlier(id, next.name) ?? this.index.add(this.newEntry(id, next.name));
      this.ids.set(next, id);
    }
    return id;
  }

  private newEntry(parent: number, name: string): NewEntry {
    const entry = { parent, name, directory: true };
    return this.deleted ? { ...entry, state: 'intact', notes: IMPLIED_BY_DELETED } : entry;
  }

  private findEarlier(parent: number, name: string): number | undefined {
    if (parent >= this.earlierCount) return undefined;
    let folders = this.earlier.get(parent);
    if (!folders) {
      const { entries } = this.index;
      const ids = entries.children(parent).filter((id) => entries.isDirectory(id));
      this.earlier.set(parent, (folders = new Map(ids.map((id) => [entries.name(id), id]))));
    }
    return folders.get(name);
  }
}
