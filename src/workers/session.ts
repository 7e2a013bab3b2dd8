import { resolve, type EntryRef, type Found } from '../analysis/refs.ts';
import type { ByteSource } from '../core/bytes/source.ts';
import { Refusal } from '../core/refusal.ts';
import type { Disk, OpenOptions } from '../disk/disk.ts';
import { Editor } from '../disk/editing/editor.ts';
import { Cancelled, type AnyWork } from './jobs.ts';
import { Publisher } from './publisher.ts';
import { Scans } from './scans.ts';
import { Scheduler } from './scheduler.ts';
import type { ImageState } from './state.ts';

/** One open image in the engine, as the APIs see it: its editor, and what has been worked out from it. */
export class Session {
  readonly editor: Editor;
  readonly publisher: Publisher;
  readonly scheduler: Scheduler;
  scans = new Scans();
  private resurvey?: Promise<void>;

  constructor(source: ByteSource, options: OpenOptions, send: (state: ImageState) => void) {
    this.editor = new Editor(source, options);
    this.publisher = new Publisher(
      this.editor,
      () => ({ halted: this.scheduler.halted, jobs: this.scheduler.states(), scans: this.scans.states() }),
      send,
    );
    this.scheduler = new Scheduler(this.publisher);
  }

  get disk(): Disk {
    return this.editor.disk;
  }

  /** Changes whenever something that was worked out from the index may be stale. */
  get stamp(): string {
    const generations = this.disk.mounts.map(({ generation }) => generation);
    return `${this.publisher.revision} ${this.editor.revision} ${generations.join()}`;
  }

  /** Wraps a function of the index so that it runs again only when the index has changed. */
  cached<Value>(compute: () => Value): () => Value {
    let last: { stamp: string; value: Value } | undefined;
    return () => (last?.stamp === this.stamp ? last : (last = { stamp: this.stamp, value: compute() })).value;
  }

  find(ref: EntryRef): Found {
    const found = resolve(this.disk, ref);
    if (!found) throw new Refusal(`${ref.path} is no longer there.`);
    return found;
  }

  /** As `find`, but waits for an entry that an edit has taken out of the index until that is built again. */
  async locate(ref: EntryRef): Promise<Found> {
    const mount = this.disk.mounts.at(ref.mount);
    if (mount && (ref.deleted || !resolve(this.disk, ref)))
      await this.run(undefined, ref.deleted ? mount.runSurvey() : mount.runIndex());
    return this.find(ref);
  }

  /**
   * After a deep scan, a mount throws its deleted entries and free space away and works them out again. A question
   * that comes meanwhile waits for that, or it would be told that files the user has just seen are lost.
   */
  whenWhole<Answer>(ask: () => Answer): Answer | Promise<Answer> {
    const mount = this.disk.mounts.find((one) => !one.surveyed && this.publisher.shownWhole.has(one));
    if (!mount) return ask();
    this.resurvey ??= this.run(undefined, mount.runSurvey())
      .then(
        () => this.publisher.publishView(),
        (error: unknown) => {
          if (!(error instanceof Cancelled)) throw error;
        },
      )
      .finally(() => (this.resurvey = undefined));
    return this.resurvey.then(() => this.whenWhole(ask));
  }

  /** Runs work for the user, with progress and cancel. With no title it runs unseen. */
  run<Result>(title: string | undefined, work: AnyWork<Result>): Promise<Result> {
    return this.scheduler.run(title, work);
  }

  explore(scanAll = false): void {
    this.scheduler.explore(this.disk, scanAll);
  }

  /** Call it after the bytes, or the way they are read, have changed. */
  changed(): void {
    this.scheduler.interrupt();
    this.scans = new Scans();
    this.publisher.shownWhole = new WeakSet();
    this.explore();
  }
}
