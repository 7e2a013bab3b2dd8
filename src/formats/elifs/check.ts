import { byteSize } from '../../core/bytes/display.ts';
import { NONE } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { headerRange, subjectOf } from '../../core/records/check.ts';
import { nameField, namePadding } from '../../core/records/names.ts';
import { STATUS, type Variant, type ElifsHead } from './layout.ts';

export const APPENDING = 'elifs.appending';
const APPENDING_INSIDE = 'elifs.appending-not-last';
export const CLOSE_ACTION = 'close';
/** The attributes of the file that is open at the end of the volume. */
export const OPEN = 'appending';

function reportAppending(index: VolumeIndex, { header, maxSize }: Variant, head: ElifsHead, entry: number): void {
  const { offset, size, followed } = head;
  const closable = size <= maxSize && head.end <= index.source.size;
  const repair = closable ? { label: 'Close the file', action: CLOSE_ACTION, values: [offset, size] } : undefined;
  const [subject, at] = [subjectOf(index, entry), header.range('status', offset)];
  const extras = { entries: entry === NONE ? [] : [entry], repair };
  if (followed) {
    const message = `${subject} is marked as open for appending, which only the last file may be. It is taken to be the ${byteSize(size)} up to the next record.`;
    return index.report('error', APPENDING_INSIDE, message, at, extras);
  }
  const message = `${subject} is still open for appending, so its length is not recorded. It is taken to be the ${byteSize(size)} up to the end of the image.`;
  index.report('warning', APPENDING, message, at, extras);
  if (entry === NONE) return;
  const why =
    'The file has not been closed. It runs to the end of the image, and may include bytes that were never written to it.';
  index.entries.update(entry, { attributes: OPEN, notes: { why } });
}

export function checkRecord(index: VolumeIndex, variant: Variant, head: ElifsHead, entry: number): void {
  if (head.status === STATUS.appending) reportAppending(index, variant, head, entry);
  if (head.status === STATUS.existing && head.name === '') {
    const message = `A live record has no name. It is listed as ${subjectOf(index, entry)}, but no other reader can open it.`;
    index.report('warning', 'elifs.no-name', message, headerRange(head));
  }
  if (head.fullName && !head.deleted && namePadding(index.source, head).length === 0) {
    const message = `The name of ${subjectOf(index, entry)} fills its field and has no NUL. The author’s programs read on past its end.`;
    index.report('warning', 'elifs.unterminated-name', message, nameField(head));
  }
  if (head.status !== STATUS.sentinel) return;
  const { length, nameCode } = variant.header.read(index.source, head.offset);
  if (length > 0 || nameCode > 0) {
    const message =
      'The sentinel states a length or a name. It may be a file’s header whose status was erased, which ends the volume early.';
    index.report('warning', 'elifs.odd-sentinel', message, headerRange(head));
  }
}
