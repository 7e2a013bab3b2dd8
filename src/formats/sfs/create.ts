import { grouped } from '../../core/bytes/display.ts';
import type { Overlay } from '../../core/bytes/overlay.ts';
import { roundUp } from '../../core/bytes/source.ts';
import { encodeUtf8 } from '../../core/bytes/text.ts';
import type { Maker } from '../../core/model/format.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Work } from '../../core/work.ts';
import { stepProblem } from '../../core/records/check.ts';
import { FIXED_BYTES } from '../../core/records/grammar.ts';
import { itemsOf, makeRoom, padToSize, SIZE_SETTING, type Item } from '../../core/records/items.ts';
import {
  ALIGNMENT,
  FILE,
  MAGIC,
  MAX_DEPTH,
  MAX_NAME_BYTES,
  MAX_SIZE,
  ORDER_MARK,
  STAMP,
  VERSION,
  VOLUME_SPEC,
} from './layout.ts';

function pathProblem(path: string): string | undefined {
  const { length } = encodeUtf8(path);
  if (length > MAX_NAME_BYTES)
    return `The path is too long: it has ${grouped(length)} bytes, and SFS allows ${MAX_NAME_BYTES}.`;
  const depth = path.split('/').filter(Boolean).length;
  return depth > MAX_DEPTH ? `The path has ${depth} parts, and STAR’s reader can follow only ${MAX_DEPTH}.` : undefined;
}

export function checkPath(path: string): void {
  const problem = pathProblem(path);
  if (problem) throw new Refusal(`${path.slice(0, 80)} cannot be stored. ${problem}`);
}

/** Its time stays 0, so that the same content gives the same bytes. */
export const stamp = (type: string): Uint8Array => STAMP.encode({ type, order: ORDER_MARK });

export function fileHeader(name: Uint8Array, size: number, attr = 0): Uint8Array {
  const header = new Uint8Array(FIXED_BYTES + roundUp(name.length + 1, ALIGNMENT));
  header.set(name, FIXED_BYTES);
  return FILE.encode({ type: MAGIC.file, order: ORDER_MARK, size, headSize: header.length, attr }, true, header);
}

/**
 * Writes records from `offset` on, and returns where each starts and where the last ends. Paths are absolute and no
 * attribute is set, so every reader finds the same path whatever came before, and deleting has one bit to set.
 */
export function* writeRecords(
  draft: Overlay,
  offset: number,
  items: readonly Item[],
): Work<{ starts: number[]; end: number }> {
  const starts: number[] = [];
  for (const { path, content } of items) {
    checkPath(path);
    const header = fileHeader(encodeUtf8(path), content.size);
    const length = header.length + roundUp(content.size, ALIGNMENT);
    makeRoom(draft, offset, length);
    draft.write(offset, header);
    draft.copy(offset + header.length, content);
    if (starts.push(offset) % 1024 === 0) yield starts.length / items.length;
    offset += length;
  }
  return { starts, end: offset };
}

export const maker: Maker = {
  extension: 'sfs',
  traits: {
    folders: 'implied',
    folderData: true,
    // STAR's reader compares names that start with # by their number alone.
    nameKey: (name) => (name.startsWith('#') ? `#${parseInt(name.slice(1), 10) || 0}` : name),
    times: {},
    maxFileSize: MAX_SIZE,
    nameProblem: (path) => stepProblem(path[path.length - 1]) ?? pathProblem(`/${path.join('/')}`),
  },
  settings: [
    {
      key: 'tail',
      label: 'TAIL record',
      type: 'choice',
      initial: 'no',
      choices: { no: 'None', yes: 'End with a TAIL' },
      hint: 'The specification allows one, but STAR’s reader takes it for an error.',
    },
    SIZE_SETTING,
  ],
  *create(draft, settings, nodes): Work {
    draft.write(0, VOLUME_SPEC.encode({ version: VERSION }));
    draft.write(draft.size, stamp(MAGIC.head));
    const { end } = yield* writeRecords(draft, draft.size, itemsOf(nodes, '/', true));
    if (settings.tail === 'yes') draft.write(end, stamp(MAGIC.tail));
    padToSize(draft, settings);
  },
};
