import assert from 'node:assert/strict';
import { verification } from '../../src/analysis/verify.ts';
import { Overlay } from '../../src/core/bytes/overlay.ts';
import {
  androidSparse,
  differencingVhd,
  differencingVhdx,
  rawCd,
  unclosedVhdx,
  wearLevelled,
} from '../containers/by-hand.js';
import { acquired, hashOf, mixedDisk, opening } from '../containers/tools.js';
import { random } from '../content/samples.js';
import { noise, sha256 } from '../support/images.js';
import { built, lacks } from '../support/tools.js';
import { pick } from './harm.js';
import { MeteredSource } from './metered.js';
import { sealsIn } from './seals.js';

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

const MIB = 2 ** 20;

/** Until it has a budget, it notes the short reads, which are of structures. */
class NotingSource extends MeteredSource {
  targets = new Set();
  reads = new Map();

  copyTo(target, offset) {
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
  if (!stack) return void assert.match(message, /^\S.* .*\.$/s);
  let steps = 0;
  for (const fraction of await verification(stack)) assert(++steps < 100_000 && !(fraction > 1), 'verifying runs away');
  const { source } = stack;
  for (const offset of [0, source.size / 2, source.size - 999].map(Math.floor)) {
    source.prefetch([{ offset, length: 70_000 }]);
    source.read(offset, 70_000);
  }
  const sound = stack.layers.length > 0 && stack.findings().every(({ severity }) => severity === 'note');
  return sound && source.size < 4 * MIB ? hashOf(stack) : undefined;
}

const TELLING = [[0], [0x80], [0, 0, 0, 0], [255, 255, 255, 127], Array(8).fill(255)];

async function prepare(subject) {
  const [build, sealed] = SUBJECTS[subject];
  const sources = Object.entries(build()).map(([name, bytes]) => [name, new NotingSource(bytes)]);
  const [name] = sources.find(([one]) => /^disk(\.[E0]01)?$/.test(one));
  const original = await exercise(Object.fromEntries(sources), name);
  assert(original, 'the sound file is not read');
  const targets = sources.map(([, source]) => [...source.targets]);
  const seals = sources.flatMap(([, { bytes, reads }], i) =>
    sealsIn(Buffer.from(bytes), reads.values()).map((seal) => ({ ...seal, i })),
  );
  assert.equal(seals.length > 0, /E01|EnCase|VHD|wear|xz/.test(subject));

  return async (roll) => {
    const forged = roll(2) === 0 && seals.length > 0;
    const overlays = sources.map(([, source]) => new Overlay(Object.assign(source, { budget: 64 * MIB }), true));
    for (let hits = 1 + roll(3); hits > 0; hits--) {
      const bytes = Uint8Array.from(roll(2) ? random(1 + roll(2), roll(2 ** 20)) : pick(roll, TELLING));
      if (forged) {
        // A field behind a checksum is reached only if that is put right. Few lie past a structure's first bytes.
        const { i, offset, length, seal } = pick(roll, seals);
        const [part, at] = [overlays[i].read(offset, length), roll(Math.min(length, 96))];
        part.set(bytes.subarray(0, length - at), at);
        overlays[i].write(offset, seal(part));
        continue;
      }
      const i = roll(overlays.length);
      const at = pick(roll, targets[i]);
      if (roll(10) === 0) overlays[i].resize(Math.min(at + 1, overlays[i].size));
      else overlays[i].write(at, bytes.subarray(0, Math.max(0, overlays[i].size - at)));
    }
    const before = process.memoryUsage().arrayBuffers;
    const hash = await exercise(Object.fromEntries(sources.map(([one], i) => [one, overlays[i]])), name);
    assert(process.memoryUsage().arrayBuffers - before < 64 * MIB, 'memory out of all proportion to the file');
    // A file of two streams that is cut between them is a sound file of one.
    if (sealed && hash && !forged) assert([original, sha256(small)].includes(hash), 'wrong bytes passed as sound');
  };
}

/** A damaged container is read or refused, in bounded time and memory. */
export const containers = lacks('qemu-img', 'qemu-io', 'ewfacquire', 'xz', 'zstd', 'bzip2', 'zip')
  ? []
  : Object.keys(SUBJECTS).map((name) => ({ name, prepare: () => prepare(name) }));
