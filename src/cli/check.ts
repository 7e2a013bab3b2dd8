import { findingRows } from '../analysis/listing.ts';
import { markDamage, verification } from '../analysis/verify.ts';
import { counted, hex, visible } from '../core/bytes/display.ts';
import type { Flags } from './flags.ts';
import type { Image } from './image.ts';
import { jsonLine, writeLines } from './output.ts';
import { withProgress } from './progress.ts';
import { warnOfGaps } from './reading.ts';

export async function check({ disk, stack }: Image, { json }: Flags): Promise<number> {
  withProgress('Checking the volumes', disk.runScans('integrity'));
  withProgress('Verifying the container', await verification(stack));
  markDamage(disk, stack);
  warnOfGaps(disk.volumes, 'checked');
  const rows = findingRows(disk);
  const count = (severity: string): number => rows.filter((row) => row.severity === severity).length;
  const summary = ['error', 'warning', 'note'].map((severity) => counted(count(severity), severity)).join(', ');
  // Set first, so that it holds if the reader closes the pipe early.
  const status = (process.exitCode = count('error') > 0 ? 1 : 0);
  await writeLines(
    json
      ? rows.map(jsonLine)
      : [...rows.map((row) => visible(`${row.severity} ${row.code} at ${hex(row.offset)}: ${row.message}`)), summary],
  );
  return status;
}
