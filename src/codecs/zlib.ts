import {
  Z_BUF_ERROR,
  Z_NO_FLUSH,
  Z_OK,
  Z_STREAM_END,
  zlibInflate,
  zlibInflateInit2,
  zlibInflateReset,
  ZStream,
} from 'pako';
import { readUint } from '../core/bytes/integers.ts';
import { equalBytes } from '../core/bytes/search.ts';
import { adler32 } from './checksum.ts';
import { Inflation } from './inflate.ts';
import { badData, cutShort, type Input } from './input.ts';

/** Deflate cannot expand further than this. */
const MAX_RATIO = 1032;
const PIECE_BYTES = 2 ** 20;

/** It has no header or checksum: those of hash-wasm are several times faster than pako's. */
function rawStream(): ZStream {
  const stream = new ZStream();
  zlibInflateInit2(stream, -15);
  return stream;
}

function step(stream: ZStream, input: Uint8Array, output: Uint8Array<ArrayBuffer>): number {
  Object.assign(stream, { input, next_in: 0, avail_in: input.length, output, next_out: 0, avail_out: output.length });
  return zlibInflate(stream, Z_NO_FLUSH);
}

/** A new buffer for each chunk keeps the collector busy. So what these two give is only to be read, and at once. */
const usualOutput = new Uint8Array(2 ** 18);

function outputFor(stored: Uint8Array, most: number): Uint8Array {
  const length = Math.min(most, stored.length * MAX_RATIO);
  return length <= usualOutput.length ? usualOutput.subarray(0, length) : new Uint8Array(length);
}

/** The first `length` bytes of a bare deflate stream, or nothing if it is damaged or has fewer. */
export function inflateRaw(stored: Uint8Array, length: number): Uint8Array | undefined {
  const output = outputFor(stored, length);
  const inflation = new Inflation(stored, output);
  return inflation.run() !== 'damaged' && inflation.written === length ? output : undefined;
}

function inflateChecked(stored: Uint8Array, most: number): Uint8Array | undefined {
  if (stored.length < 8 || (stored[0] & 15) !== 8 || readUint(stored, 0, 2, false) % 31 !== 0) return undefined;
  const output = outputFor(stored, most);
  const inflation = new Inflation(stored.subarray(2), output);
  if (inflation.run() !== 'ended') return undefined;
  const bytes = output.subarray(0, inflation.written);
  return adler32(bytes) === readUint(stored, 2 + inflation.used, 4, false) ? bytes : undefined;
}

/** A disk's empty space is the same short stream over and over. */
const BLANK = { ratio: 100, mostBytes: 2 ** 20 };
let lastBlank: { stored: Uint8Array; most: number; bytes: Uint8Array | undefined } | undefined;

/** A whole zlib stream, or nothing if it is damaged, fails its Adler-32 or holds more than `most` bytes. */
export function inflateZlib(stored: Uint8Array, most: number): Uint8Array | undefined {
  if (stored.length * BLANK.ratio > most || most > BLANK.mostBytes) return inflateChecked(stored, most);
  if (lastBlank?.most !== most || !equalBytes(lastBlank.stored, stored))
    lastBlank = { stored: new Uint8Array(stored), most, bytes: inflateChecked(stored, most)?.slice() };
  return lastBlank.bytes;
}

/** Makes a decoder of one bare deflate stream of any length. It can be used again, as for the next member of a gzip. */
export function streamInflater(): (input: Input) => Generator<Uint8Array> {
  const [stream, output] = [rawStream(), new Uint8Array(PIECE_BYTES)];
  return function* (input) {
    zlibInflateReset(stream);
    for (let status: number = Z_OK; status !== Z_STREAM_END;) {
      status = step(stream, input.peek(), output);
      if (status === Z_BUF_ERROR) throw cutShort();
      if (status < 0) throw badData(stream.msg);
      input.position += stream.next_in;
      yield output.subarray(0, stream.next_out);
    }
  };
}

const passing = new Uint8Array(2 ** 16);

/**
 * Makes a decoder of one bare deflate stream that is given a stretch at a time. `take` must keep none of the output. It
 * gives how many of the bytes lie after the stream's end, once that is reached.
 */
export function pushInflater(take: (output: Uint8Array) => void): (bytes: Uint8Array) => number | 'open' | 'invalid' {
  const stream = rawStream();
  return (bytes) => {
    for (; ; bytes = bytes.subarray(stream.next_in)) {
      const status = step(stream, bytes, passing);
      if (status < 0 && status !== Z_BUF_ERROR) return 'invalid';
      take(passing.subarray(0, stream.next_out));
      if (status === Z_STREAM_END) return stream.avail_in;
      if (stream.avail_out > 0) return 'open';
    }
  };
}
