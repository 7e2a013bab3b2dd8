import { bitRuns } from '../../core/bytes/bitmap.ts';
import { byteSize, counted, grouped } from '../../core/bytes/display.ts';
import { u32 } from '../../core/bytes/integers.ts';
import { equalBytes } from '../../core/bytes/search.ts';
import { allocatedBy, compareAllocation, unitsText } from '../../core/model/allocation.ts';
import { NONE } from '../../core/model/entries.ts';
import type { Work } from '../../core/work.ts';
import { SLOT, type Catalogue } from './catalogue.ts';
import { blocksOf } from './geometry.ts';
import { BOOT, FILE_RECORD, VOLUME_INFO } from './layout.ts';
import { Mft, MIRRORED } from './mft.ts';
import { LABEL, RECORD, TYPE, VOLUME_DIRTY } from './names.ts';
import { firstAttribute } from './record.ts';

/** Claims and checks what lies after the last cluster, and the two boot sectors. */
export function checkBoot({ index, mft: { source, geometry } }: Catalogue): void {
  const { sectorSize, backupOffset, bootOffset, clusterCount, clusterSize } = geometry;
  const [end, boot] = [clusterCount * clusterSize, { offset: 0, length: source.available(0, BOOT.size) }];
  index.claim(end, backupOffset - end, 'outside', 'After the last cluster');
  index.claim(backupOffset, sectorSize, 'metadata', LABEL.backupBoot);
  index.claim(backupOffset + sectorSize, source.size - backupOffset - sectorSize, 'outside', 'After the volume');
  if (bootOffset !== 0) {
    const message = bootOffset
      ? 'The boot sector is damaged. The volume is read by the backup in its last sector.'
      : 'The boot sector is damaged, and no backup is found. The volume’s shape is worked out from $MFT.';
    index.report('error', 'ntfs.boot-sector', message, boot);
  } else if (source.size < end) {
    const message = `The volume should have ${byteSize(end)}, but ends after ${byteSize(source.size)}. What lay beyond cannot be read.`;
    index.report('error', 'ntfs.truncated', message, BOOT.range('sectorCount', 0));
  } else if (source.size <= backupOffset) {
    index.report('note', 'ntfs.no-backup-boot', 'The image ends just before the backup of the boot sector.', boot);
  } else if (!equalBytes(source.read(0, BOOT.fields.code.offset), source.read(backupOffset, BOOT.fields.code.offset))) {
    const at = { offset: backupOffset, length: source.available(backupOffset, BOOT.size) };
    index.report('warning', 'ntfs.backup-boot', 'The backup in the last sector differs from the boot sector.', at);
  }
}

function attributesOf(mft: Mft, number: number): Uint8Array {
  const bytes = mft.record(number)?.bytes ?? new Uint8Array(0);
  return bytes.subarray(firstAttribute(bytes), u32(bytes, FILE_RECORD.fields.used.offset));
}

/** Checks the first records against their copies, and reads the dirty flag. */
export function checkFirstRecords({ index, mft, entries }: Catalogue): void {
  const { source, geometry } = mft;
  const { recordSize: length, mftOffset, mirrorOffset } = geometry;
  const mirror = new Mft(source, geometry, [{ offset: mirrorOffset, length: MIRRORED * length }]);
  for (let number = 0; number < Math.min(MIRRORED, mft.count); number++) {
    const [own, copy] = [mftOffset, mirrorOffset].map((start) => ({ offset: start + number * length, length }));
    if (mft.offsetOf(number) !== own.offset) {
      index.report('error', 'ntfs.mirror-used', `Record ${number} is damaged. Its copy in $MFTMirr is used.`, own);
    } else if (number < mirror.count && !equalBytes(attributesOf(mft, number), attributesOf(mirror, number))) {
      index.report('warning', 'ntfs.mirror', `The copy of record ${number} in $MFTMirr differs from it.`, copy);
    }
  }
  if (!(mft.count > 0 && entries[RECORD.mft] !== NONE && mft.stream(RECORD.mft).size > MIRRORED * length)) {
    const message = `Neither the record of $MFT nor its copy tells where the table lies. ${counted(mft.count, 'record')} at its start are read, and any later pieces are missed.`;
    index.report('error', 'ntfs.mft', message, BOOT.range('mftCluster', 0), { hides: true });
    for (const { offset, length } of entries[RECORD.mft] === NONE ? mft.extents : []) {
      index.claim(offset, length, 'metadata', LABEL.mft);
    }
  } else {
    const stated = Math.floor((mft.file(RECORD.mft)?.find(TYPE.data)?.valid ?? 0) / length);
    const message = `Only ${grouped(mft.count)} of the ${counted(stated, 'record')} of $MFT can be read. The files in the others are missed.`;
    if (mft.count < stated) index.report('error', 'ntfs.mft', message, BOOT.range('mftCluster', 0), { hides: true });
  }
  if (VOLUME_INFO.read(mft.stream(RECORD.volume, TYPE.volumeInfo), 0).flags & VOLUME_DIRTY) {
    const message =
      'The volume is marked for checking. $LogFile is not replayed, so the last changes may be half made.';
    index.report('warning', 'ntfs.dirty', message, { offset: mft.offsetOf(RECORD.volume) ?? 0, length });
  }
}

