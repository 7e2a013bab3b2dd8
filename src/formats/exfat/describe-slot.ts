import { byteSize, grouped, hex, timeText, zoneText } from '../../core/bytes/display.ts';
import { positionIn, sliceExtents } from '../../core/bytes/extents.ts';
import { endOf, roundDown, type Range } from '../../core/bytes/source.ts';
import { clusterOffset, isCluster } from '../../core/dos/clusters.ts';
import { extentsOfFolder } from '../../core/dos/folders.ts';
import type { FieldNote } from '../../core/model/layout.ts';
import { RecordFinder } from '../../core/model/record-finder.ts';
import type { Region } from '../../core/model/regions.ts';
import type { Link, Structure } from '../../core/model/structure.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { STAMP_KINDS, storedTime, storedZone } from './details.ts';
import { MAX_SET_BYTES, type EntrySet } from './entry-set.ts';
import { cellRange } from './geometry.ts';
import { FILE, IN_USE, LABEL, layoutOf, SECONDARY, SLOT_SIZE, TYPE } from './layout.ts';
import { Slots } from './slots.ts';
import type { Exfat } from './system.ts';

type Notes = Record<string, FieldNote>;

/** The set that holds a slot. */
interface Around {
  readonly slots: Slots;
  readonly set: EntrySet;
  /** How far into the set the slot lies. */
  readonly slot: number;
  /** The set may have more in clusters that were not looked at. */
  readonly cut: boolean;
}

const verdict = (stored: number, right: number): string => (stored === right ? 'Right' : `Should be ${hex(right, 4)}`);

function timeNotes(set: EntrySet): Notes {
  const notes: Notes = {};
  for (const kind of STAMP_KINDS) {
    const time = storedTime(set, kind);
    notes[kind] = { meaning: time === undefined ? 'Not set' : timeText(time) || 'No such date' };
    notes[`${kind}Zone`] = { meaning: zoneText(storedZone(set, kind)) ?? 'Not stated' };
  }
  return notes;
}

/** Decodes the slots of live and deleted folders. */
export class SlotDescriber {
  private readonly finder = new RecordFinder();

  constructor(private readonly exfat: Exfat) {}

  describe(inside: number, region: Region, index: VolumeIndex): Structure {
    const { source } = this.exfat;
    const offset = roundDown(inside, SLOT_SIZE);
    const [type] = source.readPadded(offset, 1);
    const layout = layoutOf(type);
    if (type === TYPE.end || type === TYPE.erased || offset + SLOT_SIZE > source.size)
      return layout.describe(source, offset);

    const { slots, set, slot } = this.setAround(offset, region, index);
    const entry = set.isFile ? this.finder.entryAt(slots.offsetOf(set.position), index) : undefined;
    const gone =
      !(type & IN_USE) ||
      region.label === LABEL.deletedDirectory ||
      (entry !== undefined && !index.entries.isLive(entry));
    const structure = layout.describe(source, offset, {
      title: gone ? `${layout.title}, ${entry === undefined ? 'not in use' : 'deleted'}` : undefined,
      summary: set.isFile
        ? `Entry ${slot / SLOT_SIZE + 1} of ${set.statedLength / SLOT_SIZE} for “${set.name()}”.`
        : undefined,
      entry,
      notes: this.notesOf(set, slot),
    });
    const links: Link[] = [];
    for (let other = 0; other < set.length; other += SLOT_SIZE) {
      const label = layoutOf(set.typeAt(other)).title;
      if (other !== slot && !links.some((link) => link.label === label))
        links.push({ label, offset: slots.offsetOf(set.position + other) });
    }
    const { firstCluster, noChain } = set.allocation(slot);
    if (set.typeAt(slot) === TYPE.stream && !noChain && isCluster(this.exfat.geometry, firstCluster)) {
      links.push({ label: 'Chain in the FAT', offset: cellRange(this.exfat.geometry, firstCluster).offset });
    }
    return { ...structure, links };
  }

  private setAround(offset: number, { claim, owner }: Region, index: VolumeIndex): Around {
    const within = (extents: readonly Range[]): Around => {
      const position = positionIn(extents, offset);
      const start = Math.max(0, position - MAX_SET_BYTES);
      const slots = new Slots(this.exfat.source, sliceExtents(extents, start, position + MAX_SET_BYTES));
      const own = position - start;
      // Going forward reads the slots once.
      let head = 0;
      for (let at = 0; at <= own; at += SLOT_SIZE) if (!(slots.setAt(at).type & SECONDARY)) head = at;
      const found = slots.setAt(head);
      const set = head + found.length > own ? found : slots.setAt(own);
      const cut = (set.type & SECONDARY) !== 0 || offset + set.statedLength > endOf(claim);
      return { slots, set, slot: own - set.position, cut };
    };
    const near = within([claim]);
    const whole = near.cut ? extentsOfFolder(index, owner) : [];
    return whole.length > 1 && whole.every((extent) => endOf(extent) <= index.source.size) ? within(whole) : near;
  }

  private notesOf(set: EntrySet, slot: number): Notes {
    const { geometry, upcase } = this.exfat;
    const { firstCluster, size } = set.allocation(slot);
    const notes: Notes = {
      firstCluster: isCluster(geometry, firstCluster)
        ? { meaning: `Cluster ${grouped(firstCluster)}`, target: clusterOffset(geometry, firstCluster) }
        : { meaning: firstCluster === 0 ? 'None' : 'No such cluster' },
      size: { meaning: Number.isSafeInteger(size) ? byteSize(size) : undefined },
    };
    if (!set.isFile) return notes;
    if (slot === 0)
      return { ...timeNotes(set), checksum: { meaning: verdict(set.uint(FILE.fields.checksum), set.checksum()) } };
    return upcase ? { ...notes, nameHash: { meaning: verdict(set.nameHash, upcase.hash(set.name())) } } : notes;
  }
}
