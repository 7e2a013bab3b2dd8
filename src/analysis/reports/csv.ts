import { visible } from '../../core/bytes/display.ts';
import type { BookmarkRow } from '../bookmarks/locate.ts';
import type { EntryRow } from '../listing.ts';

type Cell = string | number | undefined;

/**
 * A spreadsheet runs a cell that starts with = + - or @, and an apostrophe in front makes it text. One that splits on
 * semicolons ignores our quotes, so the same goes for text after a semicolon.
 */
const inert = (text: string): string => visible(text).replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");

const cell = (value: Cell): string =>
  typeof value === 'string' ? `"${inert(value).replaceAll('"', '""')}"` : String(value ?? '');

/** For the clipboard, where tabs part the cells. One that began with a quote would swallow those after it. */
export const tabbedCell = (text = ''): string => inert(text).replace(/^(?=\s*")/, "'");

const COLUMNS = [
  'volume',
  'kind',
  'path',
  'state',
  'recovery',
  'size',
  'readable',
  'modified',
  'created',
  'accessed',
  'attributes',
  'tags',
  'why',
  'overwrittenBy',
  'certainty',
  'id',
  'target',
  'changed',
  'zone',
  'owner',
  'mode',
  'likelyName',
] as const;

const line = (cells: readonly Cell[]): string => `${cells.map(cell).join(',')}\r\n`;

/** With a byte-order mark, without which Excel does not read UTF-8. */
const header = (names: readonly string[]): string => `\uFEFF${line(names)}`;

function cellsOf(row: Partial<EntryRow>): Cell[] {
  const tags = row.tags?.map(({ group, text }) => `${group}: ${text}`).join(' | ');
  return COLUMNS.map((column) => (column === 'tags' ? tags : row[column]));
}

export const csvHeader = (...before: string[]): string => header([...before, ...COLUMNS]);

export const csvLine = (row: Partial<EntryRow>, ...before: string[]): string => line([...before, ...cellsOf(row)]);

export const REPORT_HEADER: string = header([...COLUMNS, 'bookmark', 'status', 'offset', 'length', 'fileOffset']);

const noteOf = ({ note }: BookmarkRow): string => note || '(no note)';

/** An entry in the report, with the bookmarks on the whole of it. */
export const entryLine = (row: EntryRow, marks: readonly BookmarkRow[] = []): string =>
  line([...cellsOf(row), marks.map(noteOf).join(' | ') || undefined, marks[0]?.status, ...Array<Cell>(3)]);

/** A bookmark that no entry's line can carry. */
export function bookmarkLine(row: BookmarkRow): string {
  const { volume, path, state, holds, status, offset, length, fileOffset } = row;
  const cells = cellsOf({ volume, path, state, why: holds }).with(COLUMNS.indexOf('kind'), 'bookmark');
  return line([...cells, noteOf(row), status, offset, length, fileOffset]);
}
