import { reflectedCrc } from '../codecs/running-crc.ts';
import { counted, grouped } from '../core/bytes/display.ts';
import { readUint } from '../core/bytes/integers.ts';
import { startsWith } from '../core/bytes/search.ts';
import { appendRange, type ByteSource, type Range } from '../core/bytes/source.ts';
import type { Finding } from '../core/model/findings.ts';
import type { Work } from '../core/work.ts';
import { factsOf } from '../core/model/facts.ts';
import { type Container } from './container.ts';

const SYNC = [0, ...Array<number>(10).fill(255), 0];
/** Without and with the subchannels. */
const STRIDES = [2352, 2448];
const DATA_BYTES = 2048;
const CHUNK_SECTORS = 32;
const [MODE, SUBMODE, FORM_2] = [15, 18, 0x20];
/** By mode: where the data starts, and where the bytes that the error detection code covers do. */
const MODES: Readonly<Record<number, { data: number; covered: number }>> = {
  1: { data: 16, covered: 0 },
  2: { data: 24, covered: 16 },
};
const edc = reflectedCrc(0xd8018001);

const PROBLEMS = {
  checksum: ['error', 'the error detection code is wrong. The data is shown as it is stored'],
  'form-2': ['warning', 'the form is 2, as for video. Only 2,048 of the 2,324 bytes of each are shown'],
  'not-data': ['warning', 'there is no data header, as in an audio track. Zeros are shown'],
} as const;

type Problem = keyof typeof PROBLEMS;

const modeOf = (sector: Uint8Array): (typeof MODES)[number] | undefined =>
  startsWith(sector, SYNC) ? MODES[sector[MODE]] : undefined;

const strideOf = (source: ByteSource): number | undefined =>
  STRIDES.find((stride) => source.size >= 2 * stride && [0, stride].every((offset) => modeOf(source.read(offset, 16))));

function userData(raw: Uint8Array, stride: number): Uint8Array {
  const data = new Uint8Array(CHUNK_SECTORS * DATA_BYTES);
  for (let i = 0; (i + 1) * stride <= raw.length; i++) {
    const start = modeOf(raw.subarray(i * stride))?.data;
    if (start) data.set(raw.subarray(i * stride + start, i * stride + start + DATA_BYTES), i * DATA_BYTES);
  }
  return data;
}

function problemOf(sector: Uint8Array): Problem | undefined {
  const mode = modeOf(sector);
  if (!mode) return startsWith(sector, SYNC) && sector[MODE] === 0 ? undefined : 'not-data';
  if (sector[MODE] === 2 && sector[SUBMODE] & FORM_2) return 'form-2';
  const end = mode.data + DATA_BYTES;
  const stored = readUint(sector, end, 4);
  // Tools that do not compute it leave zeros.
  return stored === 0 || stored === edc(0, sector, mode.covered, end) ? undefined : 'checksum';
}

function* checkSectors(source: ByteSource, stride: number): Work<Finding[]> {
  const ranges: Record<Problem, Range[]> = { checksum: [], 'form-2': [], 'not-data': [] };
  const sector = new Uint8Array(stride);
  for (let i = 0; source.readInto(i * stride, sector) === stride; i++) {
    const problem = problemOf(sector);
    if (problem) appendRange(ranges[problem], i * DATA_BYTES, DATA_BYTES);
    if (i % 256 === 0) yield (i * stride) / source.size;
  }
  return Object.entries(PROBLEMS).flatMap(([problem, [severity, text]]) =>
    ranges[problem as Problem].map((range) => {
      const where = `${counted(range.length / DATA_BYTES, 'sector')} from sector ${grouped(range.offset / DATA_BYTES)}`;
      return { severity, code: `raw-cd.${problem}`, message: `In ${where}, ${text}.`, ...range };
    }),
  );
}

/** The sectors of a CD with their headers and error correction, as in the BIN of a BIN and CUE. */
export const rawCd: Container = {
  id: 'raw-cd',
  title: 'Raw CD',
  detect: ({ source }) => strideOf(source) !== undefined,
  async open({ source }, { damage }) {
    const stride = strideOf(source) ?? STRIDES[0];
    const [sectors, length] = [Math.floor(source.size / stride), CHUNK_SECTORS * stride];
    const decode = (raw: Uint8Array): Uint8Array => userData(raw, stride);
    return {
      source: damage.chunks(sectors * DATA_BYTES, CHUNK_SECTORS * DATA_BYTES, (chunk) => ({
        source,
        offset: chunk * length,
        length,
        decode,
      })),
      facts: factsOf({
        Mode: String(source.read(MODE, 1)[0]),
        Sectors: `${grouped(sectors)} of ${counted(stride, 'byte')}`,
      }),
      verify: () => checkSectors(source, stride),
    };
  },
};
