import type { Overlay } from '../../core/bytes/overlay.ts';
import { EMPTY, MemorySource, type ByteSource } from '../../core/bytes/source.ts';
import { SliceSource } from '../../core/bytes/views.ts';
import { pathOf } from '../../core/records/folders.ts';
import { nameBytes } from '../../core/records/names.ts';
import type { Work } from '../../core/work.ts';
import { fileHeader } from './create.ts';
import { Events } from './events.ts';
import { ATTR } from './layout.ts';
import type { SfsHead } from './read.ts';
import { planRetirement } from './retire.ts';
import { applySplices, intoEvents, restoring, type Splice } from './splice.ts';

/** A DATAP that no FILE follows would turn into legacy data, so these cannot go without a trace. */
const lastAfterDatap = (heads: readonly SfsHead[]): SfsHead[] =>
  heads.filter((_, i) => heads[i - 1]?.kind === 'datap' && (heads[i + 1]?.kind !== 'file' || heads[i + 1].deleted));

/**
 * Compacts a .daq file, whose events must keep their order and their frames. Deleted records are left out, or shrink to
 * a bare header where others rely on them, and files that lie outside their event go back into it.
 */
export function* compactEvents(draft: Overlay, source: ByteSource, heads: readonly SfsHead[], now: number): Work {
  const events = yield* Events.of(source, heads);
  const gone = heads.filter((head) => head.deleted || events.strays.has(head));
  const rewrites = yield* planRetirement(source, heads, new Set(gone.map(({ offset }) => offset)), 'wipe');
  const placeholders = new Set(lastAfterDatap(heads));
  const dropped = rewrites.flatMap((rewrite): Splice[] => {
    const { head, attr, name = nameBytes(source, head) } = rewrite;
    const stays = attr !== ATTR.invalid || name.length > 0 || placeholders.has(head);
    const bytes = stays ? new MemorySource(fileHeader(name, 0, attr, head.littleEndian)) : EMPTY;
    return [{ head, bytes, drop: true }, ...restoring(rewrite)];
  });
  const strays = Array.from(events.strays, ([{ dataOffset, size }, place]) => ({
    path: pathOf(place),
    content: new SliceSource(source, dataOffset, size),
  }));
  const splices = [...dropped, ...(yield* intoEvents(events, strays, now))];
  const end = yield* applySplices(draft, heads, splices, (heads.at(-1) as SfsHead).end);
  if (draft.resizable) draft.resize(end);
  else draft.zero(end, draft.size - end);
}
