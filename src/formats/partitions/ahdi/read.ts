import type { ByteSource, Range } from '../../../core/bytes/source.ts';
import type { Partition } from '../../../core/model/format.ts';
import { TABLE_LIMITS } from '../layout.ts';
import { BOOTABLE, ENTRIES, ENTRY, EXISTS, ICD_ENTRIES, LINK_ID, SECTOR, TYPE_NAMES } from './layout.ts';

/** Its range is in image bytes, whatever its sector number is counted from. */
export interface Entry extends Range {
  readonly record: number;
  readonly flags: number;
  readonly id: string;
  readonly used: boolean;
}

export interface RootSector {
  readonly offset: number;
  readonly entries: readonly Entry[];
  /** For one in an XGM chain, where the chain starts. */
  readonly chainStart?: number;
}

export interface AhdiTable {
  /** Sector 0 comes first. */
  readonly sectors: readonly RootSector[];
  readonly partitions: readonly Partition[];
  /** The entries that were not followed or listed. */
  readonly skipped: readonly {
    entry: Entry;
    why: 'loop' | 'out-of-range' | 'broken-chain' | 'partition-limit' | 'bad-entry';
  }[];
}

/** A partition counts its sectors from its own root sector; a link counts from the start of its chain. */
function readEntries(source: ByteSource, sector: number, { offset, count }: typeof ENTRIES, chainStart = 0): Entry[] {
  const bytes = source.readPadded(sector + offset, count * ENTRY.size);
  return Array.from({ length: count }, (_, i) => {
    const { flags, id, firstSector, sectorCount } = ENTRY.decode(bytes, i * ENTRY.size, false);
    return {
      record: sector + offset + i * ENTRY.size,
      flags,
      id,
      used: (flags & EXISTS) !== 0 && /^[A-Za-z0-9]{3}$/.test(id) && sectorCount > 0,
      offset: (id === LINK_ID ? chainStart : sector) + firstSector * SECTOR,
      length: sectorCount * SECTOR,
    };
  });
}

export const isKnown = ({ used, id }: Entry): boolean => used && id in TYPE_NAMES;

export const readPrimaries = (source: ByteSource): Entry[] => readEntries(source, 0, ENTRIES);

export function readAhdi(source: ByteSource): AhdiTable {
  const primaries = readPrimaries(source);
  const icd = readEntries(source, 0, ICD_ENTRIES);
  const hasIcd = isKnown(icd[0]) && !primaries.some(({ used, id }) => used && id === LINK_ID);
  const sectors: RootSector[] = [{ offset: 0, entries: hasIcd ? [...primaries, ...icd] : primaries }];
  const partitions: Partition[] = [];
  const skipped: AhdiTable['skipped'][number][] = [];
  type Why = (typeof skipped)[number]['why'] | undefined;

  function list({ record, offset, length, id, flags }: Entry): Why {
    if (offset === 0) return 'bad-entry';
    if (partitions.length === TABLE_LIMITS.partitions) return 'partition-limit';
    const description = `${id}${id in TYPE_NAMES ? ` (${TYPE_NAMES[id]})` : ''}${flags & BOOTABLE ? ', bootable' : ''}`;
    partitions.push({ name: `Partition ${partitions.length + 1}`, description, record, offset, length });
    return undefined;
  }

  function follow({ offset }: Entry, chainStart = offset): Why {
    if (sectors.some((sector) => sector.offset === offset)) return 'loop';
    if (offset >= source.size) return 'out-of-range';
    if (sectors.length > TABLE_LIMITS.extendedTables) return 'partition-limit';
    const sector = { offset, chainStart, entries: readEntries(source, offset, ENTRIES, chainStart) };
    if (!sector.entries.some(({ used }) => used)) return 'broken-chain';
    sectors.push(sector);
    visit(sector);
    return undefined;
  }

  function visit({ entries, chainStart }: RootSector): void {
    for (const entry of entries.filter(({ flags }) => flags & EXISTS)) {
      const why = !entry.used ? 'bad-entry' : entry.id === LINK_ID ? follow(entry, chainStart) : list(entry);
      if (why) skipped.push({ entry, why });
    }
  }

  visit(sectors[0]);
  return { sectors, partitions, skipped };
}
