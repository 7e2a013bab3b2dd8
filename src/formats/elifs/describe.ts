import type { ByteSource } from '../../core/bytes/source.ts';
import type { Structure } from '../../core/model/structure.ts';
import { describeName } from '../../core/records/names.ts';
import { STATUS, type Variant, type ElifsHead } from './layout.ts';

function summaryOf({ status, name }: ElifsHead): string {
  if (status === STATUS.deleted && name === '') return 'A deleted record with no name is free space.';
  const what = name.endsWith('/') ? 'folder' : 'file';
  if (status === STATUS.deleted) return `A deleted ${what}. A new file may take its place.`;
  return status === STATUS.appending ? 'A file that was still being written.' : `A live ${what}.`;
}

export function describeHeader(source: ByteSource, { header }: Variant, offset: number, head?: ElifsHead): Structure {
  if (!head)
    return header.describe(source, offset, {
      title: 'Damaged header',
      summary: 'A header should lie here. These are its fields as they are now.',
    });
  if (head.closes) {
    const notes = { magic: { meaning: 'A sentinel may have the magic number or zeros' } };
    return header.describe(source, offset, {
      title: 'Sentinel',
      summary: 'The volume ends here. The next file takes this place.',
      notes,
    });
  }
  return header.describe(source, offset, {
    summary: summaryOf(head),
    notes: {
      length: head.status === STATUS.appending ? { meaning: 'Not set until the file is closed' } : { target: head.end },
      nameCode: { target: head.dataOffset },
    },
    extra: [describeName(source, head, 'The path from the root, up to the first NUL')],
  });
}
