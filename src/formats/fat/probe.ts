import { counted } from '../../core/bytes/display.ts';
import type { Probe } from '../../core/model/format.ts';
import { hasBootSignature } from './geometry.ts';
import type { Fat } from './read.ts';
import { readCell } from './table.ts';

const FIRST_MEDIA_BYTE = 0xf0;

export function probeFat({ source, geometry }: Fat): Probe | undefined {
  if (geometry.origin === 'media') {
    return { confidence: 0.7, reason: 'The size and the media byte in the FAT are those of a DOS 1.x floppy.' };
  }
  if (geometry.origin === 'backup') {
    // A signed first sector is someone else's, and the backup is left over from an earlier volume.
    if (hasBootSignature(source)) return undefined;
    return { confidence: 0.3, reason: 'The boot sector is destroyed, but sector 6 holds a FAT32 backup of it.' };
  }
  const reason = `The boot sector describes a FAT${geometry.bits} volume of ${counted(geometry.clusterCount, 'cluster')}.`;
  const signs = [geometry.media, readCell(source, geometry, 0) & 0xff].filter((byte) => byte >= FIRST_MEDIA_BYTE);
  return signs.length === 0 ? undefined : { confidence: signs.length === 2 ? 0.9 : 0.6, reason };
}
