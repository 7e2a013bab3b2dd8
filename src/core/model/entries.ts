import type { Range } from '../bytes/source.ts';
import { Labels, markAll, NumberColumn, ValueColumn, type Rewind } from './columns.ts';

/** Every volume's root folder. */
export const ROOT = 0;
/** No entry: the root's parent, or the owner of bytes that belong to the volume itself. */
export const NONE = -1;

/**
 * `intact`: the format still says where the bytes are. `inferred`: worked out from evidence. `partial`: only some of
 * the content is left, and the rest reads as holes. `lost`: none is, and the entry has no extents.
 */
const STATES = ['live', 'intact', 'inferred', 'partial', 'lost'] as const;
export type State = (typeof STATES)[number];

export const TIME_KINDS = ['modified', 'created', 'accessed'] as const;
export type TimeKind = (typeof TIME_KINDS)[number];
/** Milliseconds since 1970 of the clock reading as stored, taken as UTC so that no zone ever shifts it. */
export type Times = { readonly [Kind in TimeKind]?: number };

/** A label to browse by, such as Ember's `Project: Album`. */
export interface Tag {
  readonly group: string;
  readonly text: string;
}

/** What only some entries have. */
export interface EntryNotes {
  /** For a deleted entry, the evidence for its state. For a live one, any caveat about its content. */
  readonly why?: string;
  /** The entry that now holds some of a deleted file's bytes. */
  readonly overwrittenBy?: number;
  /** Where the format tells: 1 for the entry deleted first. */
  readonly deletionOrder?: number;
  /** The raw value of a time that is no date. */
  readonly rawTimes?: { readonly [Kind in TimeKind]?: string };
  readonly tags?: readonly Tag[];
}

export interface NewEntry extends Times {
  readonly parent: number;
  readonly name: string;
  readonly directory?: boolean;
  readonly state?: State;
  /** The size that the format states. The extents of a damaged file may add up to less, never to more. */
  readonly size?: number;
  /** The content in logical order, in volume offsets. A folder has extents only if it holds data as a file does. */
  readonly extents?: readonly Range[];
  /** The offset of the structure that describes the entry. Absent for a folder that is only implied. */
  readonly record?: number;
  /** A short text from a small set, such as `RHSA`. */
  readonly attributes?: string;
  readonly notes?: EntryNotes;
}

/** The files and folders of one volume, as columns. An entry's ID is its row, and a parent precedes its children. */
export class EntryTable {
  private readonly parents = new NumberColumn(Int32Array);
  private readonly lastChildren = new NumberColumn(Int32Array);
  private readonly previousSiblings = new NumberColumn(Int32Array);
  private readonly depths = new NumberColumn(Int32Array);
  private readonly directories = new NumberColumn(Uint8Array);
  private readonly states = new NumberColumn(Uint8Array);
  private readonly sizes = new NumberColumn(Float64Array);
  private readonly records = new NumberColumn(Float64Array);
  private readonly attributeIds = new NumberColumn(Int32Array);
  private readonly firstExtents = new NumberColumn(Int32Array);
  private readonly extentCounts = new NumberColumn(Int32Array);
  private readonly modified = new NumberColumn(Float64Array);
  private readonly created = new NumberColumn(Float64Array);
  private readonly accessed = new NumberColumn(Float64Array);
  /** All of the above. */
  private readonly rowColumns: NumberColumn[] = Object.values(this);
  private readonly extentOffsets = new NumberColumn(Float64Array);
  private readonly extentLengths = new NumberColumn(Float64Array);
  private readonly extentColumns = [this.extentOffsets, this.extentLengths];
  private readonly names = new ValueColumn<string>();
  private readonly allNotes = new ValueColumn<EntryNotes | undefined>();
  private readonly labels = new Labels();

  constructor() {
    this.add({ parent: NONE, name: '', directory: true });
  }

  get count(): number {
    return this.parents.length;
  }

  /** Formats call `VolumeIndex.add`, which keeps to the limits. */
  add(entry: NewEntry): number {
    const id = NumberColumn.addRow(this.rowColumns);
    const { parent, extents } = entry;
    this.parents.data[id] = parent;
    this.lastChildren.data[id] = NONE;
    this.previousSiblings.data[id] = parent === NONE ? NONE : this.lastChildren.data[parent];
    if (parent !== NONE) this.lastChildren.set(parent, id);
    this.depths.data[id] = parent === NONE ? 0 : this.depth(parent) + 1;
    this.directories.data[id] = entry.directory ? 1 : 0;
    this.states.data[id] = entry.state ? STATES.indexOf(entry.state) : 0;
    this.sizes.data[id] = entry.size ?? 0;
    this.records.data[id] = entry.record ?? NONE;
    this.attributeIds.data[id] = this.labels.idOf(entry.attributes ?? '');
    this.firstExtents.data[id] = extents ? this.pushExtents(extents) : 0;
    this.extentCounts.data[id] = extents?.length ?? 0;
    this.modified.data[id] = entry.modified ?? NaN;
    this.created.data[id] = entry.created ?? NaN;
    this.accessed.data[id] = entry.accessed ?? NaN;
    this.names.push(entry.name);
    this.allNotes.push(entry.notes);
    return id;
  }

