import type { Work } from '../core/work.ts';
import type { Editor } from '../disk/editing/editor.ts';
import { Cancelled, Job, type AnyWork, type JobState } from './jobs.ts';
import type { Publisher } from './publisher.ts';

/** A deep scan reads the whole volume. Up to this size it starts by itself; above, the user starts it. */
const AUTO_SCAN_BYTES = 2 ** 30;
/** Quick work is shown only when it is done, so that the panes do not flicker. */
const FIRST_VIEW_MS = 25;
const VIEW_MS = 2000;

/** Decides what runs when: the user's jobs, their edits in turn, and indexing in the background. */
export class Scheduler {
  /** See `ImageState.halted`. */
  halted?: string;
  /** Indexing at full speed keeps two cores busy, so after the first view it stands back until the page has drawn that. */
  firstScreen?: Promise<void>;
  private readonly jobs = new Set<Job>();
  private background?: Job;
  private wake?: () => void;
  private turns: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly editor: Editor,
    private readonly publisher: Publisher,
  ) {}

  states(): JobState[] {
    return [this.background, ...this.jobs].flatMap((job) =>
      job?.title ? [{ id: job.id, title: job.title, progress: job.progress }] : [],
    );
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
    this.wake?.();
    try {
      return await job.drive(work, () => this.publisher.showProgress());
    } finally {
      this.jobs.delete(job);
      this.wake?.();
      if (title || this.publisher.renumbered) this.publisher.publish();
    }
  }

  cancel(which: (job: Job) => boolean): void {
    for (const job of [this.background, ...this.jobs]) if (job && which(job)) job.cancel();
  }

  /** Stops the user's jobs, whose subject is gone. */
  interrupt(): void {
    for (const job of this.jobs) job.cancel(job.title && `${job.title} was stopped, because the image changed.`);
  }

  /** Indexes and surveys in the background, then runs the deep scans: all of them, or only the small ones. */
  explore(scanAll: boolean): void {
    const { editor, publisher } = this;
    const { disk } = editor;
    this.background?.cancel();
    this.wake?.();
    this.halted = undefined;
    const job = (this.background = new Job());
    const started = performance.now();
    let nextView = started + FIRST_VIEW_MS;
    let nextEmptyView = started + 4 * FIRST_VIEW_MS;
    let scanning = false;
    const showNewIndex = (): void => {
      // An edit may have landed whose own exploration is yet to start.
      if (disk === editor.disk) editor.earlier = undefined;
      publisher.publishView();
    };
    const afterSlice = async (): Promise<void> => {
      const now = performance.now();
      const hasEntries = editor.earlier !== undefined || disk.mounts.some(({ index }) => index.entries.count > 1);
      if (scanning || now < (hasEntries ? nextView : nextEmptyView)) publisher.showProgress();
      else {
        // The panes ask again after each view, which takes time from indexing, so views get rarer as the index grows.
        nextEmptyView = now + VIEW_MS + (now - started) / 2;
        if (hasEntries) nextView = nextEmptyView;
        publisher.publishView();
      }
      if (publisher.revision > 0) await this.firstScreen;
      // The user's jobs get the disk to themselves. They may be long, so the panes then do without the scan.
      while (scanning && this.jobs.size > 0 && this.background === job) {
        if (editor.earlier && [...this.jobs].some(({ title }) => title)) showNewIndex();
        await new Promise<void>((go) => (this.wake = go));
      }
    };
    const stage = async (title: string, work: Work): Promise<void> => {
      [job.title, job.progress] = [title, undefined];
      await job.drive(work, afterSlice);
    };
    const stages = async (): Promise<void> => {
      await stage('Indexing', disk.runIndex());
      if (performance.now() - started > FIRST_VIEW_MS) publisher.publishView();
      await stage('Checking', disk.runSurvey());
      for (const [number, mount] of disk.mounts.entries()) {
        const { deepScan } = mount.volume;
        if (!deepScan || mount.scanned || !(scanAll || mount.source.size <= AUTO_SCAN_BYTES)) continue;
        // Without the scan, the new index would lack files that the earlier one shows.
        if (editor.earlier?.mounts.at(number)?.scanned) publisher.publishView();
        else showNewIndex();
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
        showNewIndex();
      });
  }
}
