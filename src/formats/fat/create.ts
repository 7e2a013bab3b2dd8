import { crc32 } from '../../codecs/crc.ts';
import type { Overlay } from '../../core/bytes/overlay.ts';
import { keepsAttributes } from '../../core/dos/attributes.ts';
import { nameKey, nameProblem } from '../../core/dos/names.ts';
import { DAY, TIME_RANGE } from '../../core/dos/times.ts';
import type { Maker, Setting, Settings, Traits } from '../../core/model/format.ts';
import { sizeChoices } from '../../core/model/rewrite.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Work } from '../../core/work.ts';
import { extendedOffset } from './boot.ts';
import { BACKUP_SECTOR, INFO_SECTOR, statedGeometry, type Bits, type Geometry } from './geometry.ts';
import {
  ATTRIBUTE,
  BOOT,
  BOOT_END,
  BOOT_SIGNATURE,
  BOOT32,
  EXTENDED_BOOT,
  EXTENDED_SIGNATURE,
  FIRST_CLUSTER,
  INFO,
  INFO_SIGNATURES,
  MAX_SLOTS,
  SHORT_SLOT,
  UNKNOWN_COUNT,
} from './layout.ts';
import { timeFields } from './new-slots.ts';
import { CLUSTER_SIZES, FLOPPY_SIZE, planVolume, TABLE_COUNT, type Needs, type Plan } from './plan.ts';
import { Session } from './session.ts';
import { DOTS_BYTES, itemsOf, slotBytes, TreeWriter, type FatNode, type Item } from './tree.ts';

/** Stands in for the clock, so that the same input gives the same bytes. */
export const NO_TIME = TIME_RANGE[0];

