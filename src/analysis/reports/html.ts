import { byteSize, counted, grouped, hex, visible } from '../../core/bytes/display.ts';
import type { Disk } from '../../disk/disk.ts';
import { KIND_IDS, REGION_KINDS, type RegionKind } from '../../core/model/claims.ts';
import { statusText, subjectText, type Located } from '../bookmarks/locate.ts';
import { KIND_LOOKS } from '../kinds.ts';
import { findingRows, type EntryRow } from '../listing.ts';
import { kindTotals, mapBins } from '../map-bins.ts';
import { RangeSet } from '../range-set.ts';
import type { ContainerFacts, ImageFacts } from './image-facts.ts';

const escape = (value: unknown): string =>
  visible(String(value ?? '')).replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);

/** Every value that goes into the report passes through this tag, so none can become markup. */
const markup = (parts: TemplateStringsArray, ...values: unknown[]): string =>
  parts.reduce((text, part, i) => text + escape(values[i - 1]) + part);

const STYLE = `
body { font: 14px/1.45 system-ui, sans-serif; color: #1b2028; max-width: 1200px; margin: 2em auto; padding: 0 1em }
h2 { margin-top: 1.8em; font-size: 17px }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: 3px 12px 3px 0; border-bottom: 1px solid #dde1e7 }
td { overflow-wrap: break-word; max-width: 36em }
.time { white-space: nowrap }
.key { display: inline-block; margin-right: 1.5em }`;

const TIME_HEADS = ['Modified', 'Created', 'Accessed'];

const cell = (head: string, value: unknown): string =>
  TIME_HEADS.includes(head) && typeof value === 'string'
    ? markup`<td class="time">${value.replace(/(?<=\d)T/, ' ')}</td>`
    : markup`<td>${value}</td>`;

function* table(title: string, heads: readonly string[], rows: Iterable<readonly unknown[]>): Generator<string> {
  yield markup`<h2>${title}</h2>\n`;
  let count = 0;
  for (const row of rows) {
    if (count++ === 0) yield `<table><tr>${heads.map((head) => markup`<th>${head}</th>`).join('')}</tr>\n`;
    yield `<tr>${row.map((value, i) => cell(heads[i], value)).join('')}</tr>\n`;
  }
  yield count === 0 ? '<p>None.</p>\n' : '</table>\n';
}

function* map(disk: Disk, marks: readonly Located[]): Generator<string> {
  const marked = new RangeSet();
  for (const range of marks.flatMap(({ ranges }) => ranges)) marked.add(range);
  const [columns, rows] = [128, 16];
  const bytesPerCell = Math.ceil(disk.source.size / (columns * rows));
  const { main, present } = mapBins(disk, { start: 0, bytesPerCell, count: columns * rows });
  yield markup`<h2>Allocation map</h2><p>Each cell is ${counted(bytesPerCell, 'byte')}.</p>`;
  yield markup`<svg viewBox="0 0 ${columns * 10} ${rows * 10}" role="img" aria-label="Allocation map">`;
  for (const [cell, kinds] of present.entries()) {
    const [x, y] = [(cell % columns) * 10, Math.floor(cell / columns) * 10];
    const lesser = REGION_KINDS.filter((_, id) => kinds & (1 << id) && id !== main[cell]);
    const rect = (kind: RegionKind, left: number, width: number, top: number): string =>
      markup`<rect x="${x + left}" y="${y + top}" width="${width}" height="${9 - top}" fill="${KIND_LOOKS[kind].light}"/>`;
    if (kinds !== 0) yield rect(REGION_KINDS[main[cell]], 0, 9, 0);
    yield* lesser.map((kind, i) => rect(kind, (9 * i) / lesser.length, 9 / lesser.length, 6));
    if (marked.touches(cell * bytesPerCell, bytesPerCell)) yield markup`<path d="M${x + 1} ${y}h4v6l-2-2-2 2z"/>`;
  }
  yield '</svg><p>';
  const totals = kindTotals(disk);
  for (const [kind, { title, light }] of Object.entries(KIND_LOOKS)) {
    const bytes = totals[KIND_IDS[kind as RegionKind]];
    if (bytes > 0)
      yield markup`<span class="key"><span style="color:${light}">■</span> ${title}: ${counted(bytes, 'byte')}</span>`;
  }
  if (marks.length > 0) yield '<span class="key">A black ribbon is a bookmark.</span>';
  yield '</p>\n';
}

const pathText = ({ path, target }: EntryRow): string => (target === undefined ? path : `${path} → ${target}`);

