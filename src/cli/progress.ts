import { visible } from '../core/bytes/display.ts';
import type { Work } from '../core/work.ts';

const QUIET_MS = 500;
const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[K';

let [dueAt, drawn] = [performance.now() + QUIET_MS, false];

/** One line on standard error, only on a terminal and only once the command has taken a while. */
export function showProgress(title: string, fraction?: number): void {
  const { stderr } = process;
  if (!stderr.isTTY || process.env.TERM === 'dumb' || performance.now() < dueAt) return;
  const share = fraction === undefined ? '…' : ` ${Math.floor(fraction * 100)}%`;
  stderr.write(CLEAR_LINE + visible(title).slice(0, (stderr.columns || 80) - 6) + share);
  [dueAt, drawn] = [performance.now() + REDRAW_MS, true];
}

export function clearProgress(): void {
  if (drawn) process.stderr.write(CLEAR_LINE);
  drawn = false;
}

export function withProgress<Result>(title: string, work: Work<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
    showProgress(title, step.value);
  }
}
