import type { Work } from '../core/work.ts';

export type AnyWork<Result> = Work<Result> | AsyncGenerator<number | undefined, Result, void>;

export interface JobState {
  readonly id: number;
  readonly title: string;
  readonly progress?: number;
}

export class Cancelled extends Error {
  override readonly name = 'Cancelled';
}

/** How long a job runs before waiting requests are answered. */
const SLICE_MS = 10;

const waiting: (() => void)[] = [];
const channel = new MessageChannel();
channel.port1.onmessage = () => waiting.shift()?.();

/** Lets other messages in. A timer would do, but is held back by 4 ms, and by far more in a hidden tab. */
function breathe(): Promise<void> {
  return new Promise((resolve) => {
    waiting.push(resolve);
    channel.port2.postMessage(null);
  });
}

export class Job {
  private static nextId = 1;
  readonly id = Job.nextId++;
  progress?: number;
  private stop?: (reason: Cancelled) => void;
  private cancelled?: Cancelled;

  /** A job with no title is not shown. */
  constructor(public title?: string) {}

  /** Drives work in slices until it ends, fails or is cancelled. */
  async drive<Result>(work: AnyWork<Result>, afterSlice: () => void | Promise<void>): Promise<Result> {
    try {
      return await this.slices(work, afterSlice);
    } finally {
      // Cancelled work gets to run its `finally` blocks.
      void work.return(undefined as Result);
    }
  }

  private async slices<Result>(work: AnyWork<Result>, afterSlice: () => void | Promise<void>): Promise<Result> {
    for (let deadline = performance.now() + SLICE_MS; ;) {
      if (this.cancelled) throw this.cancelled;
      let step = work.next();
      // What async work waits for may never come, as with a runaway regular expression.
      if (step instanceof Promise) step = await this.orCancelled(step);
      if (step.done) return step.value;
      if (step.value !== undefined) this.progress = Math.min(1, step.value) || 0;
      if (performance.now() < deadline) continue;
      await afterSlice();
      await breathe();
      deadline = performance.now() + SLICE_MS;
    }
  }

  private orCancelled<Value>(promise: Promise<Value>): Promise<Value> {
    return new Promise((resolve, reject) => {
      this.stop = reject;
      promise.then(resolve, reject);
    });
  }

  /** `why` is for a stop that the user did not ask for, and is shown to them. */
  cancel(why = ''): void {
    this.cancelled = new Cancelled(why);
    this.stop?.(this.cancelled);
  }
}
