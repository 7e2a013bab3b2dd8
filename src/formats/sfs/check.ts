import { byteSize, hex } from '../../core/bytes/display.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { headerRange, subjectOf } from '../../core/records/check.ts';
import { ALIGNMENT, FILE, KNOWN_BITS, LRHD, VERSION, VOLUME_SPEC } from './layout.ts';
import { starLists } from './paths.ts';
import { logicalLength, type SfsHead } from './read.ts';

export const EVENT_CUT_SHORT = 'sfs.event-cut-short';

function checkFile(index: VolumeIndex, head: SfsHead, entry: number): void {
  const { offset, dataOffset, attr, name } = head;
  if ((dataOffset - offset) % ALIGNMENT !== 0) {
    const message = `${subjectOf(index, entry)} has a header size that is not a multiple of 4, so its data and all later records are misaligned.`;
    index.report('warning', 'sfs.unaligned', message, FILE.range('headSize', offset));
  }
  if (head.deleted && starLists(head) && name !== '' && !name.endsWith('/')) {
    const message = `The record of ${name} is deleted, but STAR’s reader still gives its bytes, because of its name or its other attributes. Wiping it or compacting hides it.`;
    index.report('note', 'sfs.deleted-but-listed', message, FILE.range('attr', offset));
  }
  if (attr & ~KNOWN_BITS) {
    const message = `${subjectOf(index, entry)} has the attributes ${hex(attr, 2)}, which include bits with no known meaning. They are ignored.`;
    index.report('warning', 'sfs.unknown-attributes', message, FILE.range('attr', offset));
  }
}

export function checkRecord(index: VolumeIndex, head: SfsHead, entry: number): void {
  const { source } = index;
  if (head.kind === 'file') return checkFile(index, head, entry);
  if (head.kind === 'spec' && !VOLUME_SPEC.read(source, head.offset).version.startsWith(VERSION)) {
    index.report(
      'warning',
      'sfs.unknown-version',
      `The volume states a version other than “${VERSION}”. It is read as that one.`,
      headerRange(head),
    );
  }
  const missing =
    head.kind === 'lrhd' && head.whole ? head.offset + logicalLength(source, head.offset) - source.size : 0;
  if (missing > 0) {
    const message = `The event that ${subjectOf(index, entry)} starts runs ${byteSize(missing)} past the end of the image, so some of its records are missing.`;
    index.report('error', EVENT_CUT_SHORT, message, LRHD.range('recordWords', head.offset));
  }
}
