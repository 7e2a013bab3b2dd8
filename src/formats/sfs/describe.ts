import { hex } from '../../core/bytes/display.ts';
import type { ByteSource, Range } from '../../core/bytes/source.ts';
import type { Structure } from '../../core/model/structure.ts';
import { describeName, namePadding } from '../../core/records/names.ts';
import { DATAP, FILE, LRHD, MAGIC, PATH_BITS, STAMP, VOLUME_SPEC } from './layout.ts';
import { isFreeSpace, isMarker } from './paths.ts';
import { logicalLength, readHead, type SfsHead } from './read.ts';

function fileSummary(head: SfsHead): string {
  if (isFreeSpace(head)) return 'A deleted record with no name of its own is free space.';
  if (isMarker(head)) return 'A marker. It is no file, and only pushes or pops the base folder.';
  const what = head.name === '' || head.name.endsWith('/') ? 'folder' : 'file';
  return head.deleted ? `A deleted ${what}. Its name and attributes still move the base folder.` : `A live ${what}.`;
}

export function describeRecord(source: ByteSource, offset: number): Structure {
  const head = readHead(source, offset);
  if (!head) {
    return FILE.describe(source, offset, {
      title: 'Damaged header',
      summary: 'A record should start here. These are its fields, taken as those of a FILE record.',
    });
  }
  const { kind, littleEndian, name, formerAttr } = head;
  const order = { meaning: `This header is ${littleEndian ? 'little' : 'big'}-endian` };
  switch (kind) {
    case 'spec':
      return VOLUME_SPEC.describe(source, offset);
    case 'head':
    case 'tail': {
      const summary = `It says when the volume was ${kind === 'head' ? 'opened for writing' : 'closed'}.`;
      return STAMP.describe(source, offset, {
        title: `${MAGIC[kind]} record`,
        summary,
        littleEndian,
        notes: { order },
      });
    }
    case 'lrhd': {
      const summary = name
        ? `It starts an event, and is listed as ${name}.`
        : 'It marks a point in the run, and holds no files.';
      const recordWords = { target: offset + logicalLength(source, offset) };
      return LRHD.describe(source, offset, { summary, littleEndian, notes: { order, recordWords } });
    }
    case 'datap': {
      const summary = name
        ? `No FILE record follows, so the event is listed whole as ${name}.`
        : 'It numbers the event whose FILE records follow.';
      return DATAP.describe(source, offset, { summary, littleEndian, notes: { order } });
    }
    case 'file':
      return FILE.describe(source, offset, {
        summary: fileSummary(head),
        littleEndian,
        notes: {
          order,
          size: { target: head.end },
          headSize: { target: head.dataOffset },
          reserved: formerAttr
            ? { meaning: `Before Blocklens deleted it, the attributes were ${hex(formerAttr & PATH_BITS, 2)}` }
            : {},
        },
        extra: [
          describeName(source, head, name.startsWith('/') ? 'A path from the root' : 'Relative to the base folder'),
        ],
      });
  }
}

export function recordBlanks(source: ByteSource, head: SfsHead): (Range & { label: string })[] {
  if (head.kind === 'file') return [...FILE.blanks(head.offset), namePadding(source, head)];
  if (head.kind === 'lrhd') return LRHD.blanks(head.offset);
  return head.kind === 'datap' ? DATAP.blanks(head.offset) : [];
}
