import { counted } from '../../core/bytes/display.ts';
import type { Probe } from '../../core/model/format.ts';
import { hasBootSignature, resemblesBackup } from './geometry.ts';
import { isBorneOut } from './infer/choose.ts';
import { GLANCE, Sampler } from './infer/sample.ts';
import type { Fat } from './read.ts';
import { readCell } from './table.ts';

const FIRST_MEDIA_BYTE = 0xf0;
/** Below any header, or backup of one, that another format still has. */
const GUESSED = 0.21;

export function probeFat({ source, geometry }: Fat): Probe | undefined {
  if (geometry.origin === 'media' || geometry.origin === 'floppy') {
    return { confidence: 0.7, reason: 'The size and the media byte in the FAT are those of a standard floppy.' };
  }
  if (geometry.origin === 'inferred') {
    return { confidence: GUESSED, reason: 'No boot sector describes it, but there are FATs and folders that agree.' };
  }
  if (geometry.origin === 'backup') {
    const reason = 'The boot sector is damaged, but sector 6 holds a FAT32 backup of it.';
    if (resemblesBackup(source, geometry)) return { confidence: 0.6, reason };
    if (!hasBootSignature(source)) return { confidence: 0.3, reason };
    // A signed first sector is someone else's, and the backup may be left over from an earlier volume.
    return isBorneOut(new Sampler(source).weigh(geometry, GLANCE)) ? { confidence: GUESSED, reason } : undefined;
  }
  const reason = `The boot sector describes a FAT${geometry.bits} volume of ${counted(geometry.clusterCount, 'cluster')}.`;
  const signs = [geometry.media, readCell(source, geometry, 0) & 0xff].filter((byte) => byte >= FIRST_MEDIA_BYTE);
  return signs.length === 0 ? undefined : { confidence: signs.length === 2 ? 0.9 : 0.6, reason };
}
