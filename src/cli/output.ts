import { once } from 'node:events';
import { visible } from '../core/bytes/display.ts';
import { clearProgress } from './progress.ts';

export async function write(data: string | Uint8Array): Promise<void> {
  if (process.stdout.isTTY) clearProgress();
  if (!process.stdout.write(data)) await once(process.stdout, 'drain');
}

export async function writeLines(lines: Iterable<string>): Promise<void> {
  let batch = '';
  for (const line of lines) {
    batch += `${line}\n`;
    if (batch.length < 65536) continue;
    await write(batch);
    batch = '';
  }
  await write(batch);
}

export function warn(message: string): void {
  clearProgress();
  process.stderr.write(`blocklens: ${visible(message)}\n`);
}

/** JSON that is also safe on a terminal: `JSON.stringify` leaves C1 controls and direction marks as they are. */
export function jsonLine(row: object): string {
  const escape = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(row).replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, escape);
}
