import { resolve, type EntryRef, type Found } from '../analysis/refs.ts';
import type { ByteSource } from '../core/bytes/source.ts';
import type { Disk, OpenOptions } from '../disk/disk.ts';
import type { Change } from '../disk/editing/change.ts';
import { Editor } from '../disk/editing/editor.ts';
import { Refusal } from '../core/refusal.ts';
import type { Work } from '../core/work.ts';
import type { Mount } from '../disk/mount.ts';
import { Cancelled, Job, type AnyWork } from './jobs.ts';
import { Scans } from './scans.ts';
import { countsOf, volumeStates, type ImageState } from './state.ts';

/** A deep scan reads the whole volume. Up to this size it starts by itself; above, the user starts it. */
const AUTO_SCAN_BYTES = 2 ** 30;
const PROGRESS_MS = 150;
/** Quick work is shown only when it is done, so that the panes do not flicker. */
const FIRST_VIEW_MS = 25;
const VIEW_MS = 1000;
/** Indexing at full speed keeps two cores busy, so it stands back this long while the page draws its first screen. */
const FIRST_DRAW_MS = 90;

/** One open image in the engine: its editor, its running jobs, and the state that is sent to the page. */
export class Session {
  readonly editor: Editor;
  scans = new Scans();
  private readonly jobs = new Set<Job>();
  private background?: Job;
  private halted?: string;
  private onIdle?: () => void;
  private revision = 0;
  private view?: Pick<
    ImageState,
    'revision' | 'size' | 'sectorSize' | 'options' | 'volumes' | 'indexed' | 'surveyed' | 'counts'
  >;
  private published = 0;
  private readonly contentIds = new WeakMap<Change, number>();
  private lastContentId = 0;
  private turns: Promise<unknown> = Promise.resolve();
  /** The mounts that the page has seen fully surveyed since the image last changed. */
  private shownWhole = new WeakSet<Mount>();
  private resurvey?: Promise<void>;

  constructor(
    source: ByteSource,
    options: OpenOptions,
    private readonly send: (state: ImageState) => void,
  ) {
    this.editor = new Editor(source, options);
  }

  get disk(): Disk {
    return this.editor.disk;
  }

  /** Changes whenever something that was worked out from the index may be stale. */
  get stamp(): string {
    return `${this.revision} ${this.editor.revision} ${this.disk.mounts.map(({ generation }) => generation).join()}`;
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
    const mount = this.disk.mounts.find((one) => !one.surveyed && this.shownWhole.has(one));
    if (!mount) return ask();
    this.resurvey ??= this.run(undefined, mount.runSurvey())
      .then(
        () => this.publishView(),
        (error: unknown) => {
          if (!(error instanceof Cancelled)) throw error;
        },
      )
      .finally(() => (this.resurvey = undefined));
    return this.resurvey.then(() => this.whenWhole(ask));
  }

  /** Edits and saves take effect one at a time, in the order they were asked for. */
  inTurn<Result>(task: () => Result | Promise<Result>): Promise<Result> {
    const result = this.turns.then(task);
    this.turns = result.catch(() => undefined);
    return result;
  }

  /** Runs work for the user, with progress and cancel. With no title it runs unseen. */
  async run<Result>(title: string | undefined, work: AnyWork<Result>): Promise<Result> {
    const job = new Job(title);
    this.jobs.add(job);
    try {
      return await job.drive(work, () => this.showProgress());
    } finally {
      this.jobs.delete(job);
      if (this.jobs.size === 0) this.onIdle?.();
      if (title) this.publish();
    }
  }

  cancel(which: (job: Job) => boolean): void {
    for (const job of [this.background, ...this.jobs]) if (job && which(job)) job.cancel();
  }

  /** Call it after the bytes, or the way they are read, have changed. */
  changed(): void {
    for (const job of this.jobs) job.cancel(job.title && `${job.title} was stopped, because the image changed.`);
    this.scans = new Scans();
    this.shownWhole = new WeakSet();
    this.explore();
  }

