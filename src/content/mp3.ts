import type { Work } from '../core/work.ts';
import { broken, unchecked, whole, type Reader, type Walk } from './reader.ts';
import { MP3 } from './types.ts';

/** In kbit/s, for layer III of MPEG-1 and of the later versions. */
const BIT_RATES = [
  [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0],
  [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0],
];
const SAMPLE_RATES = [44100, 48000, 32000, 0];
/** By the version's bits: MPEG-2.5, none, MPEG-2 and MPEG-1. */
const RATE_DIVISORS = [4, 0, 2, 1];
/** Sync bits are common by chance, so this many frames must agree. */
const [RUN_AFTER_TAG, RUN] = [3, 8];
const MAX_STRAY_BYTES = 2 ** 13;

interface Frame {
  readonly end: number;
  /** What all frames of a file share: version, sample rate, and whether it is mono. */
  readonly kind: number;
  /** Where its side information starts and ends. */
  readonly side: number;
  readonly data: number;
}

function frameAt(reader: Reader, at: number): Frame | undefined {
  if (reader.byte(at) !== 0xff) return undefined;
  const [second, third, mono] = [reader.byte(at + 1), reader.byte(at + 2), reader.byte(at + 3) >> 6 === 3];
  const divisor = RATE_DIVISORS[(second >> 3) & 3];
  const [bitRate, sampleRate] = [BIT_RATES[divisor === 1 ? 0 : 1][third >> 4], SAMPLE_RATES[(third >> 2) & 3]];
  if ((second & 0xe6) !== 0xe2 || !divisor || !bitRate || !sampleRate) return undefined;
  const length = Math.floor(((divisor === 1 ? 144_000 : 72_000) * bitRate * divisor) / sampleRate) + ((third >> 1) & 1);
  return {
    end: at + length,
    kind: sampleRate / divisor + (mono ? 0.5 : 0),
    side: at + (second & 1 ? 4 : 6),
    data: at + 4 + (divisor === 1 ? (mono ? 17 : 32) : mono ? 9 : 17),
  };
}

function startsRun(reader: Reader, at: number, count: number): boolean {
  const first = frameAt(reader, at);
  let frame = first;
  for (let i = 1; i < count && frame && frame.kind === first?.kind; i++) frame = frameAt(reader, frame.end);
  return frame !== undefined && frame.kind === first?.kind;
}

/** The number of frames that an encoder's first frame states. 0 if it states none, and nothing for any other frame. */
function statedFrames(reader: Reader, { data }: Frame): number | undefined {
  if (!reader.has(data, 'Xing') && !reader.has(data, 'Info')) return undefined;
  return reader.byte(data + 7) & 1 ? reader.uint(data + 8, 4, false) : 0;
}

/** The first frame after an ID3v2 tag, or -1. */
function afterTag(reader: Reader): number {
  const sizes = [6, 7, 8, 9].map((at) => reader.byte(at));
  if (reader.byte(3) > 4 || sizes.some((byte) => byte < 0 || byte > 127)) return -1;
  const end = (reader.byte(5) & 0x10 ? 20 : 10) + sizes.reduce((sum, byte) => sum * 128 + byte);
  for (let at = end; at < Math.min(end + MAX_STRAY_BYTES, reader.size) && !reader.has(at, 'ID3'); at++) {
    const frame = frameAt(reader, at);
    if (!frame || !startsRun(reader, at, RUN_AFTER_TAG)) continue;
    // A stale tag may reach into the middle of another file, where a frame borrows bytes from the one before.
    return at === end || reader.byte(frame.side) === 0 ? at : -1;
  }
  return -1;
}

/** Steps over APEv2, Lyrics3 and ID3v1 tags. */
function* afterTrailers(reader: Reader, start: number): Work<number> {
  let at = start;
  if (reader.has(at, 'APETAGEX')) {
    const end = at + 32 + reader.uint(at + 12, 4);
    if (reader.has(end - 32, 'APETAGEX')) at = end;
  }
  if (reader.has(at, 'LYRICSBEGIN')) {
    const mark = yield* reader.find('LYRICS200', at, at + 2 ** 16);
    if (mark >= 0) at = mark + 9;
  }
  return reader.has(at, 'TAG') ? at + 128 : at;
}

export function* walkMp3(reader: Reader): Work<Walk | undefined> {
  const start = reader.has(0, 'ID3') ? afterTag(reader) : startsRun(reader, 0, RUN) ? 0 : -1;
  const first = start < 0 ? undefined : frameAt(reader, start);
  if (!first) return undefined;
  const stated = statedFrames(reader, first);
  let [at, sure, frames] = [first.end, start + 4, 1];
  for (let frame = frameAt(reader, at); frame?.kind === first.kind; frame = frameAt(reader, at)) {
    if (at % 512 === 0 && statedFrames(reader, frame) !== undefined) break;
    [at, sure, frames] = [frame.end, at + 4, frames + 1];
    reader.spent += 32;
    if (reader.due()) yield;
  }
  const end = yield* afterTrailers(reader, at);
  if (end > reader.size || (end === at && stated && frames < stated)) {
    return broken(reader, MP3, sure, end, 'It has fewer frames than it states.');
  }
  if (end > at || stated) return whole(MP3, end, 'Its frames lead to a tag, or are as many as it states.');
  return unchecked(MP3, end, sure, sure, 'It states no length, and is taken to end where its frames stop.');
}