/** Compares the table's bitmap with the records. */
export function* checkRecordBitmap(catalogue: Catalogue): Work {
  const { index, mft, slots, entries } = catalogue;
  const bitmap = mft.stream(RECORD.mft, TYPE.bitmap);
  if (bitmap.size * 8 < mft.count) {
    const message = `The bitmap of $MFT covers only ${grouped(bitmap.size * 8)} of its ${counted(mft.count, 'record')}.`;
    index.report('warning', 'ntfs.record-bitmap', message, catalogue.rangeOf(RECORD.mft));
  }
  for (const { first, count, set } of bitRuns(bitmap, mft.count)) {
    for (let number = first; number < first + count; number++) {
      if (number % 65_536 === 0) yield;
      const slot = slots[number];
      if (set === (slot === SLOT.inUse)) continue;
      const [record, at] = [`Record ${grouped(number)}`, catalogue.rangeOf(number)];
      if (!set) {
        const message = `${record} is in use, but the bitmap of $MFT marks it as free, so a new file could overwrite it.`;
        index.report('error', 'ntfs.record-marked-free', message, at, {
          entries: entries[number] === NONE ? [] : [entries[number]],
        });
      } else if (slot === SLOT.garbage || number <= RECORD.extend) {
        index.report('error', 'ntfs.bad-record', `${record} is marked as used, but is destroyed.`, at, { hides: true });
      } else if (number >= RECORD.firstFree) {
        // Unreadable sectors are copied as zeros.
        const hides = slot === SLOT.nothing;
        const message = `${record} ${hides ? 'holds only zeros' : 'is free'}, but the bitmap of $MFT marks it as used.`;
        index.report('warning', 'ntfs.record-marked-used', message, at, { hides });
      }
    }
  }
}

/** Compares `$Bitmap` with what the records claim. Clusters that it alone calls used are claimed as unreachable. */
export function* checkClusterBitmap(catalogue: Catalogue): Work {
  const { index, mft } = catalogue;
  const { geometry } = mft;
  const { clusterCount, clusterSize } = geometry;
  const bitmap = mft.stream(RECORD.bitmap);
  if (bitmap.size * 8 < clusterCount) {
    const message = `$Bitmap covers only ${grouped(bitmap.size * 8)} of ${counted(clusterCount, 'cluster')}. Of the rest, those that no file has are taken as free.`;
    index.report('error', 'ntfs.cluster-bitmap', message, catalogue.rangeOf(RECORD.bitmap));
  }
  yield* compareAllocation(index, allocatedBy(bitRuns(bitmap, clusterCount), blocksOf(geometry)), {
    unreached(range) {
      index.claim(range.offset, range.length, 'unreachable', 'Lost clusters');
      const message = `$Bitmap marks ${unitsText('cluster', clusterSize, range)} as used, but no file has anything there.`;
      index.report('warning', 'ntfs.lost-clusters', message, range);
    },
    markedFree(range, { label }, entries) {
      // What lies in a record is reported with the table.
      if (label === LABEL.resident) return;
      const owner = entries.length > 0 ? index.entries.path(entries[0]) : `“${label}”`;
      const message = `${owner} uses ${unitsText('cluster', clusterSize, range)}, which $Bitmap marks as free. A new file could overwrite it.`;
      index.report('error', 'ntfs.free-in-use', message, range, { entries });
    },
  });
}
