import { visible } from '../../core/bytes/display.ts';
import type { EntryRow } from '../listing.ts';

type Cell = string | number | undefined;

/**
 * A spreadsheet runs a cell that starts with = + - or @, and an apostrophe in front makes it text. One that splits on
 * semicolons ignores our quotes, so the same goes for text after a semicolon.
 */
function cell(value: Cell): string {
  if (typeof value !== 'string') return String(value ?? '');
  const inert = visible(value).replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return `"${inert.replaceAll('"', '""')}"`;
}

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
export const csvHeader = (...before: string[]): string => `\uFEFF${line([...before, ...COLUMNS])}`;

export function csvLine(row: Partial<EntryRow>, ...before: string[]): string {
  const tags = row.tags?.map(({ group, text }) => `${group}: ${text}`).join(' | ');
  return line([...before, ...COLUMNS.map((column) => (column === 'tags' ? tags : row[column]))]);
}
