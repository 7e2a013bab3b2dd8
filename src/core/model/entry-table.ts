import { HOLE, type Range } from '../bytes/source.ts';
import { markAll, NumberColumn, OptionalColumn, ValueColumn, type Rewind } from './columns.ts';
import {
  ENTRY_KINDS,
  NONE,
  ROOT,
  STATES,
  TIME_KINDS,
  type Certainty,
  type EntryKind,
  type EntryNotes,
  type NewEntry,
  type State,
  type TimeKind,
  type Times,
} from './entries.ts';
import { NameColumn, type NameView } from './name-column.ts';

/** Added to the kind of a file that the format keeps for itself. */
const SYSTEM = 4;
const LISTED = HOLE - 1;

const known = (value: number): number | undefined => (Number.isNaN(value) ? undefined : value);

/** What many entries have in common, and so is kept once. */
type Style = Pick<NewEntry, 'user' | 'mode' | 'zone'> & { readonly attributes: string };

/** The files and folders of one volume, as columns. An entry's ID is its row, and a parent precedes its children. */
export class EntryTable {
  private readonly parents = new NumberColumn(Int32Array);
  private readonly lastChildren = new NumberColumn(Int32Array);
  private readonly previousSiblings = new NumberColumn(Int32Array);
  private readonly depths = new NumberColumn(Uint16Array);
  private readonly kinds = new NumberColumn(Uint8Array);
  private readonly states = new NumberColumn(Uint8Array);
  private readonly sizes = new NumberColumn(Uint32Array);
  private readonly records = new NumberColumn(Float64Array);
  private readonly styleIds = new NumberColumn(Uint8Array);
  /** The offset of a file that is one extent of its size, as most are. Else `LISTED` less its place in `lists`, or NaN. */
  private readonly places = new NumberColumn(Float64Array);
  private readonly modified = new NumberColumn(Float64Array);
  private readonly created = new NumberColumn(Float64Array);
  private readonly accessed = new NumberColumn(Float64Array);
  /** All of the above. */
  private readonly rowColumns: NumberColumn[] = Object.values(this);
  private readonly changed = new OptionalColumn();
  private readonly formatIds = new OptionalColumn();

