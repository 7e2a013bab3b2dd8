import { hex } from '../../core/bytes/display.ts';
import type { Format, Volume } from '../../core/model/format.ts';
import { unreadableVolume } from '../../core/model/unreadable.ts';
import { extOf } from './ext.ts';
import { storedText, titleOf } from './facts.ts';
import { findGeometry, type Geometry } from './geometry.ts';
import { SUPERBLOCK_LANDMARK } from './landmark.ts';
import { MAGIC, SUPERBLOCK, SUPERBLOCK_OFFSET, uuidText } from './layout-volume.ts';
import { openVolume } from './volume.ts';

const TITLE = 'ext2/3/4';

const NO_VOLUME = 'The superblock does not describe an ext volume, and no backup was found. No file can be found.';

const UNREADABLE: Volume = { ...unreadableVolume(TITLE, 'ext.superblock', NO_VOLUME), format: 'ext' };

const journalDevice = (geometry: Geometry): Volume => ({
  ...UNREADABLE,
  title: titleOf(geometry),
  label: storedText(geometry.stored.label),
  gap: { kind: 'unparsed', label: 'Journal of another volume' },
  notParsed: 'It is the journal of another volume, and holds no files. Open that volume instead.',
  facts: () => [{ name: 'UUID', value: uuidText(geometry.stored.uuid) }],
  *index() {},
});

export const ext: Format = {
  id: 'ext',
  title: TITLE,
  landmarks: [SUPERBLOCK_LANDMARK],

  infers: true,
  probe(source, { reach }) {
    const geometry = findGeometry(source, reach === 0 ? 'none' : 'likely');
    // Below a sound boot sector or partition table, which would have been written later.
    if (geometry?.offset === SUPERBLOCK_OFFSET)
      return { confidence: 0.85, reason: 'An ext superblock is at offset 0x400.' };
    if (geometry) {
      return {
        confidence: 0.28,
        reason: `The superblock is ruined, but there is a backup at ${hex(geometry.offset)}.`,
      };
    }
    const { magic, blockShift, revision } = SUPERBLOCK.read(source, SUPERBLOCK_OFFSET);
    if (magic !== MAGIC || blockShift > 6 || revision > 1) return undefined;
    return { confidence: 0.2, reason: 'The magic number of ext is at offset 0x438, in a superblock that is damaged.' };
  },

  open(source, { codePage }) {
    const geometry = findGeometry(source, 'all');
    if (!geometry) return UNREADABLE;
    return geometry.has.journal_dev ? journalDevice(geometry) : openVolume(extOf(source, geometry, codePage));
  },
};
