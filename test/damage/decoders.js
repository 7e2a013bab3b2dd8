import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { deflateRawSync, deflateSync, gzipSync, inflateRawSync } from 'node:zlib';
import { bunzip2 } from '../../src/codecs/bzip2.ts';
import { gunzip } from '../../src/codecs/gzip.ts';
import { BadData, Input } from '../../src/codecs/input.ts';
import { decodeLznt1 } from '../../src/codecs/lznt1.ts';
import { decodeLzx } from '../../src/codecs/lzx.ts';
import { decodeXpress } from '../../src/codecs/xpress.ts';
import { createXz } from '../../src/codecs/xz/index.ts';
import { inflateRaw, inflateZlib, pushInflater } from '../../src/codecs/zlib.ts';
import { createZstd, createZstdChunks } from '../../src/codecs/zstd/index.ts';
import { MemorySource } from '../../src/core/bytes/source.ts';
import { mixedDisk } from '../containers/tools.js';
import { join, le } from '../content/samples.js';
import { lacks, run, withFile } from '../support/tools.js';
import { damaged } from './harm.js';

/** With calls that the x86 filters of xz and LZX change. */
const PLAIN = join(mixedDisk(3000), ...Array.from({ length: 40 }, (_, i) => join([0xe8], le(900 - 8 * i, 4), 'abc')));
const SIZE = PLAIN.length;
/** A block of bzip2 can truly expand to 45 MB. */
const MOST_OUTPUT = 2 ** 26;

const by = (command) => {
  const [tool, ...options] = command.split(' ');
  return { tool, pack: () => run(tool, options, { input: PLAIN }) };
};

/** A WIM archive stores a small file as one bare chunk. */
const byWimlib = (codec) => ({
  tool: 'wimlib-imagex',
  pack: () =>
    withFile(PLAIN, (_, folder) =>
      withFile('', (wim) => {
        run('wimlib-imagex', ['capture', folder, wim, `--compress=${codec}`]);
        const blob = new RegExp(`= ${SIZE} bytes\\s+Compressed size += (\\d+) bytes\\s+Offset in WIM += (\\d+)`);
        const [, length, offset] = blob.exec(run('wimlib-imagex', ['info', wim, '--blobs']));
        return readFileSync(wim).subarray(+offset, +offset + +length);
      }),
    ),
});

/** One chunk, with matches of up to 18 bytes, which fit a token anywhere in it. */
function lznt1() {
  const out = [];
  for (let at = 0, count = 0, flags; at < SIZE; count++) {
    if (count % 8 === 0) flags = out.push(0) - 1;
    const from = at > 0 && at + 3 <= SIZE ? PLAIN.lastIndexOf(PLAIN.subarray(at, at + 3), at - 1) : -1;
    if (from < 0) {
      out.push(PLAIN[at++]);
      continue;
    }
    let length = 3;
    while (length < 18 && PLAIN[from + length] === PLAIN[at + length]) length++;
    out[flags] |= 1 << (count % 8);
    out.push(...le(((at - from - 1) << Math.min(12, Math.clz32(at - 1) - 16)) + length - 3, 2));
    at += length;
  }
  return join(le(0xb000 + out.length - 1, 2), out);
}

/** Each gives the output, or nothing if the decoder refuses. */
const streamed = (create) => async () => {
  const decode = await create();
  return (bytes) => {
    const [input, pieces] = [new Input(new MemorySource(bytes)), []];
    let size = 0;
    try {
      for (const piece of decode(input)) {
        assert(pieces.push(Buffer.from(piece)) < 10_000 && (size += piece.length) < MOST_OUTPUT, 'endless output');
      }
    } catch (error) {
      if (error instanceof BadData && !/undefined|NaN/.test(error.message)) return undefined;
      throw error;
    }
    assert(input.left >= 0, 'it stopped past the end');
    // Bytes that are left over, as when a checksum is no longer announced, are reported by the container.
    return input.left === 0 && size > 0 ? Buffer.concat(pieces) : undefined;
  };
};

const sized = (create) => async () => {
  const decode = await create();
  return (bytes) => {
    const output = decode(bytes, SIZE);
    assert.equal(output?.length ?? SIZE, SIZE);
    return output;
  };
};

/** Bare deflate has no checksum, so Node's zlib says what is right. */
const pushed = () => (bytes) => {
  const pieces = [];
  const push = pushInflater((piece) => pieces.push(Buffer.from(piece)));
  let state = 'open';
  for (let at = 0; at < bytes.length && state === 'open'; at += 512) state = push(bytes.subarray(at, at + 512));
  if (typeof state !== 'number') return void assert.throws(() => inflateRawSync(bytes));
  assert(inflateRawSync(bytes).equals(Buffer.concat(pieces)), 'zlib reads it otherwise');
  return Buffer.concat(pieces);
};

/** `sealed` says that a checksum covers the output, so that a wrong byte can never pass. */
const DECODERS = {
  gzip: { pack: () => gzipSync(PLAIN), create: streamed(() => gunzip), sealed: true },
  zlib: { pack: () => deflateSync(PLAIN), create: () => (bytes) => inflateZlib(bytes, SIZE), sealed: true },
  deflate: { pack: () => deflateRawSync(PLAIN), create: sized(() => inflateRaw) },
  'deflate in stretches': { pack: () => deflateRawSync(PLAIN), create: pushed },
  bzip2: { ...by('bzip2 -1'), create: streamed(() => bunzip2), sealed: true },
  xz: { ...by('xz -0'), create: streamed(createXz), sealed: true },
  'xz filters': { ...by('xz -C none --delta --x86 --arm64 --lzma2=preset=0'), create: streamed(createXz) },
  zstd: { ...by('zstd -19'), create: streamed(createZstd), sealed: true },
  'zstd unchecked': { ...by('zstd -1 --no-check'), create: streamed(createZstd) },
  'zstd chunks': { ...by(`zstd --no-check --stream-size=${SIZE}`), create: sized(createZstdChunks) },
  LZNT1: { pack: lznt1, create: sized(() => decodeLznt1) },
  XPRESS: { ...byWimlib('xpress'), create: sized(() => decodeXpress) },
  LZX: { ...byWimlib('lzx'), create: sized(() => decodeLzx) },
};

export const decoders = Object.entries(DECODERS)
  .filter(([, { tool }]) => !tool || !lacks(tool))
  .map(([name, { pack, create, sealed }]) => ({
    name,
    async prepare() {
      const [packed, decode] = [pack(), await create()];
      const readsSound = () => assert(packed.length < SIZE && PLAIN.equals(decode(packed)), 'sound data is misread');
      readsSound();
      return (roll) => {
        const output = decode(damaged(packed, roll));
        assert(!sealed || !output || PLAIN.equals(output), 'wrong bytes passed the checksum');
        // Decoders keep tables and windows between calls.
        if (roll(16) === 0) readsSound();
      };
    },
  }));
