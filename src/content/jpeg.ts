import type { Work } from '../core/work.ts';
import { readHuffmanTable, ScanDecoder, type BlockPlan, type HuffmanTable, type ScanPlan } from './jpeg-scan.ts';
import { edgeWeights } from './jpeg-seam.ts';
import { Progression } from './progressive.ts';
import { broken, whole, type Reader, type Walk } from './reader.ts';
import { JPEG } from './types.ts';

const SIGNATURE = '\xff\xd8\xff';
const MARKERS = {
  huffman: 0xc4,
  start: 0xd8,
  end: 0xd9,
  scan: 0xda,
  quantisers: 0xdb,
  restartInterval: 0xdd,
  app2: 0xe2,
};
/** No real scan needs more, and it keeps a cut-off picture from running on through empty space. */
const MAX_BYTES_PER_SAMPLE = 4;

interface Frame {
  readonly sequential: boolean;
  readonly progressive: boolean;
  readonly width: number;
  readonly height: number;
  /** Blocks across and down in one unit, and the table of quantisers, by component ID. */
  readonly sampling: ReadonlyMap<number, readonly [number, number, number]>;
}

const isFrame = (marker: number): boolean => marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker);
const isRestart = (marker: number): boolean => marker >= 0xd0 && marker <= 0xd7;

function readFrame(reader: Reader, marker: number, at: number, end: number): Frame | undefined {
  const [height, width, count] = [reader.uint(at + 1, 2, false), reader.uint(at + 3, 2, false), reader.byte(at + 5)];
  if (width === 0 || count < 1 || count > 4 || at + 6 + 3 * count !== end) return undefined;
  const sampling = new Map<number, [number, number, number]>();
  for (let field = at + 6; field < end; field += 3) {
    sampling.set(reader.byte(field), [
      reader.byte(field + 1) >> 4,
      reader.byte(field + 1) & 15,
      reader.byte(field + 2),
    ]);
  }
  const [sequential, progressive] = [marker <= 0xc1 && height > 0, marker === 0xc2 && height > 0];
  return { sequential, progressive, width, height: height || 0xffff, sampling };
}

/** The segments of a picture, read in turn. They are stepped over by their lengths, and so is any thumbnail in them. */
class Segments {
  frame?: Frame;
  /** It is the first of a multi-picture file. */
  more = false;
  private readonly codes = new Map<number, HuffmanTable>();
  private readonly weights = new Map<number, Float32Array>();
  private restartInterval = 0;
  private scanHeader = 0;
  private progression?: Progression;

  constructor(
    private readonly reader: Reader,
    public at: number,
    private readonly withTables: boolean,
  ) {}

  /** Leaves `at` on the data of the next scan, on the end marker, or on the fault. */
  *next(): Work<'scan' | 'end' | 'fault'> {
    const { reader } = this;
    for (;;) {
      if (reader.due()) yield;
      const { at } = this;
      const marker = reader.byte(at) === 0xff ? reader.byte(at + 1) : -1;
      if (marker === 0xff) {
        this.at++;
        continue;
      }
      if (marker === MARKERS.end) return 'end';
      const [body, end] = [at + 4, at + 2 + reader.uint(at + 2, 2, false)];
      if (marker < 0xc0 || isRestart(marker) || marker === MARKERS.start || end < body) return 'fault';
      if (isFrame(marker)) {
        this.frame = this.frame ? undefined : readFrame(reader, marker, body, end);
        if (!this.frame) return 'fault';
      } else if (marker === MARKERS.restartInterval) this.restartInterval = reader.uint(body, 2, false);
      else if (marker === MARKERS.app2) this.more ||= reader.has(body, 'MPF\0');
      else if (this.withTables) this.readTables(marker, body, end);
      [this.at, this.scanHeader] = [end, body];
      if (marker === MARKERS.scan) return 'scan';
    }
  }

  private readTables(marker: number, body: number, end: number): void {
    const { reader } = this;
    for (let field = body; marker === MARKERS.huffman && field + 17 <= end;) {
      const table = readHuffmanTable(reader, field + 1);
      this.codes.set(reader.byte(field), table);
      field += 17 + table.symbols.length;
    }
    for (let field = body; marker === MARKERS.quantisers && field + 65 <= end;) {
      const width = reader.byte(field) >> 4 ? 2 : 1;
      const quantisers = Array.from({ length: 64 }, (_, i) => reader.uint(field + 1 + i * width, width, false));
      this.weights.set(reader.byte(field) & 15, edgeWeights(quantisers));
      field += 1 + 64 * width;
    }
  }

