import { byteSize, counted, grouped } from '../../core/bytes/display.ts';
import { endOf } from '../../core/bytes/source.ts';
import { clusterOffset, FIRST_CLUSTER } from '../../core/dos/clusters.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { bootChecksum, cellRange, geometryAt, regionSize, type Geometry } from './geometry.ts';
import { BOOT, CELL_SIZE, LABEL, VOLUME_FLAG } from './layout.ts';

const heapEnd = (geometry: Geometry): number => clusterOffset(geometry, geometry.clusterCount + FIRST_CLUSTER);

/** Claims all that lies outside the clusters. */
export function claimFixedAreas(index: VolumeIndex, geometry: Geometry): void {
  const { tableOffset, tableSize, tableCount, dataOffset } = geometry;
  const region = regionSize(geometry);
  index.claim(0, region, 'metadata', LABEL.boot);
  index.claim(region, region, 'metadata', LABEL.backup);
  index.claim(2 * region, tableOffset - 2 * region, 'slack', 'Before the FAT');
  const used = Math.min(tableSize, (geometry.clusterCount + FIRST_CLUSTER) * CELL_SIZE);
  for (let copy = 0; copy < tableCount; copy++) {
    const offset = tableOffset + copy * tableSize;
    index.claim(offset, used, 'metadata', tableCount > 1 ? `FAT ${copy + 1}` : 'FAT');
    index.claim(offset + used, tableSize - used, 'slack', 'FAT padding');
  }
  const tablesEnd = tableOffset + tableCount * tableSize;
  index.claim(tablesEnd, dataOffset - tablesEnd, 'slack', 'Before the first cluster');
  const end = heapEnd(geometry);
  const size = Math.max(geometry.size, end);
  index.claim(end, size - end, 'slack', 'After the last cluster');
  index.claim(size, index.source.size - size, 'outside', 'After the volume');
}

function checkRegions(index: VolumeIndex, { bootOffset, sound, sectorSize }: Geometry): void {
  const { source } = index;
  const length = regionSize({ sectorSize });
  const [main, backup] = [0, length].map((offset) => ({ offset, length }));
  if (!sound) {
    const message = `Neither boot region has the right checksum, so other systems cannot mount the volume. The ${bootOffset ? 'backup' : 'main one'} is used, and may be wrong.`;
    index.report('error', 'exfat.boot-region', message, main, { hides: true });
  } else if (bootOffset > 0) {
    const cause = geometryAt(source, 0) ? 'fails its checksum' : 'is destroyed';
    const message = `The main boot region ${cause}, so other systems may not mount the volume. Its backup is used.`;
    const repair = { label: 'Restore from the backup', action: 'boot', local: true };
    index.report('error', 'exfat.boot-region', message, main, { repair });
  } else if (endOf(backup) <= source.size) {
    const whole = geometryAt(source, length)?.sound;
    if (whole && bootChecksum(source, 0, sectorSize) === bootChecksum(source, length, sectorSize)) return;
    const message = `The backup boot region ${whole ? 'differs from the main one' : 'is damaged'}. No file is affected.`;
    const repair = { label: 'Copy the main region to it', action: 'backup' };
    index.report('warning', 'exfat.backup-region', message, backup, { repair });
  }
}

function checkSizes(index: VolumeIndex, geometry: Geometry): void {
  const { size, bootOffset, clusterCount, tableSize } = geometry;
  const [present, end] = [index.source.size, heapEnd(geometry)];
  if (present < size) {
    const message = `The image is cut short: the volume has ${grouped(size)} bytes, and the last ${byteSize(size - present)} of it are missing.`;
    const at = { offset: Math.max(0, present - 1), length: 1 };
    index.report(present < end ? 'error' : 'warning', 'exfat.cut-short', message, at);
  }
  const short =
    end > size ? 'the volume' : cellRange(geometry, 0, clusterCount + FIRST_CLUSTER).length > tableSize && 'the FAT';
  if (short) {
    const message = `The boot sector states ${counted(clusterCount, 'cluster')}, but ${short} is too short for so many.`;
    index.report('warning', 'exfat.cluster-count', message, BOOT.range('clusterCount', bootOffset));
  }
}

/** Checks what the boot regions say. No add changes any of it. */
export function checkBoot(index: VolumeIndex, geometry: Geometry): void {
  checkRegions(index, geometry);
  checkSizes(index, geometry);
  // The backup's flags are never brought up to date.
  const flags = geometry.bootOffset === 0 ? BOOT.read(index.source, 0).flags : 0;
  const at = BOOT.range('flags', 0);
  if (flags & VOLUME_FLAG.dirty) {
    index.report(
      'note',
      'exfat.dirty',
      'The volume was not unmounted cleanly, so the last writes may be incomplete.',
      at,
    );
  }
  if (flags & VOLUME_FLAG.mediaFailure) {
    index.report('warning', 'exfat.media-failure', 'A driver has noted that reading or writing the medium failed.', at);
  }
}
