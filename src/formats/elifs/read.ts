import { readUint } from '../../core/bytes/integers.ts';
import { isZero, startsWith } from '../../core/bytes/search.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import { ascii } from '../../core/bytes/text.ts';
import { Folder, madeUpName } from '../../core/records/folders.ts';
import { FIXED_BYTES, LABELS, type Grammar, type Locator } from '../../core/records/grammar.ts';
import { namePadding, readName, USUAL_HEADER_BYTES } from '../../core/records/names.ts';
import type { Finder } from '../../core/records/resync.ts';
import type { Work } from '../../core/work.ts';
import { checkRecord } from './check.ts';
import { describeHeader } from './describe.ts';
import { STATUS, STATUS_NAMES, type ElifsHead, type Variant } from './layout.ts';

const start = new Uint8Array(USUAL_HEADER_BYTES);

function headReader({ header, magic, fieldBytes }: Variant): Grammar<ElifsHead>['read'] {
  const { fields } = header;
  const magicBytes = ascii(magic);
  return (source: ByteSource, offset: number) => {
    if (source.readInto(offset, start) < FIXED_BYTES) return undefined;
    const status = start[fields.status.offset];
    const marked = startsWith(start, magicBytes, fields.magic.offset);
    if (marked ? status === STATUS.sentinel : isZero(start.subarray(fields.magic.offset, FIXED_BYTES))) {
      const end = offset + FIXED_BYTES;
      return {
        offset,
        dataOffset: end,
        size: 0,
        end,
        name: '',
        deleted: false,
        label: 'Sentinel',
        status,
        closes: 'final',
      };
    }
    if (!marked || !(status in STATUS_NAMES)) return undefined;
    const nameLength = fieldBytes(start[fields.nameCode.offset]);
    const dataOffset = offset + FIXED_BYTES + nameLength;
    const size =
      status === STATUS.appending
        ? Math.max(0, source.size - dataOffset)
        : readUint(start, fields.length.offset, fields.length.length);
    const name = readName(source, offset, start, nameLength);
    return {
      offset,
      dataOffset,
      size,
      end: dataOffset + size,
      name,
      deleted: status === STATUS.deleted,
      label: LABELS.header,
      status,
      fullName: nameLength > 0 && (start[FIXED_BYTES + nameLength - 1] ?? source.read(dataOffset - 1, 1)[0]) > 0,
    };
  };
}

/** An appending file runs to the end of the image, unless its stated length or a chain in its data leads to records. */
export function* endAppending(finder: Finder<ElifsHead>, { header }: Variant, head: ElifsHead): Work<ElifsHead> {
  const { length } = header.read(finder.source, head.offset);
  const stated = finder.read(head.dataOffset + length);
  const next = stated && finder.startsChain(stated) ? stated : (yield* finder.findOvershot(head))?.next;
  return next ? { ...head, size: next.offset - head.dataOffset, end: next.offset, followed: true } : head;
}

/** Every name is a path from the root. */
function locator(): Locator<ElifsHead> {
  const root = new Folder();
  return {
    next({ name, offset, deleted, closes }) {
      if (name !== '') return root.locate(name);
      return deleted || closes ? undefined : root.locate(madeUpName(offset));
    },
    peek: (name) => root.locate(name),
  };
}

export function grammarOf(variant: Variant): Grammar<ElifsHead> {
  const { header, magic, maxSize } = variant;
  const read = headReader(variant);
  return {
    magics: [magic],
    magicOffset: header.fields.magic.offset,
    alignment: 1,
    maxSize,
    read,
    settle: (finder, head) => (head.status === STATUS.appending ? endAppending(finder, variant, head) : undefined),
    locator,
    check: (index, head, entry) => checkRecord(index, variant, head, entry),
    describe: (source, offset) => describeHeader(source, variant, offset, read(source, offset)),
    blanks: (source, head) => [...header.blanks(head.offset), namePadding(source, head)],
    setSize: (draft, { offset }, length) => header.patch(draft, offset, { length }),
    freeHeader: (length) => header.encode({ magic, length, status: STATUS.deleted }),
  };
}