  /** Follows the scan just met, if it is of a progressive picture that is not too large for that. */
  *progress(): Work<{ at: number; sound: boolean } | undefined> {
    const { reader, frame, scanHeader, codes, restartInterval } = this;
    if (frame?.progressive) this.progression ??= new Progression(reader, frame);
    return this.progression?.able ? yield* this.progression.scan(scanHeader, codes, restartInterval) : undefined;
  }

  /** Nothing unless the scan just met is of a kind that can be decoded. */
  plan(): ScanPlan | undefined {
    const { reader, frame, codes, restartInterval, scanHeader } = this;
    const count = reader.byte(scanHeader);
    if (!frame?.sequential || count !== frame.sampling.size) return undefined;
    const blocks: BlockPlan[] = [];
    let [across, down, unitColumns] = [1, 1, 0];
    for (let component = 0, field = scanHeader + 1; component < count; component++, field += 2) {
      const [wide, high, table] = frame.sampling.get(reader.byte(field)) ?? [0, 0, 0];
      const [x, y] = count === 1 ? [1, 1] : [wide, high];
      const [dc, ac] = [codes.get(reader.byte(field + 1) >> 4), codes.get(16 + (reader.byte(field + 1) & 15))];
      if (!dc || !ac || x * y === 0) return undefined;
      const weights = this.weights.get(table) ?? new Float32Array(64);
      for (let i = 0; i < x * y; i++) blocks.push({ dc, ac, component, weights, column: unitColumns + (i % x) });
      [across, down, unitColumns] = [Math.max(across, x), Math.max(down, y), unitColumns + x];
    }
    const unitsAcross = Math.ceil(frame.width / 8 / across);
    return {
      blocks,
      unitColumns,
      unitsAcross,
      units: unitsAcross * Math.ceil(frame.height / 8 / down),
      restartInterval,
    };
  }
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

function* walkPicture(reader: Reader, start: number, verify: boolean): Work<(Walk & { more?: boolean }) | undefined> {
  if (!reader.has(start, SIGNATURE)) return undefined;
  const segments = new Segments(reader, start + 2, verify);
  let [sure, verified] = [0, false];
  const fail = (fault: string, stop: number): Walk | undefined =>
    sure > 0 ? broken(reader, JPEG, sure, stop + (verify || stop >= reader.size ? 2 : 0), fault) : undefined;

  for (;;) {
    const met = yield* segments.next();
    const { at, frame, more } = segments;
    if (met === 'end' && sure > 0) {
      const why = 'Its segments and scans lead to the end marker.';
      return { ...whole(JPEG, at + 2, why, verified ? 'decoding' : undefined), more };
    }
    if (met !== 'scan' || !frame) return fail('Other data follows before the end marker.', at);
    sure ||= at;
    const plan = verify ? segments.plan() : undefined;
    const decoder = plan && new ScanDecoder(plan);
    while (decoder?.state === 'more' && at + decoder.used < reader.size) {
      decoder.feed(reader.some(at + decoder.used, Infinity));
      if (reader.due()) yield;
    }
    if (decoder && decoder.state !== 'done') return fail('The picture data does not decode.', at + decoder.used);
    const band = verify ? yield* segments.progress() : undefined;
    if (band && !band.sound) return fail('The picture data does not decode.', band.at);
    verified ||= (decoder ?? band) !== undefined;
    segments.at = yield* skipScan(reader, band?.at ?? at + (decoder?.used ?? 0), frame);
  }
}

/** A decoder for the picture's data, and where that starts. Nothing unless it is one sequential scan, as cameras write. */
export function* openPicture(reader: Reader): Work<{ at: number; decoder: ScanDecoder } | undefined> {
  const segments = new Segments(reader, 2, true);
  const plan = reader.has(0, SIGNATURE) && (yield* segments.next()) === 'scan' ? segments.plan() : undefined;
  return plan && { at: segments.at, decoder: new ScanDecoder(plan, true) };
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