  /** Changes what is given and keeps the rest. Notes are merged. */
  update(id: number, change: Partial<Omit<NewEntry, 'parent' | 'directory'>>): void {
    if (change.name !== undefined) this.names.set(id, change.name);
    if (change.state) this.states.set(id, STATES.indexOf(change.state));
    if (change.size !== undefined) this.sizes.set(id, change.size);
    if (change.record !== undefined) this.records.set(id, change.record);
    if (change.attributes !== undefined) this.attributeIds.set(id, this.labels.idOf(change.attributes));
    if (change.notes) this.allNotes.set(id, { ...this.notes(id), ...change.notes });
    if (change.extents) {
      this.firstExtents.set(id, this.pushExtents(change.extents));
      this.extentCounts.set(id, change.extents.length);
    }
    for (const kind of TIME_KINDS) {
      const time = change[kind];
      if (time !== undefined) this[kind].set(id, time);
    }
  }

  private pushExtents(extents: readonly Range[]): number {
    const first = this.extentOffsets.length;
    for (const { offset, length } of extents) {
      const row = NumberColumn.addRow(this.extentColumns);
      this.extentOffsets.data[row] = offset;
      this.extentLengths.data[row] = length;
    }
    return first;
  }

  name(id: number): string {
    return this.names.data[id];
  }

  parent(id: number): number {
    return this.parents.data[id];
  }

  depth(id: number): number {
    return this.depths.data[id];
  }

  isDirectory(id: number): boolean {
    return this.directories.data[id] === 1;
  }

  state(id: number): State {
    return STATES[this.states.data[id]];
  }

  isLive(id: number): boolean {
    return this.states.data[id] === 0;
  }

  size(id: number): number {
    return this.sizes.data[id];
  }

  /** `NONE` if the entry has no structure of its own. */
  record(id: number): number {
    return this.records.data[id];
  }

  attributes(id: number): string {
    return this.labels.texts[this.attributeIds.data[id]];
  }

  /** NaN if the entry has no such time. */
  time(id: number, kind: TimeKind): number {
    return this[kind].data[id];
  }

  times(id: number): Times {
    const known = TIME_KINDS.filter((kind) => !Number.isNaN(this.time(id, kind)));
    return Object.fromEntries(known.map((kind) => [kind, this.time(id, kind)]));
  }

  notes(id: number): EntryNotes | undefined {
    return this.allNotes.data[id];
  }

  extentCount(id: number): number {
    return this.extentCounts.data[id];
  }

  extents(id: number): Range[] {
    const extents: Range[] = [];
    for (let i = this.firstExtents.data[id], left = this.extentCount(id); left > 0; i++, left--) {
      extents.push({ offset: this.extentOffsets.data[i], length: this.extentLengths.data[i] });
    }
    return extents;
  }

  hasChildren(id: number): boolean {
    return this.lastChildren.data[id] !== NONE;
  }

  /** Live and deleted, in the order they were added. */
  children(id: number): number[] {
    const children: number[] = [];
    for (let child = this.lastChildren.data[id]; child !== NONE; child = this.previousSiblings.data[child]) {
      children.push(child);
    }
    return children.reverse();
  }

  liveChildren(id: number): number[] {
    return this.children(id).filter((child) => this.isLive(child));
  }

  /** The entry and all below it, live and deleted, depth first. */
  subtree(id: number): number[] {
    const found: number[] = [];
    for (const stack = [id]; stack.length > 0;) {
      const next = stack.pop() as number;
      found.push(next);
      for (let child = this.lastChildren.data[next]; child !== NONE; child = this.previousSiblings.data[child]) {
        stack.push(child);
      }
    }
    return found;
  }

  /** Whether `id` is `ancestor` or lies below it. */
  isWithin(id: number, ancestor: number): boolean {
    while (id > ancestor) id = this.parent(id);
    return id === ancestor;
  }

  path(id: number): string {
    let path = '';
    for (; id > ROOT; id = this.parent(id)) path = `/${this.name(id)}${path}`;
    return path || '/';
  }

  mark(): Rewind {
    return markAll([...this.rowColumns, ...this.extentColumns, this.names, this.allNotes]);
  }
}
