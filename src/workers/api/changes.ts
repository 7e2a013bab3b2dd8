import { placeAt, placeText } from '../../analysis/owners.ts';
import { spacedHex } from '../../core/bytes/display.ts';
import { Overlay } from '../../core/bytes/overlay.ts';
import { EMPTY, totalLength, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { laySide, type Change, type Side } from '../../disk/editing/change.ts';
import { editTitles, rescueOf, type Rescue } from '../rescue.ts';
import type { Session } from '../session.ts';
import { pageOf, type Page } from './page.ts';

export interface ChangeRow {
  readonly title: string;
  readonly bytes: number;
  readonly undone: boolean;
}

/** One range of a change, with its first bytes on each side as hex. A side that ends before the range has none. */
export interface ChangedRange extends Range {
  readonly before: string;
  readonly after: string;
  readonly where: string;
}

const SHOWN_BYTES = 16;

function sideSource(side: Side): ByteSource {
  const source = new Overlay(EMPTY, true);
  laySide(source, side);
  return source;
}

/** The history of edits. */
export class ChangesApi {
  private opened?: { change: Change; sides: ByteSource[] };

  constructor(private readonly session: Session) {}

  list(first: number, count: number): Page<ChangeRow> {
    const { changes, applied } = this.session.editor;
    return pageOf(changes, first, count, ({ title, ranges }, i) => ({
      title,
      bytes: totalLength(ranges),
      undone: i >= applied,
    }));
  }

  ranges(position: number, first: number, count: number): Page<ChangedRange> {
    const { shown: disk, editor } = this.session;
    const change = editor.changes.at(position);
    if (change && this.opened?.change !== change)
      this.opened = { change, sides: [change.before, change.after].map(sideSource) };
    return pageOf(change?.ranges, first, count, ({ offset, length }) => {
      const [before, after] = (this.opened?.sides ?? []).map((side) =>
        spacedHex(side.read(offset, Math.min(length, SHOWN_BYTES))),
      );
      return { offset, length, before, after, where: placeText(disk, placeAt(disk, offset)) };
    });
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