  /** Indexes and surveys in the background, then runs the deep scans: all of them, or only the small ones. */
  explore(scanAll = false): void {
    this.background?.cancel();
    this.onIdle?.();
    this.halted = undefined;
    const job = (this.background = new Job());
    const started = performance.now();
    let nextView = started + FIRST_VIEW_MS;
    let nextEmptyView = started + 4 * FIRST_VIEW_MS;
    let scanning = false;
    const afterSlice = async (): Promise<void> => {
      const now = performance.now();
      const hasEntries = this.disk.mounts.some(({ index }) => index.entries.count > 1);
      if (scanning || now < (hasEntries ? nextView : nextEmptyView)) this.showProgress();
      else {
        // The panes ask again after each view, which takes time from indexing, so views get rarer as the index grows.
        nextEmptyView = now + VIEW_MS + (now - started) / 2;
        if (hasEntries) nextView = nextEmptyView;
        const isFirst = !this.view;
        this.publishView();
        if (isFirst) await new Promise((go) => setTimeout(go, FIRST_DRAW_MS));
      }
      // A finished scan renumbers deleted entries, which must not happen under a job. Jobs also get the disk to themselves.
      while (scanning && this.jobs.size > 0 && this.background === job)
        await new Promise<void>((go) => (this.onIdle = go));
    };
    const stage = async (title: string, work: Work): Promise<void> => {
      [job.title, job.progress] = [title, undefined];
      await job.drive(work, afterSlice);
    };
    const stages = async (): Promise<void> => {
      const { disk } = this;
      await stage('Indexing', disk.runIndex());
      if (performance.now() - started > FIRST_VIEW_MS) this.publishView();
      await stage('Checking', disk.runSurvey());
      for (const mount of disk.mounts) {
        const { deepScan } = mount.volume;
        if (!deepScan || mount.scanned || !(scanAll || mount.source.size <= AUTO_SCAN_BYTES)) continue;
        this.publishView();
        scanning = true;
        await afterSlice();
        await stage(deepScan.title, mount.runScan());
      }
    };
    void stages()
      .catch((error: Error) => {
        if (this.background !== job || (scanning && error instanceof Cancelled)) return;
        this.halted = error.message;
      })
      .finally(() => {
        if (this.background !== job) return;
        this.background = undefined;
        this.publishView();
      });
  }

  /** See `ImageState.history.content`. */
  get content(): number {
    const change = this.editor.changes[this.editor.applied - 1];
    if (change && !this.contentIds.has(change)) this.contentIds.set(change, ++this.lastContentId);
    return this.contentIds.get(change) ?? 0;
  }

  private showProgress(): void {
    if (performance.now() - this.published > PROGRESS_MS) this.publish();
  }

  /** Tells the page that the index has changed. */
  publishView(): void {
    const { disk } = this;
    for (const mount of disk.mounts) if (mount.surveyed) this.shownWhole.add(mount);
    this.view = {
      revision: ++this.revision,
      size: disk.source.size,
      sectorSize: disk.sectorSize,
      options: disk.options,
      volumes: volumeStates(disk),
      indexed: disk.mounts.every(({ indexed }) => indexed),
      surveyed: disk.mounts.every(({ surveyed }) => surveyed),
      counts: countsOf(disk),
    };
    this.publish();
  }

  publish(): void {
    if (!this.view) return;
    const { changes, applied } = this.editor;
    const [undo, redo] = [changes[applied - 1]?.title, changes[applied]?.title];
    this.published = performance.now();
    this.send({
      ...this.view,
      halted: this.halted,
      history: { applied, total: changes.length, content: this.content, undo, redo },
      jobs: [this.background, ...this.jobs].flatMap((job) =>
        job?.title ? [{ id: job.id, title: job.title, progress: job.progress }] : [],
      ),
      scans: this.scans.states(),
    });
  }
}
