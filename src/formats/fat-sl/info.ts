import { MemorySource, type ByteSource } from '../../core/bytes/source.ts';
import { encodeUtf8 } from '../../core/bytes/text.ts';
import { decodeTextFile, type TextFile } from '../../core/bytes/text-file.ts';
import { base32, MAX_LAYER, STORAGE_LAYER } from './layout.ts';

/** Only this much of `@slinfo.txt` is read. */
export const MAX_INFO_BYTES = 2 ** 20;

export type InfoLine =
  | { readonly kind: 'T'; readonly layer: number; readonly name: string }
  | { readonly kind: 'E'; readonly slot: number; readonly name: string }
  | { readonly kind: 'P'; readonly slot: number };

export function parseLine(line: string): InfoLine | undefined {
  const [, letter = '', number = '', name = ''] = /^([TEP])\s+([0-9A-V]{1,8})(?:\s+(.*))?$/is.exec(line.trim()) ?? [];
  const kind = letter.toUpperCase();
  // Many words are base-32 numbers too, so a remark such as “P is the index” must not pass for the line it explains.
  if (kind === 'P')
    return /^\p{L}/u.test(name) && !/\d/.test(number) ? undefined : { kind, slot: parseInt(number, 32) };
  if (kind === 'E') return { kind, slot: parseInt(number, 32), name };
  return kind === 'T' && name && /^\d+$/.test(number) ? { kind, layer: Number(number), name } : undefined;
}

export interface Info extends TextFile {
  readonly layers: ReadonlyMap<number, string>;
  /** Volume names by slot. */
  readonly entryPoints: ReadonlyMap<number, string>;
  readonly indexSlot?: number;
  /** Every line that was understood, whether or not it counts. */
  readonly lines: readonly InfoLine[];
}

/** Where a line repeats another's number, or there are two P lines, the first counts. */
export function readInfo(content: ByteSource, codePage?: string): Info {
  const cutShort = content.size > MAX_INFO_BYTES;
  const file = decodeTextFile(content.read(0, MAX_INFO_BYTES), { fallback: codePage, cutShort });
  const [layers, entryPoints] = [new Map<number, string>(), new Map<number, string>()];
  let indexSlot: number | undefined;
  const lines = file.text.split('\n').flatMap((line) => parseLine(line) ?? []);
  for (const line of lines) {
    if (line.kind === 'P') indexSlot ??= line.slot;
    if (line.kind === 'E' && !entryPoints.has(line.slot)) entryPoints.set(line.slot, line.name);
    if (line.kind === 'T' && line.layer !== STORAGE_LAYER && !layers.has(line.layer)) layers.set(line.layer, line.name);
  }
  return { ...file, layers, entryPoints, indexSlot, lines };
}

/** The layer type of an object that comes without one: the first defined that a name's one digit can hold. */
export const defaultLayer = ({ layers }: Info): number => [...layers.keys()].find((layer) => layer <= MAX_LAYER) ?? 1;

export function formatLine(line: InfoLine): string {
  if (line.kind === 'T') return `T ${line.layer} ${line.name}`;
  return `${line.kind} ${base32(line.slot)} ${line.kind === 'E' ? line.name : ''}`.trimEnd();
}

/** The text with these lines in place of those of their kind. Remarks and the other lines stay as they are. */
export function withLines(text: string, kind: InfoLine['kind'], lines: readonly InfoLine[]): string {
  const old = text === '' ? [] : text.replace(/\n$/, '').split('\n');
  const isReplaced = (line: string): boolean => parseLine(line)?.kind === kind;
  const first = old.some(isReplaced) ? old.findIndex(isReplaced) : old.length;
  const rest = old.slice(first).filter((line) => !isReplaced(line));
  return [...old.slice(0, first), ...lines.map(formatLine), ...rest].map((line) => `${line}\n`).join('');
}

export const withIndex = (text: string, slot: number | undefined): string =>
  withLines(text, 'P', slot === undefined ? [] : [{ kind: 'P', slot }]);

export const withEntryPoints = (text: string, points: Iterable<readonly [number, string]>): string =>
  withLines(
    text,
    'E',
    Array.from(points, ([slot, name]) => ({ kind: 'E', slot, name })),
  );

/** Always UTF-8 with DOS line endings, in which a driver that knows only ASCII finds its lines. */
export const encodeInfo = (text: string): ByteSource => new MemorySource(encodeUtf8(text.replaceAll('\n', '\r\n')));

/** A typed name as it can stand in a line. */
export const oneLine = (typed: string): string => typed.replace(/[\p{Cc}\s]+/gu, ' ').trim();
