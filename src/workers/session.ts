import { Bookmarks } from '../analysis/bookmarks/bookmarks.ts';
import { resolve, type EntryRef, type Found } from '../analysis/refs.ts';
import type { ByteSource } from '../core/bytes/source.ts';
import { Refusal } from '../core/refusal.ts';
import type { Work } from '../core/work.ts';
import type { Disk, OpenOptions } from '../disk/disk.ts';
import { Editor } from '../disk/editing/editor.ts';
import type { AnyWork } from './jobs.ts';
import { Publisher } from './publisher.ts';
import { Scans } from './scans.ts';
import { Scheduler } from './scheduler.ts';
import type { ImageState } from './state.ts';

/** One open image in the engine, as the APIs see it: its editor, and what has been worked out from it. */
export class Session {
  readonly editor: Editor;
  readonly bookmarks: Bookmarks;
  readonly publisher: Publisher;
  readonly scheduler: Scheduler;
  scans = new Scans();

  constructor(source: ByteSource, options: OpenOptions, send: (state: ImageState) => void) {
    this.editor = new Editor(source, options);
    this.bookmarks = new Bookmarks(this.editor);
    this.publisher = new Publisher(
      this.editor,
      () => ({ halted: this.scheduler.halted, jobs: this.scheduler.states(), scans: this.scans.states() }),
      send,
    );
    this.scheduler = new Scheduler(this.editor, this.publisher);
  }

  /** The image as it is now, for all that is saved, hashed, searched or edited. Its index may be under way. */
  get disk(): Disk {
    return this.editor.disk;
  }

  /** What the panes show. After a byte edit, that is the index from before it until the new one is ready. */
  get shown(): Disk {
    return this.editor.earlier ?? this.editor.disk;
  }

  /** Changes whenever something that was worked out from the index may be stale. */
  get stamp(): string {
    return `${this.publisher.revision} ${this.editor.revision} ${this.shown.generations}`;
  }

  /** Wraps a function of the index so that it runs again only when the index has changed. */
  cached<Value>(compute: () => Value): () => Value {
    let last: { stamp: string; value: Value } | undefined;
    return () => (last?.stamp === this.stamp ? last : (last = { stamp: this.stamp, value: compute() })).value;
  }

  find(ref: EntryRef, disk: Disk = this.disk): Found {
    const found = resolve(disk, ref);
    if (!found) throw new Refusal(`${ref.path} is no longer there.`);
    return found;
  }

  /** Work that brings `disk` as far as the index now on show, so that it lacks no deleted file that the user sees. */
  catchUp(): Work {
    const { disk, shown } = this;
    const scanned = disk.mounts.filter((_, number) => shown.mounts.at(number)?.scanned);
    return (function* () {
      yield* disk.runSurvey();
      for (const mount of scanned) yield* mount.runScan();
    })();
  }

  /** As `find`, but first brings the index as far as the entry needs. */
  async locate(ref: EntryRef): Promise<Found> {
    const { disk } = this;
    const mount = disk.mounts.at(ref.mount);
    if (mount) await this.run(undefined, ref.deleted ? this.catchUp() : mount.runIndex());
    if (mount && ref.deleted && !resolve(disk, ref)) await this.run(undefined, mount.runScan());
    // An edit may have landed since the work ended.
    return disk === this.disk ? this.find(ref) : this.locate(ref);
  }

  /** The entry as the panes show it, which is where the user means to type. It waits only if they have none. */
  async locateShown(ref: EntryRef): Promise<Found> {
    const found = resolve(this.shown, ref);
    return found && (!ref.deleted || found.mount.surveyed) ? found : this.locate(ref);
  }

  /** Keeps deep scans from renumbering entries until `task` ends. The task must not wait for one. */
  async holdingIds(task: () => Promise<void>): Promise<void> {
    const { mounts } = this.disk;
    for (const mount of mounts) mount.holders++;
    try {
      await task();
    } finally {
      for (const mount of mounts) mount.holders--;
    }
  }

  /** Runs work for the user, with progress and cancel. With no title it runs unseen. */
  run<Result>(title: string | undefined, work: AnyWork<Result>): Promise<Result> {
    return this.scheduler.run(title, work);
  }

  explore(scanAll = false): void {
    this.scheduler.explore(scanAll);
  }

  /** Call it after the bytes, or the way they are read, have changed. */
  changed(): void {
    this.scheduler.interrupt();
    this.scans = new Scans();
    this.explore();
  }
}
