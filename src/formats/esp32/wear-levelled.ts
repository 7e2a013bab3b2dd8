import { CONFIG, STATE, wearMap } from '../../containers/wear-levelling.ts';
import { contains, endOf, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { extentSource } from '../../core/bytes/views.ts';
import type { Format } from '../../core/model/format.ts';
import { bytes, describeField } from '../../core/model/layout.ts';
import type { Structure } from '../../core/model/structure.ts';
import { unreadableVolume } from '../../core/model/unreadable.ts';
import { fat } from '../fat/index.ts';
import { FLASH_SECTOR } from './layout.ts';
import { remapped } from './remapped.ts';

/** Two copies of the state, then a sector of settings. */
function describeBookkeeping(source: ByteSource, area: Range, offset: number): Structure {
  const settings = endOf(area) - FLASH_SECTOR;
  const copyBytes = (settings - area.offset) / 2;
  const [layout, start, length, rest] =
    offset >= settings
      ? [CONFIG, settings, FLASH_SECTOR, 'Unused']
      : [STATE, offset - ((offset - area.offset) % copyBytes), copyBytes, 'CRC, and a record of each move'];
  return layout.describe(source, start, {
    extra: [describeField(source, start, bytes(rest, layout.size, length - layout.size))],
  });
}

export const wearLevelledFat: Format = {
  id: 'esp32-fat',
  title: 'FAT under ESP32 wear levelling',
  probe(source, options) {
    const map = wearMap(source);
    const probe = map && fat.probe(extentSource(source, map.extents), options);
    // The boot sector may lie first for the moment, and plain FAT would then read the wrong pages.
    return probe && { confidence: 0.95, reason: `It ends in a wear-levelling state with a right CRC. ${probe.reason}` };
  },
  open(source, options) {
    const map = wearMap(source);
    if (!map) {
      const message = 'There is no sound wear-levelling state at the end, so the order of the pages is unknown.';
      return unreadableVolume('wear-levelled FAT', 'esp32-fat.state', message);
    }
    const logical = extentSource(source, map.extents);
    const volume = remapped(fat.open(logical, options), logical, fat.id, map.extents);
    return {
      ...volume,
      title: `${volume.title} with wear levelling`,
      alsoReadsAs: [fat.id],
      facts: (index) => [
        ...volume.facts(index),
        ...map.facts.map(({ name, value }) => ({ name: `Wear levelling: ${name.toLowerCase()}`, value })),
      ],
      *index(index) {
        index.claim(map.spare.offset, map.spare.length, 'slack', 'Spare page');
        index.claim(map.bookkeeping.offset, map.bookkeeping.length, 'metadata', 'Wear-levelling state');
        if (map.copyDamaged) {
          const message = 'One copy of the wear-levelling state is damaged. The other is used.';
          index.report('warning', 'esp32-fat.state', message, map.bookkeeping);
        }
        yield* volume.index(index);
      },
      describe: (offset, region, index) =>
        contains(map.bookkeeping, offset)
          ? describeBookkeeping(source, map.bookkeeping, offset)
          : volume.describe(offset, region, index),
    };
  },
};
