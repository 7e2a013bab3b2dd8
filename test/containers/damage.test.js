import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { verification } from '../../src/analysis/verify.ts';
import { Overlay } from '../../src/core/bytes/overlay.ts';
import { MemorySource } from '../../src/core/bytes/source.ts';
import { noise, sha256 } from '../support/images.js';
import { androidSparse, differencingVhd, differencingVhdx, rawCd, unclosedVhdx, wearLevelled } from './by-hand.js';
import { sealsIn } from './seals.js';
import { acquired, built, hashOf, lacks, mixedDisk, opening } from './tools.js';

const raw = mixedDisk(2 ** 17);
const small = mixedDisk(6000);
const qemu = (options) => built({ raw }, `qemu-img convert -O ${options} raw disk`);
const packed = (tool) => () =>
  built({ small }, `{ ${tool} < small; ${tool.startsWith('zip') ? ':' : `${tool} < small`}; } > disk`);
const withChild = (options, childOf) => () => {
  const parent = qemu(options).disk;
  return { disk: childOf(parent, 'parent', { 3: noise(512) }), parent };
};
const chain = (format, options) => () =>
  built(
    { raw },
    `qemu-img convert -O ${format} raw a; qemu-img create -f ${format} -o ${options} -F ${format} -b a disk; qemu-io -c 'write 1k 5k' disk`,
  );

/** The second value says that all of the disk is under checksums, so that a wrong byte can never pass unremarked. */
const SUBJECTS = {
  E01: [() => acquired(raw, '-c fast -b 16'), true],
  'EnCase 1': [() => acquired(raw, '-c none -f encase1'), true],
  'E01 segments': [() => acquired(mixedDisk(1_200_128), '-c none -S 1MiB'), true],
  'qcow2 zlib': [() => qemu('qcow2 -c -o cluster_size=1k')],
  'qcow2 zstd': [() => qemu('qcow2 -c -o cluster_size=4k,compression_type=zstd')],
  'qcow2 chain': [chain('qcow2', 'extended_l2=on,cluster_size=16k')],
  'fixed VHD': [() => qemu('vpc -o subformat=fixed')],
  'VHD chain': [withChild('vpc', differencingVhd)],
  'VHDX chain': [withChild('vhdx -o block_size=1M', differencingVhdx)],
  'VHDX log': [() => ({ disk: unclosedVhdx(qemu('vhdx -o block_size=1M').disk) })],
  'VMDK stream': [() => qemu('vmdk -o subformat=streamOptimized')],
  'VMDK chain': [chain('vmdk', 'subformat=twoGbMaxExtentSparse')],
  'Android sparse': [
    () => ({ disk: androidSparse([['raw', noise(1024)], ['fill', 9, 'abcd'], ['skip', 9], ['crc']]).file }),
  ],
  'raw CD': [() => ({ disk: rawCd(raw.subarray(0, 8192), 2) })],
  'wear levelling': [() => ({ disk: wearLevelled(raw, 40) })],
  split: [() => ({ 'disk.001': small, 'disk.002': small })],
  gzip: [packed('gzip'), true],
  ZIP: [packed('zip -q -fz'), true],
  xz: [packed('xz -0'), true],
  'xz filters': [packed('xz -C none --delta --x86 --lzma2=preset=0')],
  zstd: [packed('zstd -19'), true],
  'zstd unchecked': [packed('zstd --no-check')],
  bzip2: [packed('bzip2'), true],
};

// `npm run fuzz` raises FUZZ_CASES. The cases are shared out over the subjects.
const RUNS = Math.ceil(Number(process.env.FUZZ_CASES ?? 2300) / Object.keys(SUBJECTS).length);
const SEED = Number(process.env.SEED ?? 1);
const MIB = 2 ** 20;

/** Stands in for time: it stops a reader that runs away. It also notes the short reads, which are of structures. */
class MeteredSource extends MemorySource {
  budget = Infinity;
  targets = new Set();
  reads = new Map();

