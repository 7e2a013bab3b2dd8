/**
 * Long work, as a generator that yields every few milliseconds: how far it is from 0 to 1, or nothing if it cannot
 * tell. Whoever drives it answers other requests in between, and cancels by not resuming.
 */
export type Work<Result = void> = Generator<number | undefined, Result, void>;

export function finish<Result>(work: Work<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}
