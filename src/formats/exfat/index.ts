import type { ByteSource } from '../../core/bytes/source.ts';
import { clustersOf } from '../../core/dos/clusters.ts';
import type { Format, Volume } from '../../core/model/format.ts';
import { unreadableVolume } from '../../core/model/unreadable.ts';
import { finish } from '../../core/work.ts';
import { checkBoot, claimFixedAreas } from './boot.ts';
import { checkBitmap, reportLost } from './check.ts';
import { createDescriber } from './describe.ts';
import { entryFacts, volumeFacts } from './facts.ts';
import { BOOT_LANDMARK, probeExfat, readGeometry, type Geometry } from './geometry.ts';
import { MAX_FOLDER_BYTES } from './layout.ts';
import { blanks, freeClusters } from './lists.ts';
import { TreeReader } from './read.ts';
import { recover, scan, type Finds } from './recover/index.ts';
import { findRootEntries, readSystem, type Exfat } from './system.ts';
import { exfatMaker, settingsOf } from './write/create.ts';
import { ExfatWriter } from './write/index.ts';

/** So much of the root is read for the label on opening. */
const GLANCE_BYTES = 16 * 1024;
const UNREADABLE = 'The boot sector does not describe an exFAT volume, and there is no backup. No file can be found.';

function openVolume(source: ByteSource, geometry: Geometry): Volume {
  // A label far into the root is found when the volume is indexed, as are the bitmap and the up-case table.
  let { label } = finish(findRootEntries(source, geometry, GLANCE_BYTES));
  let exfat: Exfat = { source, geometry, bitmap: [], upcaseExtents: [] };
  let describe = createDescriber(exfat);
  let finds: Finds | undefined;
  return {
    format: 'exfat',
    title: 'exFAT',
    get label() {
      return label || undefined;
    },
    sectorSize: geometry.sectorSize,
    blocks: clustersOf(geometry),
    gap: { kind: 'free', label: 'Free clusters' },
    deepScan: {
      purpose: 'recovery',
      title: 'Searching free space for deleted folders',
      *run(index) {
        finds = yield* scan(geometry, index);
      },
    },
    facts: () => volumeFacts(source, geometry),
    entryFacts: (index, entry) => entryFacts(index, geometry, entry),
    describe: (offset, region, index) => describe(offset, region, index),
    settings: () => settingsOf(geometry, label),
    writer: (context) => new ExfatWriter(exfat, context),
    *index(index) {
      claimFixedAreas(index, geometry);
      checkBoot(index, geometry);
      const root = yield* findRootEntries(source, geometry, MAX_FOLDER_BYTES);
      label = root.label;
      exfat = { source, geometry, ...(yield* readSystem(index, geometry, root)) };
      describe = createDescriber(exfat);
      yield* new TreeReader(exfat, index).readAll();
    },
    *survey(index) {
      const lost = yield* checkBitmap(exfat, index);
      yield* recover(exfat, index, lost.length > 0, finds);
      yield* reportLost(exfat, index, lost);
    },
    *lists() {
      return [yield* freeClusters(exfat)];
    },
    blanks: (index) => blanks(exfat, index),
  };
}

export const exfat: Format = {
  id: 'exfat',
  title: 'exFAT',
  maker: exfatMaker,
  probe: probeExfat,
  landmarks: [BOOT_LANDMARK],
  open(source) {
    const geometry = readGeometry(source);
    return geometry ? openVolume(source, geometry) : unreadableVolume('exFAT', 'exfat.boot-region', UNREADABLE);
  },
};
