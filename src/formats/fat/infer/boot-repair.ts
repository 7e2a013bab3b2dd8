import { byteSize, counted, grouped, hex } from '../../../core/bytes/display.ts';
import type { Overlay } from '../../../core/bytes/overlay.ts';
import { isZero } from '../../../core/bytes/search.ts';
import { bootSector, settingsOf } from '../create.ts';
import { BACKUP_SECTOR, hasFloppySize, INFO_SECTOR, readParameters, type Geometry } from '../geometry.ts';
import { BOOT, BOOT32, INFO, INFO_SIGNATURES, SLOT_SIZE, UNKNOWN_COUNT } from '../layout.ts';
import type { Problem } from '../problems.ts';
import type { Fat } from '../read.ts';
import { labelOf } from '../root.ts';

/** The fields that say where things lie. No other is changed in a boot sector that is mostly sound. */
function layoutFields({ parameters }: Geometry): Partial<Geometry['parameters']> {
  const { sectorSize, clusterSectors, reservedSectors, tableCount, rootSlots, sectors16, sectors32, media } =
    parameters;
  const { tableSectors16, tableSectors32, rootCluster } = parameters;
  const shared = { sectorSize, clusterSectors, reservedSectors, tableCount, rootSlots, sectors16, sectors32, media };
  return { ...shared, tableSectors16, ...(tableSectors16 === 0 && { tableSectors32, rootCluster }) };
}

function wrongFields({ source, geometry }: Fat): string {
  const [stored, specs] = [readParameters(source, 0), { ...BOOT.fields, ...BOOT32.fields }];
  const wrong = (Object.entries(layoutFields(geometry)) as [keyof typeof stored, number][])
    .filter(([key, value]) => stored[key] !== value)
    .map(([key, value]) => `“${specs[key].name}” is ${grouped(stored[key] as number)} where ${grouped(value)} fits`);
  return `In the boot sector, ${wrong.join(', and ')}.`;
}

/** The finding for a geometry that no boot sector states. Until its repair is accepted, nothing is written. */
export function inferredGeometry(fat: Fat): Problem {
  const { bits, origin, remains, tableCount, tableSize, tableOffset, root, clusterCount, clusterSize, dataOffset } =
    fat.geometry;
  const cause = remains ? wrongFields(fat) : 'The boot sector does not describe the volume.';
  const basis = origin === 'floppy' ? 'size and media byte, which are those of a standard floppy' : 'FATs and folders';
  const rootText = bits === 32 ? '' : `a root of ${counted(root.length / SLOT_SIZE, 'slot')}, `;
  const layout = `FAT${bits}, ${counted(tableCount, 'FAT')} of ${byteSize(tableSize)} from ${hex(tableOffset)}, ${rootText}and ${counted(clusterCount, 'cluster')} of ${byteSize(clusterSize)} from ${hex(dataOffset)} of the volume`;
  const hasCode = !remains && !isZero(fat.source.read(0, 512));
  const loses = hasCode ? ' A new boot sector replaces any boot code.' : '';
  return {
    code: 'inferred-geometry',
    // Games and old systems made floppies without parameters on purpose.
    severity: hasCode && hasFloppySize(fat.geometry) ? 'warning' : 'error',
    message: `${cause} The layout is inferred from its ${basis}: ${layout}. Check that files open before you write that down.${loses}`,
    at: { offset: 0, length: fat.source.available(0, 512) },
    hides: true,
    guessed: true,
    repair: { label: remains ? 'Correct the boot sector' : 'Write a boot sector', action: 'write-boot', local: true },
  };
}

/** FSInfo and the backup of a new FAT32 boot sector go only where they were, or where nothing is. */
export function writeBoot(draft: Overlay, geometry: Geometry): void {
  const { bits, parameters, sectorSize, size, remains, clusterCount, tableSize, tableOffset } = geometry;
  const { label } = settingsOf(geometry, labelOf({ source: draft, geometry }));
  const plan = { ...parameters, bits, clusterCount, sectors: size / sectorSize, tableSectors: tableSize / sectorSize };
  const sector = remains ? draft.read(0, 512) : bootSector(plan, String(label));
  BOOT.encode(layoutFields(geometry), true, sector);
  if (bits === 32) BOOT32.encode(layoutFields(geometry), true, sector);
  if (bits === 32 && !remains) {
    const isFree = (number: number): boolean =>
      number * sectorSize < tableOffset && isZero(draft.read(number * sectorSize, sectorSize));
    const [newInfo, newBackup] = [INFO_SECTOR, BACKUP_SECTOR].map(isFree);
    const places = {
      infoSector: newInfo ? INFO_SECTOR : parameters.infoSector,
      backupSector: newBackup ? BACKUP_SECTOR : 0,
    };
    BOOT32.encode(places, true, sector);
    if (newInfo)
      INFO.patch(draft, INFO_SECTOR * sectorSize, {
        ...INFO_SIGNATURES,
        freeCount: UNKNOWN_COUNT,
        nextFree: UNKNOWN_COUNT,
      });
    if (newBackup) draft.update(BACKUP_SECTOR * sectorSize, sector);
  }
  draft.update(0, sector);
}