const LABEL_TEXT = /^[A-Z0-9!#$%&'()@^_`{}~-][A-Z0-9 !#$%&'()@^_`{}~-]{0,10}$/;

const SETTINGS: readonly Setting[] = [
  { key: 'size', label: 'Size', type: 'size', initial: 64 * 2 ** 20 },
  {
    key: 'type',
    label: 'Type',
    type: 'choice',
    initial: 'auto',
    choices: { auto: 'By size', fat12: 'FAT12', fat16: 'FAT16', fat32: 'FAT32' },
    hint: 'Some systems cannot read a FAT32 smaller than 33 MiB',
  },
  {
    key: 'clusterSize',
    label: 'Cluster size',
    type: 'choice',
    initial: 'auto',
    choices: { auto: 'By size', ...sizeChoices(CLUSTER_SIZES) },
  },
  {
    key: 'sectorSize',
    label: 'Sector size',
    type: 'choice',
    initial: '512',
    choices: sizeChoices([512, 1024, 2048, 4096]),
  },
  { key: 'label', label: 'Label', type: 'text', initial: '', hint: 'Up to 11 letters, digits and spaces' },
  {
    key: 'folderSize',
    label: 'Folder size',
    type: 'choice',
    initial: 'standard',
    choices: { standard: 'Up to 65,536 slots', unlimited: 'Unlimited' },
    hint: 'Other systems may not read a larger folder',
  },
];

const TRAITS: Traits = {
  folders: 'real',
  nameKey,
  times: { modified: 2000, created: 10, accessed: DAY },
  timeRange: TIME_RANGE,
  keepsAttributes,
  maxFileSize: 2 ** 32 - 1,
  nameProblem: (path) => nameProblem(path[path.length - 1]),
};

export function settingsOf({ size, bits, clusterSize, sectorSize }: Geometry, label = ''): Settings {
  return {
    size,
    type: `fat${bits}`,
    clusterSize: CLUSTER_SIZES.includes(clusterSize) ? String(clusterSize) : 'auto',
    sectorSize: String(Math.min(4096, Math.max(512, sectorSize))),
    label: LABEL_TEXT.test(label) ? label : '',
    folderSize: 'standard',
  };
}

/** `int 18h` tells the BIOS that the disk does not boot; `jmp $` halts if that returns. */
const BOOT_CODE = Uint8Array.of(0xcd, 0x18, 0xeb, 0xfe);

export function bootSector(plan: Plan, label: string): Uint8Array {
  const { bits, sectors, sectorSize, clusterSectors, reservedSectors, rootSlots, tableSectors } = plan;
  const floppy = sectors * sectorSize === FLOPPY_SIZE;
  const small = bits !== 32 && sectors < 2 ** 16;
  const extended = extendedOffset(plan);
  const code = extended + EXTENDED_BOOT.size;
  const sector = BOOT_END.encode({ signature: BOOT_SIGNATURE });
  const parameters = {
    jump: Uint8Array.of(0xeb, code - 2, 0x90),
    maker: 'BLOCKLNS',
    sectorSize,
    clusterSectors,
    reservedSectors,
    tableCount: TABLE_COUNT,
    rootSlots,
    sectors16: small ? sectors : 0,
    sectors32: small ? 0 : sectors,
    media: floppy ? 0xf0 : 0xf8,
    tableSectors16: bits === 32 ? 0 : tableSectors,
    trackSectors: floppy ? 18 : 32,
    heads: floppy ? 2 : 64,
  };
  BOOT.encode(parameters, true, sector);
  if (bits === 32) {
    const places = { rootCluster: FIRST_CLUSTER, infoSector: INFO_SECTOR, backupSector: BACKUP_SECTOR };
    BOOT32.encode({ tableSectors32: tableSectors, ...places }, true, sector);
  }
  const names = { signature: EXTENDED_SIGNATURE, label: label || 'NO NAME', type: `FAT${bits}` };
  EXTENDED_BOOT.encode({ drive: floppy ? 0 : 0x80, ...names }, true, sector, extended);
  EXTENDED_BOOT.encode({ serial: crc32(sector) }, true, sector, extended);
  sector.set(BOOT_CODE, code);
  return sector;
}

/** Sizes up a tree. The items are kept, so that each name is encoded once. */
function* measure(items: readonly Item[], sizes: number[]): Work<Item[]> {
  const measured: Item[] = [];
  for (const item of items) {
    if (item.children) {
      const children = yield* measure(item.children(), sizes);
      sizes.push(DOTS_BYTES + slotBytes(children));
      measured.push({ ...item, children: () => children });
      yield;
    } else {
      sizes.push(item.content?.size ?? 0);
      measured.push(item);
    }
  }
  return measured;
}

export interface Design {
  readonly plan: Plan;
  readonly label: string;
  readonly items: readonly Item[];
  readonly maxSlots: number;
}

export function* design(settings: Settings, nodes: readonly FatNode[]): Work<Design> {
  const label = String(settings.label).trim().toUpperCase();
  if (label !== '' && !LABEL_TEXT.test(label)) {
    throw new Refusal('A FAT label has at most 11 characters: unaccented letters, digits, spaces and some signs.');
  }
  const labelSlot = SHORT_SLOT.encode({
    name: label,
    attributes: ATTRIBUTE.label,
    ...timeFields({ modified: NO_TIME }),
  });
  const sizes: number[] = [];
  const items = yield* measure([...(label ? [{ slots: labelSlot }] : []), ...itemsOf(nodes, NO_TIME)], sizes);
  const needs: Needs = { root: slotBytes(items), sizes };
  const wishes = {
    size: Number(settings.size),
    sectorSize: Number(settings.sectorSize),
    bits: ({ fat12: 12, fat16: 16, fat32: 32 } as Record<string, Bits | undefined>)[settings.type],
    clusterSize: Number(settings.clusterSize) || undefined,
  };
  const maxSlots = settings.folderSize === 'unlimited' ? Infinity : MAX_SLOTS;
  return { plan: planVolume(wishes, needs), label, items, maxSlots };
}

export function* build(draft: Overlay, { plan, label, items, maxSlots }: Design): Work {
  const { bits, sectorSize } = plan;
  draft.resize(plan.sectors * sectorSize);
  const boot = bootSector(plan, label);
  const info = INFO.encode({ ...INFO_SIGNATURES, freeCount: UNKNOWN_COUNT, nextFree: UNKNOWN_COUNT });
  for (const sector of bits === 32 ? [0, BACKUP_SECTOR] : [0]) {
    draft.write(sector * sectorSize, boot);
    if (bits === 32) draft.write((sector + INFO_SECTOR) * sectorSize, info);
  }
  const session = new Session(draft, statedGeometry(draft) as Geometry);
  const { table, geometry } = session;
  table.set(0, table.mask - 0xff + geometry.media);
  table.set(1, table.mask);
  yield* new TreeWriter(session, maxSlots).storeRoot(items);
}

export const fatMaker: Maker = {
  traits: TRAITS,
  settings: SETTINGS,
  extension: 'img',
  *create(draft, settings, nodes) {
    yield* build(draft, yield* design(settings, nodes));
  },
};
