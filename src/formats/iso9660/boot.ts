import { counted } from '../../core/bytes/display.ts';
import { readUint } from '../../core/bytes/integers.ts';
import { endOf, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { NONE, ROOT } from '../../core/model/entries.ts';
import { bytes, Layout, reserved, text, uint } from '../../core/model/layout.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Claimer } from './claims.ts';
import type { Disc } from './disc.ts';
import { BOOT_RECORD, LABEL, SECTOR } from './layout.ts';

// El Torito.

const PLATFORMS: Readonly<Record<number, string>> = { 0: 'BIOS', 1: 'PowerPC', 2: 'Mac', 0xef: 'EFI' };
const MEDIA = ['No emulation', '1.2 MB floppy', '1.44 MB floppy', '2.88 MB floppy', 'Hard disk'];
const FLOPPY_KIB = [0, 1200, 1440, 2880];
const HARD_DISK = 4;
const ID = { validation: 1, section: 0x90, lastSection: 0x91, extension: 0x44, bootable: 0x88 };
const SLOT_BYTES = 32;
const MOST_SLOTS = 256;
const VIRTUAL_SECTOR = 512;

const platform = uint('Platform', 1, 1, { hex: true, meaning: (id) => PLATFORMS[id] });

const VALIDATION = new Layout('Boot catalogue validation entry', {
  id: uint('Header ID', 0, 1),
  platform,
  unused: reserved(2, 2),
  maker: text('Manufacturer', 4, 24),
  checksum: uint('Checksum', 28, 2, { hex: true }),
  key: bytes('Key', 30, 2),
});

const SECTION = new Layout('Boot section header', {
  id: uint('Header ID', 0, 1, { hex: true, meaning: (id) => (id === ID.section ? 'More follow' : 'The last') }),
  platform,
  count: uint('Entries', 2, 2),
  name: text('Name', 4, 28),
});

export const BOOT_ENTRY = new Layout('Boot entry', {
  id: uint('Boot indicator', 0, 1, { hex: true, meaning: (id) => (id === ID.bootable ? 'Bootable' : 'Not bootable') }),
  media: uint('Media type', 1, 1, { meaning: (type) => MEDIA[type & 15] }),
  segment: uint('Load segment', 2, 2, { hex: true }),
  system: uint('System type', 4, 1, { hex: true }),
  unused: reserved(5, 1),
  sectorCount: uint('Sectors to load', 6, 2, { meaning: 'Of 512 bytes' }),
  sector: uint('First sector', 8, 4),
  criteria: bytes('Selection criteria', 12, 20),
});

const EXTENSION = new Layout('Boot entry extension', {
  id: uint('Indicator', 0, 1, { hex: true }),
  flags: uint('Flags', 1, 1, { hex: true }),
  criteria: bytes('Selection criteria', 2, 30),
});

interface Slot extends Range {
  readonly layout: typeof VALIDATION | typeof SECTION | typeof BOOT_ENTRY | typeof EXTENSION;
  readonly platform: number;
}

/** Empty if no catalogue starts there. */
export function readCatalogue(source: ByteSource, offset: number): Slot[] {
  const data = source.read(offset, MOST_SLOTS * SLOT_BYTES);
  if (data[0] !== ID.validation || data[30] !== 0x55 || data[31] !== 0xaa) return [];
  const slots: Slot[] = [{ offset, length: SLOT_BYTES, layout: VALIDATION, platform: data[1] }];
  // Some writers add sections after the one that they mark as the last.
  for (let at = SLOT_BYTES, left = 1, current = data[1]; at + SLOT_BYTES <= data.length; at += SLOT_BYTES) {
    let layout: Slot['layout'] = BOOT_ENTRY;
    if (data[at] === ID.extension) layout = EXTENSION;
    else if (left > 0) left--;
    else if (data[at] !== ID.section && data[at] !== ID.lastSection) break;
    else [layout, current, left] = [SECTION, data[at + 1], SECTION.decode(data, at).count];
    slots.push({ offset: offset + at, length: SLOT_BYTES, layout, platform: current });
  }
  return slots;
}

/** El Torito's sectors have 2,048 bytes whatever the volume's blocks have. */
export const bootOffset = ({ origin }: Disc, sector: number): number => sector * SECTOR - origin;

/** The length that a boot image's own first sector gives: by a partition table, a boot information table or FAT. */
function ownLength(source: ByteSource, offset: number, sector: number, media: number): number {
  const data = source.readPadded(offset, VIRTUAL_SECTOR);
  const number = (at: number, length = 4): number => readUint(data, at, length);
  if (media === HARD_DISK) return (number(454) + number(458)) * VIRTUAL_SECTOR;
  if (number(12) === sector && number(8) < sector) return number(16);
  const isFat = (data[0] === 0xeb || data[0] === 0xe9) && [512, 1024, 2048, 4096].includes(number(11, 2));
  return isFat && data[21] >= 0xf0 ? number(11, 2) * (number(19, 2) || number(32)) : 0;
}

/** Lists the catalogue and its images under `$Boot`. Run it after the trees, since files settle most lengths. */
export function addBoot(disc: Disc, index: VolumeIndex, claimer: Claimer, bootRecord: number, end: number): void {
  const { source } = disc;
  const start = bootOffset(disc, BOOT_RECORD.read(source, bootRecord).catalogue);
  const slots = readCatalogue(source, start);
  if (slots.length === 0) {
    const message =
      'The boot record leads to no boot catalogue, so the disc will not boot. Its files are not affected.';
    return index.report('warning', 'iso9660.boot-catalogue', message, BOOT_RECORD.range('catalogue', bootRecord));
  }
  const words = source.read(start, SLOT_BYTES).reduce((sum, byte, i) => sum + (i % 2 ? byte * 256 : byte), 0);
  if (words % 65_536 !== 0) {
    const message = 'The boot catalogue fails its checksum, so firmware may refuse to boot the disc.';
    index.report('warning', 'iso9660.boot-catalogue', message, VALIDATION.range('checksum', start));
  }
  const parent = index.add({ parent: ROOT, name: '$Boot', directory: true, system: true, record: bootRecord });
  if (parent === NONE) return;
  const add = (name: string, record: number, offset: number, size: number, why?: string): void => {
    const [extents, id] = [[{ offset, length: size }], (offset + disc.origin) / disc.blockSize];
    const entry = index.add({
      parent,
      name,
      system: true,
      id,
      record,
      size,
      extents,
      notes: why ? { why } : undefined,
    });
    if (entry !== NONE) claimer.file({}, entry, 'Boot data');
  };
  add('catalogue', start, start, slots.length * SLOT_BYTES);
  index.claimInside(start, slots.length * SLOT_BYTES, 'metadata', LABEL.catalogue);

  const images = slots
    .filter(({ layout }) => layout === BOOT_ENTRY)
    .map((slot) => ({ slot, ...BOOT_ENTRY.read(source, slot.offset) }))
    .filter(({ sector }) => sector > 0);
  const starts = images.map(({ sector }) => bootOffset(disc, sector));
  const regions = index.regions();
  images.forEach(({ slot, media, sector, sectorCount }, i) => {
    const [offset, name] = [starts[i], `${i + 1}-${PLATFORMS[slot.platform] ?? 'other'}.img`];
    const owner = claimer.ownerAt(offset);
    const stated =
      (FLOPPY_KIB[media & 15] ?? 0) * 1024 ||
      (owner === undefined ? ownLength(source, offset, sector, media & 15) : index.entries.extents(owner)[0].length);
    const loaded = sectorCount * VIRTUAL_SECTOR;
    const next = Math.min(...starts.filter((other) => other > offset), offset < end ? end : offset + loaded);
    const room = source.available(offset, 1) && Math.min(next, endOf(regions.at(offset))) - offset;
    const size = source.available(offset, stated || room);
    const why = `Its length is a guess: it is taken to run up to what follows. The catalogue loads ${counted(loaded, 'byte')} of it.`;
    if (size > 0) add(name, slot.offset, offset, size, stated ? undefined : why);
    if (size === 0 || size < stated) {
      const message = `Boot image ${i + 1} does not lie wholly in the image, so the disc may not boot.`;
      index.report('warning', 'iso9660.boot-image', message, slot);
    }
  });
}
