import { counted, grouped } from '../../core/bytes/display.ts';
import { isZero } from '../../core/bytes/search.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import type { Probe, ReadOptions } from '../../core/model/format.ts';
import { findGpt } from './read-gpt.ts';
import { guessSectorSize, hasSignature, hasValidStatus, isProtective, readBootRecord, usedSlots } from './read-mbr.ts';

const JUMP_OPCODES = [0xeb, 0xe9];
/** Most file systems have something within this many bytes of their start. */
const CONTENT_BYTES = 4096;

/**
 * A file system's boot sector ends in 55 AA too, and partitioning a disk can leave an old one's fields in the boot
 * code. So a table outranks a file system (0.9) only if its entries are well formed and one leads to something.
 */
export function probeMbr(source: ByteSource, options: ReadOptions): Probe | undefined {
  const master = readBootRecord(source, 0, options.sectorSize ?? guessSectorSize(source));
  const used = usedSlots(master);
  const sound = used.filter((slot) => hasValidStatus(slot) && slot.offset > 0);
  const inside = sound.filter(({ offset }) => offset < source.size);
  const wellFormed = master.slots.every(hasValidStatus) && sound.length === used.length;
  if (!master.signed) {
    if (!wellFormed || !inside.some(({ offset }) => hasSignature(source, offset))) return undefined;
    return {
      confidence: 0.4,
      reason: 'Sector 0 lacks its signature, but its partition entries lead to a boot sector.',
    };
  }
  if (used.length === 0) {
    if (!wellFormed || JUMP_OPCODES.includes(source.read(0, 1)[0])) return undefined;
    return { confidence: 0.1, reason: 'Sector 0 ends in 55 AA and has an empty partition table.' };
  }
  if (!wellFormed) {
    if (sound.length === 0 && master.slots.every(hasValidStatus)) {
      return { confidence: 0.05, reason: 'Sector 0 ends in 55 AA, and its partition entry stands for the whole disk.' };
    }
    if (inside.length === 0) return undefined;
    return { confidence: 0.45, reason: 'Sector 0 ends in 55 AA, and some of its partition entries make sense.' };
  }
  const leads = inside.some(({ offset }) => !isZero(source.read(offset, CONTENT_BYTES)));
  return {
    confidence: leads ? 0.93 : 0.6,
    reason: `Sector 0 ends in 55 AA and has ${counted(used.length, 'well-formed partition entry', 'well-formed partition entries')}.`,
  };
}

/** Without a protective MBR, a GPT may be left over from before the disk was formatted anew, so it ranks lower. */
export function probeGpt(source: ByteSource, options: ReadOptions): Probe | undefined {
  const { master, used, sectorSize } = findGpt(source, options.sectorSize);
  if (!used) return undefined;
  const state = used.fault ? 'damaged' : 'sound';
  // One that was wiped on purpose outranks only an empty MBR.
  const alone = used.fault === 'wiped' ? 0.15 : used.fault ? 0.5 : 0.7;
  return {
    confidence: isProtective(master) ? 0.96 : alone,
    reason: `There is a ${state} ${used.name.toLowerCase()} GPT for sectors of ${grouped(sectorSize)} bytes.`,
  };
}
