import { grouped, hex, timeText } from '../../core/bytes/display.ts';
import { isZero } from '../../core/bytes/search.ts';
import { endOf, roundDown } from '../../core/bytes/source.ts';
import { decodeClock, decodeDate } from '../../core/dos/times.ts';
import { bytes, Layout, uint, type FieldNote } from '../../core/model/layout.ts';
import { RecordFinder } from '../../core/model/record-finder.ts';
import type { Region } from '../../core/model/regions.ts';
import type { Structure } from '../../core/model/structure.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { clusterOffset, isCluster } from './geometry.ts';
import { DELETED_MARK, END_MARK, LABEL, LONG_SLOT, MAX_LONG_SLOTS, SHORT_SLOT, SLOT_SIZE } from './layout.ts';
import type { Fat } from './read.ts';
import {
  dotCount,
  firstClusterOf,
  isFolder,
  isLabel,
  isLongSlot,
  longSlotChecksum,
  longSlotText,
  shortName,
  shortNameChecksum,
} from './slots.ts';

const UNUSED_SLOT = new Layout('Unused slot', {
  mark: uint('Mark', 0, 1, {
    hex: true,
    meaning: (mark) => (mark === END_MARK ? 'The folder ends at the first such slot' : 'Free for a new entry'),
  }),
  rest: bytes('Unused', 1, SLOT_SIZE - 1),
});

const dateNote = (date: number): FieldNote => ({
  meaning: date === 0 ? 'Not set' : timeText(decodeDate(date)).slice(0, 10) || 'No such date',
});

const clockNote = (time: number): FieldNote => ({ meaning: timeText(decodeClock(time)).slice(11) || 'No such time' });

/** Decodes the slots of live and deleted folders. */
export class SlotDescriber {
  private readonly finder = new RecordFinder();

  constructor(private readonly fat: Fat) {}

  describe(inside: number, region: Region, index: VolumeIndex): Structure {
    const offset = roundDown(inside, SLOT_SIZE);
    const slot = this.fat.source.readPadded(offset, SLOT_SIZE);
    if (slot[0] === END_MARK || (slot[0] === DELETED_MARK && isZero(slot.subarray(1)))) {
      return UNUSED_SLOT.describe(this.fat.source, offset);
    }
    if (isLongSlot(slot, 0)) return this.describeLong(offset, slot, region, index);
    return this.describeShort(offset, slot, region, index);
  }

  private describeLong(offset: number, slot: Uint8Array, region: Region, index: VolumeIndex): Structure {
    const { source } = this.fat;
    const after = source.read(offset, Math.min((MAX_LONG_SLOTS + 1) * SLOT_SIZE, endOf(region.claim) - offset));
    let at = SLOT_SIZE;
    while (at < after.length && isLongSlot(after, at)) at += SLOT_SIZE;
    const followed = at + SLOT_SIZE <= after.length && after[at] !== END_MARK;
    const deleted = slot[0] === DELETED_MARK;
    const sum = shortNameChecksum(after, at);
    const orphan = followed && !deleted && sum !== longSlotChecksum(slot, 0);
    const checksum: FieldNote = orphan
      ? { meaning: `Does not fit the next short name, whose sum is ${hex(sum, 2)}` }
      : {};
    return LONG_SLOT.describe(source, offset, {
      title: deleted ? 'Deleted long-name slot' : undefined,
      summary: `Holds “${longSlotText(slot, 0)}”.`,
      entry: followed && !orphan ? this.finder.entryAt(offset + at, index) : undefined,
      notes: { checksum: { ...checksum, target: followed ? offset + at : undefined } },
    });
  }

  private clusterNote(slot: Uint8Array): FieldNote {
    const { geometry } = this.fat;
    const cluster = firstClusterOf(slot, 0, geometry.bits);
    if (isCluster(geometry, cluster)) {
      return { meaning: `Cluster ${grouped(cluster)}`, target: clusterOffset(geometry, cluster) };
    }
    if (cluster !== 0) return { meaning: 'No such cluster' };
    if (dotCount(slot, 0) !== 2) return { meaning: 'None' };
    const target = geometry.bits === 32 ? clusterOffset(geometry, geometry.rootCluster) : geometry.root.offset;
    return { meaning: 'The root directory', target };
  }

  private describeShort(offset: number, slot: Uint8Array, region: Region, index: VolumeIndex): Structure {
    const { source, geometry, codePage } = this.fat;
    const values = SHORT_SLOT.decode(slot);
    const dots = dotCount(slot, 0);
    const entry = dots === 0 ? this.finder.entryAt(offset, index) : undefined;
    const marked = slot[0] === DELETED_MARK;
    const gone =
      marked || region.label === LABEL.deletedDirectory || (entry !== undefined && !index.entries.isLive(entry));
    const name = shortName(slot, 0, codePage);
    const cluster = this.clusterNote(slot);
    const kind = isLabel(slot, 0) ? 'Volume label' : SHORT_SLOT.title;
    return SHORT_SLOT.describe(source, offset, {
      title: gone ? `Deleted ${kind.toLowerCase()}` : kind,
      summary: [undefined, 'Points to this folder itself.', 'Points to the parent folder.'][dots],
      entry,
      notes: {
        name: { meaning: marked ? `${name}: deleting replaced the first byte with E5` : name },
        createdTime: clockNote(values.createdTime),
        createdDate: dateNote(values.createdDate),
        accessedDate: dateNote(values.accessedDate),
        modifiedTime: clockNote(values.modifiedTime),
        modifiedDate: dateNote(values.modifiedDate),
        clusterHigh: geometry.bits === 32 ? cluster : { meaning: 'Part of the cluster number only on FAT32' },
        clusterLow: cluster,
        size: isFolder(slot, 0) ? { meaning: 'Not used for a folder' } : undefined,
      },
    });
  }
}
