import type { Overlay } from '../../core/bytes/overlay.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import type { Work } from '../../core/work.ts';
import { fileHeader } from './create.ts';
import { ALIGNMENT, ATTR, LRHD } from './layout.ts';
import { logicalLength, type SfsHead } from './read.ts';
import { planRetirement } from './retire.ts';

/**
 * Compacts a .daq file, whose events must keep their order and their frames. Deleted records are left out, or shrink to
 * a bare header where others rely on them, and each logical record's length is set to match.
 */
export function* compactEvents(draft: Overlay, source: ByteSource, heads: readonly SfsHead[]): Work {
  const deleted = new Set(heads.filter((head) => head.deleted).map(({ offset }) => offset));
  const rewrites = yield* planRetirement(source, heads, deleted, 'wipe');
  const stubs = new Map(rewrites.map((rewrite) => [rewrite.head.offset, rewrite]));
  const movedTo = new Map<number, number>();
  let end = 0;
  for (const [i, head] of heads.entries()) {
    movedTo.set(head.offset, end);
    const stub = stubs.get(head.offset);
    if (!stub) {
      const length = source.available(head.offset, head.end - head.offset);
      if (end !== head.offset) draft.copy(end, source, head.offset, length);
      end += length;
    } else if (stub.attr !== ATTR.invalid || stub.name?.length || needsFileAfter(heads, i)) {
      const header = fileHeader(stub.name ?? new Uint8Array(0), 0, stub.attr);
      draft.write(end, header);
      end += header.length;
    }
    movedTo.set(head.end, end);
    if (i % 1024 === 1023) yield i / heads.length;
  }
  for (const { offset, littleEndian } of heads.filter(({ kind }) => kind === 'lrhd')) {
    const [from, to] = [movedTo.get(offset), movedTo.get(offset + logicalLength(source, offset))];
    if (from !== undefined && to !== undefined)
      LRHD.patch(draft, from, { recordWords: (to - from) / ALIGNMENT }, littleEndian);
  }
  if (draft.resizable) draft.resize(end);
  else draft.zero(end, draft.size - end);
}

/** A DATAP that no FILE follows would turn into legacy data. */
function needsFileAfter(heads: readonly SfsHead[], position: number): boolean {
  const next = heads.at(position + 1);
  return heads[position - 1]?.kind === 'datap' && (next?.kind !== 'file' || next.deleted);
}
