import { counted, grouped } from '../../core/bytes/display.ts';
import { Overlay } from '../../core/bytes/overlay.ts';
import { overlap, type ByteSource } from '../../core/bytes/source.ts';
import { Disk, type OpenOptions } from '../disk.ts';
import { ROOT } from '../../core/model/entries.ts';
import { Refusal } from '../../core/refusal.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import type { CatchUp, Operation, Writer } from '../../core/model/writer.ts';
import type { Mount } from '../mount.ts';
import { changeFrom, joinChanges, laySide, type Change } from './change.ts';
import { checkOperation, whyReadOnly } from './guards.ts';
import { moveOf } from './move.ts';

/** An operation worked out in full but not yet applied. It is void once the image changes. */
export interface Plan {
  readonly change: Change;
  readonly revision: number;
  readonly follower?: { readonly mount: Mount; readonly catchUp: CatchUp };
}

function titleOf({ entries }: VolumeIndex, operation: Operation): string {
  const inFolder = (parent: number, name: string): string => `${entries.path(parent).replace(/\/$/, '')}/${name}`;
  switch (operation.kind) {
    case 'add': {
      const { parent, nodes } = operation;
      if (nodes.length === 1) return `Add ${inFolder(parent, nodes[0].name)}`;
      return `Add ${counted(nodes.length, 'item')} to ${entries.path(parent)}`;
    }
    case 'move': {
      const verb = operation.parent === entries.parent(operation.entry) ? 'Rename' : 'Move';
      return `${verb} ${entries.path(operation.entry)} to ${inFolder(operation.parent, operation.name)}`;
    }
    case 'undelete':
      return `Undelete ${inFolder(operation.parent, operation.name)}`;
    case 'wipeFree':
      return 'Wipe free space and slack';
    case 'compact':
      return 'Compact and defragment';
    case 'act':
      return operation.action.title + (operation.entry === ROOT ? '' : `: ${entries.path(operation.entry)}`);
    case 'repair':
      return `Repair: ${operation.repair.label}`;
    default: {
      const verbs = { replace: 'Replace the content of', remove: 'Delete', wipe: 'Wipe', setTags: 'Edit the tags of' };
      return `${verbs[operation.kind]} ${entries.path(operation.entry)}`;
    }
  }
}

function* removeAll(writer: Writer, entries: readonly number[]): Work {
  for (const [i, entry] of entries.entries()) {
    yield* writer.remove(entry);
    yield i / entries.length;
  }
}

function perform(writer: Writer, operation: Operation): Work<CatchUp | void> {
  switch (operation.kind) {
    case 'add':
      return writer.add(operation.parent, operation.nodes);
    case 'move':
    case 'undelete':
      return writer[operation.kind](operation.entry, operation.parent, operation.name);
    case 'replace':
      return writer.replace(operation.entry, operation.content);
    case 'remove':
      return removeAll(writer, [operation.entry, ...(operation.others ?? [])]);
    case 'wipe':
      return writer.wipe(operation.entry);
    case 'setTags':
      if (!writer.setTags) throw new Refusal('This format has no tags to set.');
      return writer.setTags(operation.entry, operation.tags);
    case 'act':
      if (!writer.act) throw new Refusal('This format has no such action.');
      return writer.act(operation.entry, operation.action.id, operation);
    case 'repair':
      return writer.repair(operation.repair);
    default:
      return writer[operation.kind]();
  }
}

/** An image with its edits and their history. The source is only ever read. */
export class Editor {
  readonly image: Overlay;
  disk: Disk;
  /** The first `applied` are in effect; the rest can be redone. */
  readonly changes: Change[] = [];
  applied = 0;
  /** Goes up whenever the bytes, or the way they are read, change. */
  revision = 0;
  /**
   * The disk as it was indexed before the latest byte edits, whose entries most likely still hold. It reads the edited
   * bytes. It is for showing until `disk` has caught up; whoever shows it drops it then.
   */
  earlier?: Disk;
  private readonly byteEdits = new WeakSet<Change>();

  constructor(source: ByteSource, options: OpenOptions = {}) {
    this.image = new Overlay(source, true);
    this.disk = new Disk(this.image, options);
  }

  /** Reads the same bytes, edits included, with other overrides. */
  reinterpret(options: OpenOptions): void {
    this.disk = new Disk(this.image, options);
    this.earlier = undefined;
    this.revision++;
  }