  copyTo(target, offset) {
    if ((this.budget -= target.length + 64) < 0) throw new Error('read out of all proportion to the file');
    super.copyTo(target, offset);
    if (this.budget < Infinity) return;
    this.reads.set(`${offset} ${target.length}`, [offset, target.length]);
    const noted = this.size < 20_000 ? target.length : Math.min(target.length, target.length > 2048 ? 128 : 400);
    for (let i = 0; i < noted; i++)
      if (i < 64 || target.subarray(i - 4, i + 4).some(Boolean)) this.targets.add(offset + i);
  }
}

/** Opens, verifies and reads as a user would. Gives the disk's hash if nothing was found to be wrong. */
async function exercise(files, name) {
  const { stack, message } = await opening(files, name);
  if (!stack) return void expect(message).toMatch(/^\S.* .*\.$/s);
  let steps = 0;
  for (const fraction of await verification(stack)) expect(++steps < 100_000 && !(fraction > 1)).toBe(true);
  const { source } = stack;
  for (const offset of [0, source.size / 2, source.size - 999].map(Math.floor)) {
    source.prefetch([{ offset, length: 70_000 }]);
    source.read(offset, 70_000);
  }
  const sound = stack.layers.length > 0 && stack.findings().every(({ severity }) => severity === 'note');
  return sound && source.size < 4 * MIB ? hashOf(stack) : undefined;
}

const hit = fc.record({
  file: fc.nat(),
  place: fc.nat().map((n) => Math.imul(n, 2654435761) >>> 0),
  bytes: fc.oneof(
    fc.uint8Array({ minLength: 1, maxLength: 2 }),
    fc
      .constantFrom([0], [0x80], [0, 0, 0, 0], [255, 255, 255, 127], Array(8).fill(255))
      .map((list) => Uint8Array.from(list)),
  ),
  cut: fc.nat(9).map((n) => n === 5),
});

describe.skipIf(lacks('qemu-img', 'qemu-io', 'ewfacquire', 'xz', 'zstd', 'bzip2', 'zip'))('a damaged container', () => {
  test.each(Object.keys(SUBJECTS))('%s is read or refused, in bounded time and memory', async (subject) => {
    const [build, sealed] = SUBJECTS[subject];
    const sources = Object.entries(build()).map(([name, bytes]) => [name, new MeteredSource(bytes)]);
    const [name] = sources.find(([one]) => /^disk(\.[E0]01)?$/.test(one));
    const original = await exercise(Object.fromEntries(sources), name);
    expect(original).toBeDefined();
    const targets = sources.map(([, source]) => [...source.targets]);

    const seals = sources.flatMap(([, { bytes, reads }], i) =>
      sealsIn(Buffer.from(bytes), reads.values()).map((seal) => ({ ...seal, i })),
    );
    expect(seals.length > 0).toBe(/E01|EnCase|VHD|wear|xz/.test(subject));

    const someHits = fc.array(hit, { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(someHits, fc.boolean(), async (hits, forge) => {
      const forged = forge && seals.length > 0;
      const overlays = sources.map(([, source]) => new Overlay(Object.assign(source, { budget: 64 * MIB }), true));
      for (const { file, place, bytes, cut } of hits) {
        if (forged) {
          // A field behind a checksum is reached only if that is put right. Few lie past a structure's first bytes.
          const { i, offset, length, seal } = seals[file % seals.length];
          const [part, at] = [overlays[i].read(offset, length), place % Math.min(length, 96)];
          part.set(bytes.subarray(0, length - at), at);
          overlays[i].write(offset, seal(part));
          continue;
        }
        const i = file % overlays.length;
        const at = targets[i][place % targets[i].length];
        if (cut) overlays[i].resize(Math.min(at + 1, overlays[i].size));
        else overlays[i].write(at, bytes.subarray(0, Math.max(0, overlays[i].size - at)));
      }
      const before = process.memoryUsage().arrayBuffers;
      const hash = await exercise(Object.fromEntries(sources.map(([one], i) => [one, overlays[i]])), name);
      expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(64 * MIB);
      // A file of two streams that is cut between them is a sound file of one.
      if (sealed && hash && !forged) expect([original, sha256(small)]).toContain(hash);
    });
    await fc.assert(property, { numRuns: RUNS, seed: SEED, endOnFailure: true });
  });
});
