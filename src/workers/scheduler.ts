import type { Work } from '../core/work.ts';
import type { Disk } from '../disk/disk.ts';
import { Cancelled, Job, type AnyWork, type JobState } from './jobs.ts';
import type { Publisher } from './publisher.ts';

/** A deep scan reads the whole volume. Up to this size it starts by itself; above, the user starts it. */
const AUTO_SCAN_BYTES = 2 ** 30;
/** Quick work is shown only when it is done, so that the panes do not flicker. */
const FIRST_VIEW_MS = 25;
const VIEW_MS = 1000;
/** Indexing at full speed keeps two cores busy, so it stands back this long while the page draws its first screen. */
const FIRST_DRAW_MS = 90;

/** Decides what runs when: the user's jobs, their edits in turn, and indexing in the background. */
export class Scheduler {
  /** See `ImageState.halted`. */
  halted?: string;
  private readonly jobs = new Set<Job>();
  private background?: Job;
  private onIdle?: () => void;
  private turns: Promise<unknown> = Promise.resolve();

  constructor(private readonly publisher: Publisher) {}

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
    try {
      return await job.drive(work, () => this.publisher.showProgress());
    } finally {
      this.jobs.delete(job);
      if (this.jobs.size === 0) this.onIdle?.();
      if (title) this.publisher.publish();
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
  explore(disk: Disk, scanAll: boolean): void {
    const { publisher } = this;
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
      const hasEntries = disk.mounts.some(({ index }) => index.entries.count > 1);
      if (scanning || now < (hasEntries ? nextView : nextEmptyView)) publisher.showProgress();
      else {
        // The panes ask again after each view, which takes time from indexing, so views get rarer as the index grows.
        nextEmptyView = now + VIEW_MS + (now - started) / 2;
        if (hasEntries) nextView = nextEmptyView;
        publisher.publishView();
        if (publisher.revision === 1) await new Promise((go) => setTimeout(go, FIRST_DRAW_MS));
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
      await stage('Indexing', disk.runIndex());
      if (performance.now() - started > FIRST_VIEW_MS) publisher.publishView();
      await stage('Checking', disk.runSurvey());
      for (const mount of disk.mounts) {
        const { deepScan } = mount.volume;
        if (!deepScan || mount.scanned || !(scanAll || mount.source.size <= AUTO_SCAN_BYTES)) continue;
        publisher.publishView();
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
        publisher.publishView();
      });
  }
}