  /** Works an operation out against a surveyed mount, changing nothing. Throws a `Refusal` if it cannot be done. */
  *plan(mount: Mount, operation: Operation, now: number): Work<Plan> {
    const { revision, disk } = this;
    const { volume, index, format } = mount;
    if (!volume.writer) throw new Refusal(whyReadOnly(volume));
    const own = disk.segmentsIn(mount.offset, mount.offset + mount.source.size);
    if (operation.kind !== 'repair' && !volume.partitions && own.some((segment) => segment.mount !== mount)) {
      throw new Refusal('Damage is in the way: this partition overlaps another, so writing to it could change both.');
    }
    const { unfinished } = index.findings;
    if (unfinished && !(operation.kind === 'repair' && operation.repair.local)) {
      throw new Refusal(`Damage is in the way, and this could destroy files that were not found. ${unfinished}`);
    }
    // Compacting would otherwise give damaged content fresh checksums.
    if (operation.kind === 'compact' && volume.deepScan?.purpose === 'integrity') yield* mount.runScan();
    if (format.maker) checkOperation(index, format.maker.traits, operation);
    const draft = new Overlay(mount.source, disk.mounts.length === 1);
    const catchUp = yield* perform(volume.writer({ draft, index, now }), operation);
    const change = {
      ...changeFrom(titleOf(index, operation), this.image, mount.offset, draft),
      move: moveOf(mount, operation),
    };
    return { change, revision, follower: catchUp ? { mount, catchUp } : undefined };
  }

  /** Plans to delete live entries of any volumes as one change. None may lie in another. */
  *planRemoval(chosen: readonly { readonly mount: Mount; readonly id: number }[], now: number): Work<Plan> {
    const { revision } = this;
    const changes: Change[] = [];
    for (const mount of [...new Set(chosen.map((one) => one.mount))].sort((a, b) => a.offset - b.offset)) {
      const [entry, ...others] = chosen.flatMap((one) => (one.mount === mount ? one.id : []));
      changes.push((yield* this.plan(mount, { kind: 'remove', entry, others }, now)).change);
    }
    const others = chosen.length > 1 ? ` and ${grouped(chosen.length - 1)} more` : '';
    return { change: joinChanges(changes[0].title + others, changes), revision };
  }

  /** Plans to overwrite bytes, whatever they are for. The image keeps its size. */
  planBytes(title: string, writes: readonly { offset: number; content: ByteSource }[]): Plan {
    const draft = new Overlay(this.image, false);
    for (const { offset, content } of writes) {
      const room = this.image.available(offset, content.size);
      if (room < content.size) {
        throw new Refusal(`${counted(content.size, 'byte')} do not fit: the image ends after ${grouped(room)}.`);
      }
      draft.copy(offset, content);
    }
    const change = changeFrom(title, this.image, 0, draft);
    this.byteEdits.add(change);
    return { change, revision: this.revision };
  }

  commit({ change, revision, follower }: Plan): void {
    if (revision !== this.revision) throw new Refusal('The image changed while this was being prepared. Try again.');
    if (change.ranges.length === 0) return;
    this.changes.splice(this.applied++, Infinity, change);
    laySide(this.image, change.after);
    this.refresh(change, (mount) => mount === follower?.mount && mount.follow(change, follower.catchUp));
  }

  undo(): void {
    if (this.applied === 0) return;
    const change = this.changes[--this.applied];
    laySide(this.image, change.before);
    this.refresh(change, (mount) => mount.takeBack(change));
  }

  redo(): void {
    if (this.applied === this.changes.length) return;
    const change = this.changes[this.applied++];
    laySide(this.image, change.after);
    this.refresh(change, (mount) => mount.follow(change));
  }

  /** Keeps the mounts that a change missed or that can follow it, and opens the others anew. */
  private refresh(change: Change, follows: (mount: Mount) => boolean): void {
    const { ranges, before, after } = change;
    const last = this.earlier ?? this.disk;
    this.earlier = this.byteEdits.has(change) && last.mounts.every(({ indexed }) => indexed) ? last : undefined;
    const missed = ({ offset, source }: Mount): boolean =>
      before.size === after.size && !ranges.some((range) => overlap(range, { offset, length: source.size }));
    const kept = this.disk.mounts.filter((mount) => missed(mount) || follows(mount));
    this.disk = new Disk(this.image, this.disk.options, kept);
    this.revision++;
  }
}