function sizeText({ kind, size, readable }: EntryRow): string {
  if (size === undefined) return kind === 'directory' ? 'folder' : kind;
  return grouped(size) + (readable === undefined ? '' : ` (${grouped(readable)} readable)`);
}

const chainOf = (containers: readonly ContainerFacts[]): string =>
  containers.map(({ title }) => title).join(' ▸ ') || 'None';

/** Nothing unless the report's hashes are of what the innermost container holds. */
function comparison({ containers, edits, ...own }: ImageFacts): string | undefined {
  const stored = containers.at(-1)?.hashes ?? {};
  const names = (['md5', 'sha1'] as const).filter((name) => stored[name]);
  if (names.length === 0) return undefined;
  if (names.every((name) => stored[name] === own[name])) return 'The same as those above';
  return edits.length > 0
    ? 'Not the same as those above, which are of the edited image'
    : 'NOT the same as those above';
}

function* provenance(image: ImageFacts): Generator<string> {
  for (const { name, containers } of [image, ...image.origin]) {
    for (const { title, facts } of containers) {
      yield* table(
        `Container of ${name}: ${title}`,
        ['Property', 'Value'],
        facts.map((fact) => [fact.name, fact.value]),
      );
    }
  }
  if (image.origin.length === 0) return;
  yield* table(
    'Origin',
    ['Image', 'Containers', 'Size', 'Edits', 'Next step'],
    image.origin.map(({ name, containers, size, edits, step }) => [
      name,
      chainOf(containers),
      counted(size, 'byte'),
      edits.join('; ') || 'None',
      step,
    ]),
  );
}

/** One file that needs nothing else, and whose policy lets nothing run or load. */
export function* htmlReport(
  disk: Disk,
  image: ImageFacts,
  rows: readonly EntryRow[],
  marks: readonly Located[],
): Generator<string> {
  const stored = comparison(image);
  yield `<!doctype html>\n<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">\n<style>${STYLE}</style>\n`;
  yield markup`<title>Blocklens report: ${image.name}</title>\n<h1>Blocklens report: ${image.name}</h1>\n`;
  yield* table(
    'Image',
    ['Property', 'Value'],
    [
      ['Containers', chainOf(image.containers)],
      ['Size', `${counted(image.size, 'byte')} (${byteSize(image.size)})`],
      ['MD5', image.md5],
      ['SHA-1', image.sha1],
      ['SHA-256', image.sha256],
      ...(stored ? [['Stored hashes', stored]] : []),
      ...(image.undecoded
        ? [['Damage', `${counted(image.undecoded, 'byte')} could not be decoded. The hashes count them as zeros.`]]
        : []),
      [
        'Edits',
        image.edits.length === 0
          ? 'None'
          : `This report and its hashes are of the image after: ${image.edits.join('; ')}`,
      ],
      ['Times', 'As stored, with no zone conversion'],
      ['Reported', image.reported],
    ],
  );
  yield* provenance(image);
  yield* table(
    'Volumes',
    ['Offset', 'Format', 'Label', 'Size'],
    disk.mounts.map(({ offset, volume, source }) => [
      grouped(offset),
      volume.title + (volume.notParsed ? ' (not parsed)' : ''),
      volume.label,
      byteSize(source.size),
    ]),
  );
  yield* map(disk, marks);
  yield* table(
    'Bookmarks',
    ['Note', 'Volume', 'What is marked', 'Offset', 'Bytes', 'State'],
    marks.map(({ row }) => [
      row.note,
      row.volume && grouped(row.volume),
      subjectText(row),
      row.offset === undefined ? '' : hex(row.offset),
      row.length && grouped(row.length),
      statusText(row),
    ]),
  );
  yield* table(
    'Findings',
    ['Severity', 'Code', 'Offset', 'Message'],
    findingRows(disk).map((row) => [row.severity, row.code, hex(row.offset), row.message]),
  );
  yield* table(
    'Deleted files',
    ['Volume', 'Path', 'Size', 'Modified', 'Recovery', 'Certainty', 'Why', 'Overwritten by'],
    rows
      .filter((row) => row.recovery)
      .map((row) => [
        grouped(row.volume),
        pathText(row),
        sizeText(row),
        row.modified,
        row.recovery,
        row.certainty,
        row.why,
        row.overwrittenBy,
      ]),
  );
  yield* table(
    'Entries',
    ['Volume', 'Path', 'Size', 'Modified', 'Created', 'Accessed', 'Attributes'],
    rows
      .filter((row) => !row.recovery)
      .map((row) => [
        grouped(row.volume),
        pathText(row),
        sizeText(row),
        row.modified,
        row.created,
        row.accessed,
        row.attributes,
      ]),
  );
}
