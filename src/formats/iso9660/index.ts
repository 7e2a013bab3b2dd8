import { grouped } from '../../core/bytes/display.ts';
import type { Format } from '../../core/model/format.ts';
import { unreadableVolume } from '../../core/model/unreadable.ts';
import { discOf, readSession } from './disc.ts';
import { SECTOR } from './layout.ts';
import { openVolume } from './volume.ts';

export const iso9660: Format = {
  id: 'iso9660',
  title: 'ISO 9660',
  probe(source) {
    const first = readSession(source, 0)?.descriptors[0];
    if (!first) return undefined;
    const { kind, offset, fields } = first;
    return {
      confidence: kind === 'plain' ? 0.9 : 0.55,
      reason: `Sector ${offset / SECTOR} describes a volume of ${grouped(fields.blockCount)} blocks.`,
      hybridLength: fields.blockCount * fields.blockSize,
    };
  },
  open(source, { codePage }) {
    const head = readSession(source, 0);
    if (head) return openVolume(discOf(source, head, codePage), head);
    const message = 'There is no usable volume descriptor at sector 16 or 17. No file can be found.';
    return unreadableVolume('ISO 9660', 'iso9660.descriptor', message);
  },
};
