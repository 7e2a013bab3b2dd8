import { createHash } from 'node:crypto';
import { words } from '../littlefs/writer.js';

/** A flash dump written out by hand. Each part is `[type, subtype, label, bytes]`, and starts a sector after the last. */
export function flashDump(parts, tableOffset = 0x8000) {
  let offset = tableOffset + 4096;
  const entries = Buffer.concat(
    parts.flatMap(([type, subtype, label, { length }]) => [
      Buffer.of(0xaa, 0x50, type, subtype),
      words((offset += length) - length, length),
      Buffer.concat([Buffer.from(label)], 20),
    ]),
  );
  const digest = [Buffer.of(0xeb, 0xeb), Buffer.alloc(14, 0xff), createHash('md5').update(entries).digest()];
  const start = Buffer.alloc(tableOffset + 4096, 0xff);
  start.set([0xe9, 1, 2, 0x20], 0x1000);
  start.set(Buffer.concat([entries, ...digest]), tableOffset);
  return Buffer.concat([start, ...parts.map((part) => part[3])]);
}
