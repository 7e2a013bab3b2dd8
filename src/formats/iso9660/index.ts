import { grouped } from '../../core/bytes/display.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import type { Format, Sighting } from '../../core/model/format.ts';
import { unreadableVolume } from '../../core/model/unreadable.ts';
import { discOf, readSession, rootBlockIn } from './disc.ts';
import { MAGIC, SECTOR, SYSTEM_AREA, TYPE } from './layout.ts';
import { openVolume } from './volume.ts';

/** The descriptor of a later session, or a repeated one, does not lead to a root from here. */
function sight(source: ByteSource, at: number): Sighting | undefined {
  const offset = at - SYSTEM_AREA;
  const first = offset < 0 ? undefined : readSession(source, offset)?.descriptors[0];
  if (!first) return undefined;
  const { root, fields } = first;
  if (rootBlockIn(source.readPadded(offset + root.block * fields.blockSize, SECTOR)) !== root.block) return undefined;
  return { offset, length: fields.blockCount * fields.blockSize, by: 'its volume descriptor' };
}

export const iso9660: Format = {
  id: 'iso9660',
  title: 'ISO 9660',
  landmarks: [{ magic: String.fromCharCode(TYPE.primary) + MAGIC, at: 0, sight }],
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