  /** For each list of extents: their count, then the offset and length of each. */
  private readonly lists = new NumberColumn(Float64Array);
  private readonly names = new NameColumn();
  /** It ends with the last entry that has any. */
  private readonly allNotes = new ValueColumn<EntryNotes | undefined>();
  private readonly styles: Style[] = [{ attributes: '', user: undefined, mode: undefined, zone: undefined }];
  private readonly styleKeys = new Map<string, number>();
  private lastStyle = 0;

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
    this.kinds.data[id] =
      (entry.directory ? 1 : entry.kind ? ENTRY_KINDS.indexOf(entry.kind) : 0) + (entry.system ? SYSTEM : 0);
    this.states.data[id] = entry.state ? STATES.indexOf(entry.state) : 0;
    this.sizes.put(id, entry.size ?? 0);
    this.records.data[id] = entry.record ?? NONE;
    this.styleIds.put(id, this.styleId(entry.attributes ?? '', entry.user, entry.mode, entry.zone));
    this.places.data[id] = extents ? this.placeOf(extents, entry.size ?? 0) : NaN;
    this.modified.data[id] = entry.modified ?? NaN;
    this.created.data[id] = entry.created ?? NaN;
    this.accessed.data[id] = entry.accessed ?? NaN;
    this.names.push(entry.name);
    if (entry.notes) this.setNotes(id, entry.notes);
    if (entry.changed !== undefined) this.changed.set(id, entry.changed);
    if (entry.id !== undefined) this.formatIds.set(id, entry.id);
    return id;
  }

  private styleId(attributes: string, user?: string, mode?: number, zone?: number): number {
    const last = this.styles[this.lastStyle];
    if (attributes === last.attributes && user === last.user && mode === last.mode && zone === last.zone)
      return this.lastStyle;
    const key = `${mode} ${zone} ${user?.length} ${user}${attributes}`;
    let id = this.styleKeys.get(key);
    if (id === undefined) this.styleKeys.set(key, (id = this.styles.push({ attributes, user, mode, zone }) - 1));
    return (this.lastStyle = id);
  }

  private style(id: number): Style {
    return this.styles[this.styleIds.data[id]];
  }

  private setNotes(id: number, notes: EntryNotes): void {
    while (this.allNotes.length <= id) this.allNotes.push(undefined);
    this.allNotes.set(id, notes);
  }

  /** Changes what is given and keeps the rest. Notes are merged. */
  update(id: number, change: Partial<Omit<NewEntry, 'parent' | 'directory' | 'kind' | 'system'>>): void {
    if (change.name !== undefined) this.names.set(id, change.name);
    if (change.state) this.states.set(id, STATES.indexOf(change.state));
    if (change.size !== undefined || change.extents) {
      const { size = this.size(id), extents = this.extents(id) } = change;
      this.places.set(id, this.placeOf(extents, size));
      this.sizes.set(id, size);
    }
    if (change.record !== undefined) this.records.set(id, change.record);
    if ((change.attributes ?? change.user ?? change.mode ?? change.zone) !== undefined) {
      const old = this.style(id);
      const { attributes = old.attributes, user = old.user, mode = old.mode, zone = old.zone } = change;
      this.styleIds.set(id, this.styleId(attributes, user, mode, zone));
    }
    if (change.notes) this.setNotes(id, { ...this.notes(id), ...change.notes });

    if (change.modified !== undefined) this.modified.set(id, change.modified);
    if (change.created !== undefined) this.created.set(id, change.created);
    if (change.accessed !== undefined) this.accessed.set(id, change.accessed);
    if (change.changed !== undefined) this.changed.set(id, change.changed);
    if (change.id !== undefined) this.formatIds.set(id, change.id);
  }

  private placeOf(extents: readonly Range[], size: number): number {
    if (extents.length === 0) return NaN;
    if (extents.length === 1 && extents[0].length === size && extents[0].offset >= HOLE) return extents[0].offset;
    const { lists } = this;
    const place = LISTED - lists.length;
    lists.push(extents.length);
    for (let i = 0; i < extents.length; i++) {
      lists.push(extents[i].offset);
      lists.push(extents[i].length);
    }
    return place;
  }

  /** Made anew at each call. To compare many names, use `nameView`. */
  name(id: number): string {
    return this.names.get(id);
  }

  /** Points `view` at the name. */
  nameView(id: number, view: NameView): NameView {
    return this.names.view(id, view);
  }

  /** The name to offer when the entry is saved or undeleted. */
  offeredName(id: number): string {
    return this.notes(id)?.likelyName ?? this.name(id);
  }

  parent(id: number): number {
    return this.parents.data[id];
  }

  depth(id: number): number {
    return this.depths.data[id];
  }

  isDirectory(id: number): boolean {
    return this.kinds.data[id] % SYSTEM === 1;
  }

  kind(id: number): EntryKind {
    return ENTRY_KINDS[this.kinds.data[id] % SYSTEM];
  }

  isSystem(id: number): boolean {
    return this.kinds.data[id] >= SYSTEM;
  }

  /** `NewEntry.id`, which is not the row. */
  formatId(id: number): number | undefined {
    return known(this.formatIds.get(id));
  }

  user(id: number): string | undefined {
    return this.style(id).user;
  }

  mode(id: number): number | undefined {
    return this.style(id).mode;
  }

  zone(id: number): number | undefined {
    return this.style(id).zone;
  }

  /** Only a deleted file with content has one. */
  certainty(id: number): Certainty | undefined {
    const state = this.state(id);
    if (state === 'live' || state === 'lost' || (this.kind(id) !== 'file' && this.size(id) === 0)) return undefined;
    return this.notes(id)?.certainty ?? (state === 'intact' ? 'likely' : 'guess');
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
    return this.style(id).attributes;
  }

  /** NaN if the entry has no such time. */
  time(id: number, kind: TimeKind): number {
    return kind === 'changed' ? this.changed.get(id) : this[kind].data[id];
  }

  times(id: number): Times {
    const kept = TIME_KINDS.filter((kind) => !Number.isNaN(this.time(id, kind)));
    return Object.fromEntries(kept.map((kind) => [kind, this.time(id, kind)]));
  }

  notes(id: number): EntryNotes | undefined {
    return id < this.allNotes.length ? this.allNotes.data[id] : undefined;
  }

  extentCount(id: number): number {
    const place = this.places.data[id];
    return place > LISTED ? 1 : place <= LISTED ? this.lists.data[LISTED - place] : 0;
  }

  extents(id: number): Range[] {
    const place = this.places.data[id];
    if (place > LISTED) return [{ offset: place, length: this.size(id) }];
    const extents: Range[] = [];
    for (let at = LISTED - place + 1, left = this.extentCount(id); left > 0; at += 2, left--) {
      extents.push({ offset: this.lists.data[at], length: this.lists.data[at + 1] });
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

  private get columns(): (NumberColumn | OptionalColumn | NameColumn)[] {
    return [...this.rowColumns, this.changed, this.formatIds, this.lists, this.names];
  }

  trim(): void {
    for (const column of this.columns) column.trim();
  }

  mark(): Rewind {
    return markAll([...this.columns, this.allNotes]);
  }
}
