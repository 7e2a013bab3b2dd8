import type { Work } from '../core/work.ts';
import { readHuffmanTable, ScanDecoder, type BlockTables, type HuffmanTable } from './jpeg-scan.ts';
import { broken, whole, type Reader, type Walk } from './reader.ts';
import { JPEG } from './types.ts';

const MARKERS = { huffman: 0xc4, start: 0xd8, end: 0xd9, scan: 0xda, restartInterval: 0xdd, app2: 0xe2 };
/** No real scan needs more, and it keeps a cut-off picture from running on through empty space. */
const MAX_BYTES_PER_SAMPLE = 4;

interface Frame {
  readonly sequential: boolean;
  readonly width: number;
  readonly height: number;
  /** Blocks across and down in one unit, by component ID. */
  readonly sampling: ReadonlyMap<number, readonly [number, number]>;
}

const isFrame = (marker: number): boolean => marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker);
const isRestart = (marker: number): boolean => marker >= 0xd0 && marker <= 0xd7;

function readFrame(reader: Reader, marker: number, at: number, end: number): Frame | undefined {
  const [height, width, count] = [reader.uint(at + 1, 2, false), reader.uint(at + 3, 2, false), reader.byte(at + 5)];
  if (width === 0 || count < 1 || count > 4 || at + 6 + 3 * count !== end) return undefined;
  const sampling = new Map<number, [number, number]>();
  for (let field = at + 6; field < end; field += 3) {
    sampling.set(reader.byte(field), [reader.byte(field + 1) >> 4, reader.byte(field + 1) & 15]);
  }
  return { sequential: marker <= 0xc1 && height > 0, width, height: height || 0xffff, sampling };
}

/** The blocks of one unit of a scan and the number of units, if the scan is of a kind that can be decoded. */
function planScan(
  reader: Reader,
  at: number,
  frame: Frame,
  tables: ReadonlyMap<number, HuffmanTable>,
): { blocks: BlockTables[]; units: number } | undefined {
  const count = reader.byte(at);
  if (!frame.sequential || count !== frame.sampling.size) return undefined;
  const blocks: BlockTables[] = [];
  let [across, down] = [1, 1];
  for (let field = at + 1; field < at + 1 + 2 * count; field += 2) {
    const [x, y] = count === 1 ? [1, 1] : (frame.sampling.get(reader.byte(field)) ?? [0, 0]);
    const [dc, ac] = [tables.get(reader.byte(field + 1) >> 4), tables.get(16 + (reader.byte(field + 1) & 15))];
    if (!dc || !ac || x * y === 0) return undefined;
    for (let i = 0; i < x * y; i++) blocks.push([dc, ac]);
    [across, down] = [Math.max(across, x), Math.max(down, y)];
  }
  return { blocks, units: Math.ceil(frame.width / 8 / across) * Math.ceil(frame.height / 8 / down) };
}

/** The first marker that is not a restart marker in its turn. */
function* skipScan(reader: Reader, start: number, frame: Frame): Work<number> {
  const limit = start + (frame.width + 32) * (frame.height + 32) * frame.sampling.size * MAX_BYTES_PER_SAMPLE;
  for (let at = start, restarts = 0; ;) {
    const found = yield* reader.find('\xff', at, limit);
    if (found < 0) return Math.min(limit, reader.size);
    const marker = reader.byte(found + 1);
    if (marker !== 0 && marker !== 0xff && marker !== 0xd0 + (restarts++ % 8)) return found;
    at = found + 1;
    if (reader.due()) yield;
  }
}

/** Segments are stepped over by their lengths, so the end marker of a thumbnail is never taken for the picture's. */
function* walkPicture(reader: Reader, start: number, verify: boolean): Work<(Walk & { more?: boolean }) | undefined> {
  if (!reader.has(start, '\xff\xd8\xff')) return undefined;
  const tables = new Map<number, HuffmanTable>();
  let frame: Frame | undefined;
  let [at, sure, restartInterval, verified, more] = [start + 2, 0, 0, false, false];
  const fail = (fault: string, stop: number): Walk | undefined =>
    sure > 0 ? broken(reader, JPEG, sure, stop + (verify || stop >= reader.size ? 2 : 0), fault) : undefined;

  for (;;) {
    if (reader.due()) yield;
    const marker = reader.byte(at) === 0xff ? reader.byte(at + 1) : -1;
    if (marker === 0xff) {
      at++;
      continue;
    }
    if (marker === MARKERS.end && sure > 0) {
      return {
        ...whole(JPEG, at + 2, 'Its segments and scans lead to the end marker.', verified ? 'decoding' : undefined),
        more,
      };
    }
    const [body, end] = [at + 4, at + 2 + reader.uint(at + 2, 2, false)];
    const standsAlone = isRestart(marker) || marker === MARKERS.start || marker === MARKERS.end;
    if (marker < 0xc0 || standsAlone || end < body) return fail('Other data follows before the end marker.', at);
    if (isFrame(marker)) {
      frame = frame ? undefined : readFrame(reader, marker, body, end);
      if (!frame) return fail('Other data follows before the end marker.', at);
    } else if (marker === MARKERS.restartInterval) restartInterval = reader.uint(body, 2, false);
    else if (marker === MARKERS.app2) more ||= reader.has(body, 'MPF\0');
    else if (marker === MARKERS.huffman && verify) {
      for (let field = body; field + 17 <= end;) {
        const table = readHuffmanTable(reader, field + 1);
        tables.set(reader.byte(field), table);
        field += 17 + table.symbols.length;
      }
    }
    at = end;
    if (marker !== MARKERS.scan) continue;
    if (!frame) return undefined;
    sure ||= end;
    const plan = verify ? planScan(reader, body, frame, tables) : undefined;
    if (plan) {
      const decoder = new ScanDecoder(reader, end);
      verified = yield* decoder.decode(plan.blocks, plan.units, restartInterval);
      if (!verified) return fail('The picture data does not decode.', decoder.at);
      at = decoder.at;
    }
    at = yield* skipScan(reader, at, frame);
  }
}

/** A multi-picture file, as cameras write for previews and gain maps, takes in the pictures right after its first. */
export function* walkJpeg(reader: Reader, verify: boolean): Work<Walk | undefined> {
  const first = yield* walkPicture(reader, 0, verify);
  if (!first?.more) return first;
  let end = first.length;
  // A file of its own would start on a sector boundary.
  while (end % 512 !== 0) {
    const next = yield* walkPicture(reader, end, verify);
    if (!next?.complete) break;
    end = next.length;
  }
  return whole(JPEG, end, first.why, first.verified);
}
