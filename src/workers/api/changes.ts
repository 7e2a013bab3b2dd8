import { explainEdit, isSlowToExplain } from '../../analysis/compare/edits.ts';
import type { Difference } from '../../analysis/compare/ranges.ts';
import type { ListQuery } from '../../analysis/lists/query.ts';
import { totalLength } from '../../core/bytes/source.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Work } from '../../core/work.ts';
import type { Change } from '../../disk/editing/change.ts';
import { Cancelled } from '../jobs.ts';
import { editTitles, rescueOf, type Rescue } from '../rescue.ts';
import type { Session } from '../session.ts';
import { differenceList } from './differences.ts';
import { PagedList, type Page } from './page.ts';

export interface ChangeRow {
  readonly title: string;
  readonly bytes: number;
  readonly undone: boolean;
}

interface Explained {
  readonly change: Change;
  /** The way that the image was read. */
  readonly options: object;
  rows?: Promise<Difference[]>;
}

/** The history of edits. */
export class ChangesApi {
  private readonly operations = new PagedList<Change>({
    cells: ({ title }) => [title],
    values: {
      number: (_, position) => position,
      title: ({ title }) => title,
      bytes: ({ ranges }) => totalLength(ranges),
    },
  });
  private readonly differences = differenceList();
  /** The editor's own list changes in place, which a sorted one would not notice. */
  private history: readonly Change[] = [];
  private explained?: Explained;

  constructor(private readonly session: Session) {}

  list(first: number, count: number, query?: ListQuery): Page<ChangeRow> {
    const { changes, applied } = this.session.editor;
    if (changes.at(-1) !== this.history.at(-1)) this.history = [...changes];
    return this.operations.page(this.history, query, first, count, ({ title, ranges }, position) => ({
      title,
      bytes: totalLength(ranges),
      undone: position >= applied,
    }));
  }

  /** It ends early once another change is asked for. */
  private *explaining(explained: Explained, position: number): Work<Difference[]> {
    for (const work = explainEdit(this.session.editor, position); this.explained === explained;) {
      const step = work.next();
      if (step.done) return step.value.rows;
      yield step.value;
    }
    return [];
  }

  private async explain(position: number): Promise<Difference[]> {
    const { editor } = this.session;
    const [change, { options }, { revision }] = [editor.changes.at(position), editor.disk, editor];
    if (!change) return [];
    if (this.explained?.change !== change || this.explained.options !== options) this.explained = { change, options };
    const { explained } = this;
    const title = isSlowToExplain(editor, position) ? 'Explaining the change' : undefined;
    try {
      return await (explained.rows ??= this.session.run(title, this.explaining(explained, position)));
    } catch (error) {
      explained.rows = undefined;
      if (!(error instanceof Cancelled)) throw error;
      if (editor.revision !== revision) return this.explain(position);
      throw new Refusal('Explaining this change was cancelled. Open this tab anew to try again.');
    }
  }

  /** What one change did, field by field. */
  async ranges(position: number, first: number, count: number, query?: ListQuery): Promise<Page<Difference>> {
    const rows = await this.explain(position);
    // An answer that comes late must not replace the rows of the change that is shown by now.
    if (this.explained?.change !== this.session.editor.changes.at(position)) return { total: 0, first, rows: [] };
    return this.differences.page(rows, query, first, count, (row) => row);
  }

  /** `ImageState.history.content`, once the edits asked for so far are made. */
  content(): Promise<number> {
    const { scheduler, publisher } = this.session;
    return scheduler.inTurn(() => publisher.content);
  }

  /** The titles of the edits in effect. */
  titles(): string[] {
    return editTitles(this.session.editor);
  }

  /** For the page to hold in case this worker dies. */
  rescue(): Promise<Rescue> {
    const { editor, publisher } = this.session;
    return this.session.run(undefined, rescueOf(editor, publisher.content));
  }
}
