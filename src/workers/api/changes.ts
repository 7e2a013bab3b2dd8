import { placeAt, placeText } from '../../analysis/owners.ts';
import { spacedHex } from '../../core/bytes/display.ts';
import { Overlay } from '../../core/bytes/overlay.ts';
import { EMPTY, totalLength, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { laySide, type Change, type Side } from '../../disk/editing/change.ts';
import type { Held } from '../blob-source.ts';
import { heldOf } from '../blobs.ts';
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

/** The edited image as of some `history.content`, and the titles of its edits. */
export interface Rescue {
  readonly file: Held;
  readonly content: number;
  readonly edits: readonly string[];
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
    const { changes, applied } = this.session.editor;
    return changes.slice(0, applied).map(({ title }) => title);
  }

  /** For the page to hold in case this worker dies. It is references, not a copy. */
  async rescue(): Promise<Rescue> {
    const { editor, publisher } = this.session;
    const [content, edits] = [publisher.content, this.titles()];
    return { content, edits, file: await this.session.run(undefined, heldOf(editor.image)) };
  }
}
