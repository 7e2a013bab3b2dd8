import { byteSize, counted, grouped, hex, timeText } from '../../core/bytes/display.ts';
import type { Range } from '../../core/bytes/source.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Ext } from './ext.ts';
import { storedText } from './facts.ts';
import { unknownFeatures } from './geometry.ts';
import { isPlaced, type Group } from './groups.ts';
import { STATE, SUPERBLOCK, SUPERBLOCK_OFFSET } from './layout-volume.ts';
import { report } from './problems.ts';

export function checkSuperblock({ source, geometry }: Ext, index: VolumeIndex): void {
  const { offset, stored, has, blockCount, blockSize, groupCount } = geometry;
  const at = (key: keyof typeof stored): Range => SUPERBLOCK.range(key, offset);
  if (offset !== SUPERBLOCK_OFFSET) {
    const message = `The superblock is ruined. The volume is read with the backup at volume offset ${hex(offset)}.`;
    report(index, 'superblock', message, { offset: SUPERBLOCK_OFFSET, length: SUPERBLOCK.size });
  } else if (!(stored.state & STATE.clean) || (has.needs_recovery && !index.replayed)) {
    report(index, 'dirty', 'The volume was not unmounted cleanly.', at('state'));
  }
  if (!geometry.checksumHolds) report(index, 'checksum', 'The superblock fails its checksum.', at('checksum'));
  if (groupCount * stored.groupInodes !== stored.inodeCount) {
    const message = `The superblock counts ${counted(stored.inodeCount, 'inode')}, but its groups hold ${grouped(groupCount * stored.groupInodes)}.`;
    report(index, 'superblock', message, at('inodeCount'));
  }
  if (blockCount * blockSize > source.size) {
    const message = `The volume has ${byteSize(blockCount * blockSize)}, but only ${byteSize(source.size)} of it are here.`;
    report(index, 'cut-short', message, at('blockCount'));
  }
  if (unknownFeatures(geometry)) {
    const message = `The volume has features that Blocklens does not know (${hex(unknownFeatures(geometry))}), so it may be misread.`;
    report(index, 'unknown-feature', message, at('incompatible'));
  }
  if (stored.state & STATE.errors) {
    const where = storedText(stored.lastErrorFunction);
    const last = stored.lastError ? `, last in ${where} at ${timeText(stored.lastError * 1000)} UTC` : '';
    report(index, 'errors-recorded', `Linux has met errors on this volume${last}.`, at('state'));
  }
}

export function checkDescriptor(group: Group, index: VolumeIndex): void {
  const { number, record } = group;
  const name = `The descriptor of group ${grouped(number)}`;
  if (record.offset >= index.source.size) return;
  if (group.stale) {
    report(index, 'descriptor', `${name} is ruined. Its backup is used, which may not know what is in use.`, record);
  } else if (!isPlaced(group)) {
    const effect = group.table === 0 ? 'Its files cannot be found.' : 'What is free there is not known.';
    report(index, 'descriptor', `${name} puts a bitmap or its inode table outside the volume. ${effect}`, record);
  } else if (!group.checksumHolds) report(index, 'checksum', `${name} fails its checksum.`, record);
}
