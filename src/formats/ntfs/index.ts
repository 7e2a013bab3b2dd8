import type { ByteSource } from '../../core/bytes/source.ts';
import { findUndecodable, reportUndecodable, type Undecodable } from '../../core/model/decoding.ts';
import { ROOT } from '../../core/model/entries.ts';
import type { Blank, DeepScan, Format, LoggedEvent, Volume } from '../../core/model/format.ts';
import { unreadableVolume } from '../../core/model/unreadable.ts';
import { judgeByChecksums } from '../../recovery/checksums.ts';
import { Catalogue } from './catalogue.ts';
import { checkBoot, checkClusterBitmap, checkFirstRecords, checkRecordBitmap } from './check.ts';
import { Describer } from './describe.ts';
import { entryFacts, labelOf, volumeFacts } from './facts.ts';
import { FolderSurvey } from './folders.ts';
import { blocksOf, BOOT_LANDMARK, probeNtfs, readGeometry, type Geometry } from './geometry.ts';
import { readJournal } from './journal.ts';
import { blanks, freeClusters, freeRecords } from './lists.ts';
import { firstRecords, locateMft, Mft } from './mft.ts';
import { TableReader } from './read.ts';
import { Recovery } from './recover.ts';
import { readRecycleBins } from './recycle.ts';

const NAMES = { format: 'ntfs', title: 'NTFS' };

const NO_VOLUME = 'Neither boot sector describes an NTFS volume, and $MFT is at no usual place. No file can be found.';

interface Surveyed {
  readonly recovery: Recovery;
  readonly indexSlack: readonly Blank[];
  readonly recycled: readonly LoggedEvent[];
}

function openVolume(source: ByteSource, geometry: Geometry): Volume {
  let located: Mft | undefined;
  const mft = (): Mft => (located ??= locateMft(source, geometry));
  let catalogue: Catalogue | undefined;
  let describer: Describer | undefined;
  let surveyed: Surveyed | undefined;
  let undecodable: Undecodable = new Map();
  const decodeAll: DeepScan = {
    purpose: 'integrity',
    title: 'Verifying compressed files',
    *run(index) {
      undecodable = yield* findUndecodable(index, catalogue?.compressed ?? []);
    },
  };
  return {
    ...NAMES,
    label: labelOf(new Mft(source, geometry, firstRecords(source, geometry))),
    sectorSize: geometry.sectorSize,
    blocks: blocksOf(geometry),
    gap: { kind: 'free', label: 'Free clusters' },
    get deepScan() {
      return catalogue?.compressed.length ? decodeAll : undefined;
    },
    facts: () => volumeFacts(mft()),
    entryFacts: (_, entry) => (catalogue ? entryFacts(catalogue, entry, surveyed?.recovery) : []),
    describe: (offset, region) => describer?.describe(offset, region),
    *index(index) {
      catalogue = new Catalogue(mft(), index);
      describer = new Describer(catalogue, () => surveyed?.recovery);
      checkBoot(catalogue);
      yield* new TableReader(catalogue).readAll();
      checkFirstRecords(catalogue);
      yield* checkRecordBitmap(catalogue);
      yield* readRecycleBins(index, ROOT);
    },
    *survey(index) {
      if (!catalogue) return;
      surveyed = undefined;
      const firstDeleted = index.entries.count;
      reportUndecodable(index, 'ntfs.compressed', undecodable);
      yield* checkClusterBitmap(catalogue);
      const folders = new FolderSurvey(catalogue);
      yield* folders.checkLive();
      const recovery = new Recovery(catalogue, folders);
      yield* recovery.run();
      yield* judgeByChecksums(index, firstDeleted);
      surveyed = { recovery, indexSlack: folders.slack, recycled: yield* readRecycleBins(index, firstDeleted) };
    },
    *lists() {
      return [yield* freeClusters(mft()), yield* freeRecords(mft())];
    },
    blanks: () => (catalogue ? blanks(catalogue, surveyed?.indexSlack ?? []) : []),
    *events() {
      if (!catalogue || !surveyed) return [];
      return (yield* readJournal(catalogue, surveyed.recovery.tree)).concat(surveyed.recycled);
    },
  };
}

export const ntfs: Format = {
  id: 'ntfs',
  title: 'NTFS',
  infers: true,
  probe: probeNtfs,
  landmarks: [BOOT_LANDMARK],
  open(source) {
    const geometry = readGeometry(source);
    return geometry
      ? openVolume(source, geometry)
      : { ...unreadableVolume('NTFS', 'ntfs.boot-sector', NO_VOLUME), ...NAMES };
  },
};
