import { counted, grouped, timeText } from '../../core/bytes/display.ts';
import type { Overlay } from '../../core/bytes/overlay.ts';
import { EMPTY, roundUp } from '../../core/bytes/source.ts';
import { encodeUtf8 } from '../../core/bytes/text.ts';
import type { Fact, Maker } from '../../core/model/format.ts';
import type { NewNode } from '../../core/model/writer.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Work } from '../../core/work.ts';
import { stepProblem } from '../../core/records/check.ts';
import { FIXED_BYTES } from '../../core/records/grammar.ts';
import { itemsOf, makeRoom, padToSize, SIZE_SETTING } from '../../core/records/items.ts';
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
import { absoluteRecords, relativeRecords, type NewRecord } from './names.ts';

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

/** HEAD or TAIL. `time` is in milliseconds of UTC. */
export const stamp = (type: string, time: number, littleEndian: boolean): Uint8Array =>
  STAMP.encode({ type, order: ORDER_MARK, time: Math.floor(time / 1000) }, littleEndian);

const headerSize = (name: Uint8Array): number => FIXED_BYTES + roundUp(name.length + 1, ALIGNMENT);

export function fileHeader(name: Uint8Array, size: number, attr: number, littleEndian: boolean): Uint8Array {
  const header = new Uint8Array(headerSize(name));
  header.set(name, FIXED_BYTES);
  return FILE.encode(
    { type: MAGIC.file, order: ORDER_MARK, size, headSize: header.length, attr },
    littleEndian,
    header,
  );
}

/** Writes records from `offset` on, and returns where each starts and where the last ends. */
export function* writeRecords(
  draft: Overlay,
  offset: number,
  records: readonly NewRecord[],
  littleEndian: boolean,
): Work<{ starts: number[]; end: number }> {
  const starts: number[] = [];
  for (const { name, attr, content = EMPTY } of records) {
    const header = fileHeader(encodeUtf8(name), content.size, attr, littleEndian);
    const length = header.length + roundUp(content.size, ALIGNMENT);
    makeRoom(draft, offset, length);
    draft.write(offset, header);
    draft.copy(offset + header.length, content);
    if (starts.push(offset) % 1024 === 0) yield starts.length / records.length;
    offset += length;
  }
  return { starts, end: offset };
}

/** The choices that a volume is written with. It has a TAIL if it has a time of closing. */
export interface Form {
  readonly littleEndian: boolean;
  readonly relative: boolean;
  readonly opened: number;
  readonly closed?: number;
}

export function* writeVolume(draft: Overlay, form: Form, nodes: readonly NewNode[]): Work {
  const { littleEndian, relative, opened, closed } = form;
  const items = itemsOf(nodes, '/', true);
  for (const { path } of items) checkPath(path);
  draft.write(0, VOLUME_SPEC.encode({ version: VERSION }));
  draft.write(draft.size, stamp(MAGIC.head, opened, littleEndian));
  const records = (relative ? relativeRecords : absoluteRecords)(items);
  const { end } = yield* writeRecords(draft, draft.size, records, littleEndian);
  if (closed !== undefined) draft.write(end, stamp(MAGIC.tail, closed, littleEndian));
}

function parseTime(typed: string): number {
  if (typed.trim() === '') return Date.now();
  const [, day, clock = '00:00', seconds = ':00'] =
    /^(\d{4}-\d\d-\d\d)(?:(?:\s+|T)(\d\d:\d\d)(:\d\d)?)?\s*(?:Z|UTC)?$/i.exec(typed.trim()) ?? [];
  const time = Date.parse(`${day}T${clock}${seconds}Z`);
  if (time >= 0 && time / 1000 < 2 ** 32 && timeText(time) === `${day} ${clock}${seconds}`) return time;
  throw new Refusal(`“${typed}” is no time that SFS can store. Give one from 1970 to 2105, as in 2024-05-17 09:30:00.`);
}

function forecast(nodes: readonly NewNode[]): Fact[] {
  const items = itemsOf(nodes, '/', true);
  const data = items.reduce(
    (sum, { content }) => sum + roundUp(content.size, ALIGNMENT),
    VOLUME_SPEC.size + STAMP.size,
  );
  const [absolute, relative] = [absoluteRecords, relativeRecords].map((recordsOf) =>
    recordsOf(items).reduce((sum, { name }) => sum + headerSize(encodeUtf8(name)), data),
  );
  const saved = absolute - relative;
  const share = `${counted(saved, 'byte')} (${Number(((100 * saved) / absolute).toPrecision(2))}%)`;
  return [
    { name: 'Absolute names', value: counted(absolute, 'byte') },
    { name: 'Relative names', value: `${counted(relative, 'byte')}, saving ${saved > 0 ? share : 'nothing'}` },
  ];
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
      key: 'names',
      label: 'Names',
      type: 'choice',
      initial: 'absolute',
      choices: { absolute: 'Absolute', relative: 'Relative, with PUSHDIR and POPDIR' },
      hint: 'Relative names take less room, but each depends on the records before it.',
    },
    {
      key: 'byteOrder',
      label: 'Byte order',
      type: 'choice',
      initial: 'little',
      choices: { little: 'Little-endian', big: 'Big-endian' },
    },
    {
      key: 'tail',
      label: 'TAIL record',
      type: 'choice',
      initial: 'no',
      choices: { no: 'None', yes: 'End with a TAIL' },
      hint: 'The specification allows one, but STAR’s reader takes it for an error.',
    },
    {
      key: 'time',
      label: 'Time in HEAD and TAIL',
      type: 'text',
      initial: '',
      hint: 'In UTC, such as 2024-05-17 09:30:00. Empty means now.',
    },
    SIZE_SETTING,
  ],
  forecast,
  *create(draft, settings, nodes): Work {
    const opened = parseTime(String(settings.time));
    const [littleEndian, relative] = [settings.byteOrder !== 'big', settings.names === 'relative'];
    const closed = settings.tail === 'yes' ? opened : undefined;
    yield* writeVolume(draft, { littleEndian, relative, opened, closed }, nodes);
    padToSize(draft, settings);
  },
};
