import { MemorySource } from '../core/bytes/source.ts';
import { Disk } from '../disk/disk.ts';

/**
 * Runs every format's detection once, on zeros. Code is slowest the first time, and an engine mostly starts while the
 * user is still choosing a file.
 */
export function warmUp(): void {
  void new Disk(new MemorySource(new Uint8Array(2 ** 16)));
}
