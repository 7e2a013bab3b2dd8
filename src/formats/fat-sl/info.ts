import type { ByteSource } from '../../core/bytes/source.ts';
import { decodeTextFile, type TextFile } from '../../core/bytes/text-file.ts';
import { STORAGE_LAYER } from './layout.ts';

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
}

/** Where a line repeats another's number, or there are two P lines, the first counts. */
export function readInfo(content: ByteSource, codePage?: string): Info {
  const cutShort = content.size > MAX_INFO_BYTES;
  const file = decodeTextFile(content.read(0, MAX_INFO_BYTES), { fallback: codePage, cutShort });
  const [layers, entryPoints] = [new Map<number, string>(), new Map<number, string>()];
  let indexSlot: number | undefined;
  for (const line of file.text.split('\n').map(parseLine)) {
    if (line?.kind === 'P') indexSlot ??= line.slot;
    if (line?.kind === 'E' && !entryPoints.has(line.slot)) entryPoints.set(line.slot, line.name);
    if (line?.kind === 'T' && line.layer !== STORAGE_LAYER && !layers.has(line.layer))
      layers.set(line.layer, line.name);
  }
  return { ...file, layers, entryPoints, indexSlot };
}

/** The layer type of an object that comes without one: the first defined that a name's one digit can hold. */
export const defaultLayer = ({ layers }: Info): number => [...layers.keys()].find((layer) => layer < 32) ?? 1;
