import { refOf, type EntryRef } from '../../analysis/refs.ts';
import { faultsIn } from '../../core/bytes/chunked.ts';
import { totalLength } from '../../core/bytes/source.ts';
import type { AsyncWork } from '../blobs.ts';
import { checkAdded } from '../lost-files.ts';
import { handOver, type HandedOver } from '../opening/splice.ts';
import type { Session } from '../session.ts';
import { sourceOf, type Subject } from './subject.ts';

/** What follows the stem in the name of a container's part: `.E02`, `.003`, `-s001.vmdk`, `-flat.vmdk`. */
const PART_ENDING = /(-[a-z]+\d*\.vmdk|\.[a-z]?\d{2,}|\.e[a-z]{2}|\.vmdk)$/i;

/** The files of this image that another engine is to open. */
export class InnerApi {
  constructor(private readonly session: Session) {}

  content(subject: Subject): Promise<HandedOver> {
    const { session } = this;
    const { editor } = session;
    async function* work(): AsyncWork<HandedOver> {
      const source = await sourceOf(session, subject);
      yield* checkAdded(editor, [source]);
      return { content: yield* handOver(source, editor.image.base), damaged: totalLength(faultsIn(source)) };
    }
    return session.scheduler.inTurn(() => session.run('Preparing the file', work()));
  }

  /** The live files beside an entry that have this name, or without one, whose names make them parts of the same set. */
  async beside(ref: EntryRef, wanted?: string): Promise<{ name: string; ref: EntryRef }[]> {
    const { mount, id } = await this.session.locate(ref);
    const { entries } = mount.index;
    const own = entries.name(id);
    if (wanted === undefined && !PART_ENDING.test(own)) return [];
    const keyOf = (name: string): string => (wanted ? name : name.replace(PART_ENDING, '/')).toLowerCase();
    return entries
      .liveChildren(entries.parent(id))
      .filter(
        (one) =>
          entries.kind(one) === 'file' &&
          entries.name(one) !== own &&
          keyOf(entries.name(one)) === keyOf(wanted ?? own),
      )
      .map((one) => ({ name: entries.name(one), ref: refOf(this.session.disk, { mount, id: one }) }));
  }
}
