import { byteSize } from '../../core/bytes/display.ts';
import { NONE } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { headerRange, subjectOf } from '../../core/records/check.ts';
import { STATUS, type Variant, type ElifsHead } from './layout.ts';

export const APPENDING = 'elifs.appending';
export const CLOSE_ACTION = 'close';

function reportAppending(index: VolumeIndex, { header, maxSize }: Variant, head: ElifsHead, entry: number): void {
  const closable = head.size <= maxSize && head.end <= index.source.size;
  const repair = closable ? { label: 'Close the file', action: CLOSE_ACTION, values: [head.offset] } : undefined;
  const message = `${subjectOf(index, entry)} was still open for appending, so its length is not recorded. It is taken to be the ${byteSize(head.size)} up to the end of the image.`;
  index.report('warning', APPENDING, message, header.range('status', head.offset), {
    entries: entry === NONE ? [] : [entry],
    repair,
  });
  if (entry === NONE) return;
  index.entries.update(entry, {
    attributes: 'appending',
    notes: {
      why: 'The file was never closed. It runs to the end of the image, and may include bytes that were never written to it.',
    },
  });
}

export function checkRecord(index: VolumeIndex, variant: Variant, head: ElifsHead, entry: number): void {
  if (head.status === STATUS.appending) reportAppending(index, variant, head, entry);
  if (head.status === STATUS.existing && head.name === '') {
    const message = `A live record has no name. It is listed as ${subjectOf(index, entry)}, but no other reader can open it.`;
    index.report('warning', 'elifs.no-name', message, headerRange(head));
  }
  if (head.status !== STATUS.sentinel) return;
  const { length, nameCode } = variant.header.read(index.source, head.offset);
  if (length > 0 || nameCode > 0) {
    const message =
      'The sentinel states a length or a name. It may be a file’s header whose status was erased, which ends the volume early.';
    index.report('warning', 'elifs.odd-sentinel', message, headerRange(head));
  }
}
