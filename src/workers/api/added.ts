import { resolve } from '../../analysis/refs.ts';
import { counted } from '../../core/bytes/display.ts';
import type { Operation } from '../../core/model/writer.ts';
import { Refusal } from '../../core/refusal.ts';
import { changeFrom } from '../../disk/editing/change.ts';
import { Editor } from '../../disk/editing/editor.ts';
import { isReadable, type AddedFile } from '../blob-source.ts';
import type { AnyWork } from '../jobs.ts';
import { addedIn, lostFiles, type LostFile } from '../lost-files.ts';
import type { Session } from '../session.ts';
import { takeFiles } from '../uploads.ts';
import { clockReading } from './editing.ts';

/** Each look costs a read, so of many added files only so many are looked at in a turn. */
const WATCHED_FILES = 50;

const nameOf = ({ source }: LostFile): string => source.origins[0].name;

const whatOf = (lost: readonly LostFile[]): string =>
  lost.length === 1 ? lost[0].entry.path : counted(lost.length, 'added file');

/** The added files that are held by reference, and what to do about those that have changed on disk. */
export class AddedApi {
  private readonly added: () => AddedFile[];
  private watched = 0;

  constructor(private readonly session: Session) {
    this.added = session.cached(() => addedIn(session.editor.image));
  }

  private async find(): Promise<LostFile[]> {
    const { session } = this;
    if (!this.added().some(({ lost }) => lost)) return [];
    await session.run(undefined, session.disk.runSurvey());
    return lostFiles(session.editor);
  }

  /** The names of the lost files. Once one is lost, all are looked at: its folder may have moved. */
  async lost(): Promise<string[]> {
    const added = this.added();
    if (this.watched >= added.length) this.watched = 0;
    const look = async (sources: readonly AddedFile[]): Promise<boolean> => {
      const sound = sources.filter(({ lost }) => !lost);
      for (const source of sound) source.lost ||= !(await isReadable(source.blob));
      return sound.some(({ lost }) => lost);
    };
    if (await look(added.slice(this.watched, (this.watched += WATCHED_FILES)))) await look(added);
    return (await this.find()).map(nameOf);
  }

  /** Makes all that `edit` does to a draft one change. */
  private async mend(title: string, edit: (draft: Editor, now: number) => AnyWork<void>): Promise<void> {
    const { session } = this;
    const { editor } = session;
    // It is never scanned deeply, where the zeros that stand in for a lost file would count as damage in the way.
    const draft = new Editor(editor.image, editor.disk.options);
    await session.run('Editing', edit(draft, clockReading(Date.now())));
    editor.commit({ change: changeFrom(title, editor.image, 0, draft.image), revision: editor.revision });
    session.changed();
  }

  drop(): Promise<void> {
    return this.session.scheduler.inTurn(async () => {
      const lost = await this.find();
      await this.mend(`Drop ${whatOf(lost)}`, function* (draft, now) {
        for (const number of new Set(lost.map(({ entry }) => entry.mount))) {
          const mount = draft.disk.mounts[number];
          yield* mount.runSurvey();
          const [entry, ...others] = lost.flatMap(({ entry: ref }) =>
            ref.mount === number ? (resolve(draft.disk, ref)?.id ?? []) : [],
          );
          if (entry !== undefined) draft.commit(yield* draft.plan(mount, { kind: 'remove', entry, others }, now));
        }
      });
    });
  }

  /** Files are matched by name, unless one is picked for one. */
  pickAgain(files: readonly File[]): Promise<void> {
    return this.session.scheduler.inTurn(async () => {
      const lost = await this.find();
      const byName = new Map(files.map((file) => [file.name, file]));
      const names = lost.map(nameOf);
      if (lost.length === 1 && files.length === 1) byName.set(names[0], files[0]);
      // Of several lost files with one name, there is no telling which was picked.
      const picked = lost.flatMap((one, i) => {
        const file = byName.get(names[i]);
        return file && names.indexOf(names[i]) === names.lastIndexOf(names[i]) ? { ...one, file } : [];
      });
      if (picked.length === 0)
        throw new Refusal('No file that you picked matches one changed file by name. Use Replace content on each.');
      await this.mend(`Replace the content of ${whatOf(picked)}`, async function* (draft, now) {
        const contentOf = yield* takeFiles(picked.map(({ file }) => file));
        for (const { entry, file } of picked) {
          yield* draft.disk.runSurvey();
          const found = resolve(draft.disk, entry);
          if (!found) continue;
          const operation: Operation = { kind: 'replace', entry: found.id, content: contentOf(file) };
          draft.commit(yield* draft.plan(found.mount, operation, now));
        }
      });
    });
  }
}
