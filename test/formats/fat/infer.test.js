import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../../../src/core/model/entries.ts';
import { finish } from '../../../src/core/work.ts';
import {
  apply,
  bytesOf,
  codesOf,
  entriesOf,
  file,
  findingsOf,
  idOf,
  mountOf,
  noise,
  open,
  sha256,
} from '../../support/images.js';
import { HandVolume, short } from './by-hand.js';
import { printed, withFile } from '../../support/tools.js';
import { expectFsckPasses, HAVE_TOOLS } from './tools.js';

const FLAT = { '/ONE.BIN': noise(700, 1), '/A longer name.bin': noise(21_000, 2), '/THREE.BIN': noise(5100, 3) };
const CAMERA = { '/DCIM/100CANON/IMG_0001.JPG': noise(90_001, 4), '/DCIM/100CANON/IMG_0002.JPG': noise(70_100, 5) };

/** By mkfs.fat and mtools. */
function made(options, kib, files) {
  return withFile(Buffer.alloc(kib * 1024), (image, folder) => {
    printed('mkfs.fat', [...options.split(' ').filter(Boolean), image]);
    const folders = new Set(
      Object.keys(files).flatMap((path) => [...path.matchAll(/(?<=.)\//g)].map(({ index }) => path.slice(0, index))),
    );
    if (folders.size > 0) printed('mmd', ['-i', image, ...[...folders].map((path) => `::${path}`)]);
    for (const [path, content] of Object.entries(files)) {
      writeFileSync(join(folder, 'content'), content);
      printed('mcopy', ['-i', image, join(folder, 'content'), `::${path}`]);
    }
    return readFileSync(image);
  });
}

const liveFiles = (editor) =>
  Object.fromEntries(
    entriesOf(editor)
      .filter((one) => one.state === 'live' && !one.directory)
      .map((one) => [one.path, one.sha256]),
  );
const hashed = (files) => Object.fromEntries(Object.entries(files).map(([path, bytes]) => [path, sha256(bytes)]));
const repairsOf = (editor) => findingsOf(editor).flatMap(({ repair }) => repair ?? []);
const addition = { kind: 'add', parent: ROOT, nodes: [file('NEW.TXT', 'new')] };

describe.skipIf(!HAVE_TOOLS).each([
  ['', 1440, FLAT],
  ['-F 12 -s 8 -r 112 -n STICK', 3000, FLAT],
  ['-F 16 -s 2 -R 6', 8192, CAMERA],
  ['-F 16 -s 1 -S 1024 -f 1', 6000, FLAT],
  ['-F 32 -s 1 -n CARD', 34_000, CAMERA],
])('mkfs.fat %s of %i KiB', (options, kib, files) => {
  let sound;
  const image = () => (sound ??= made(options, kib, files));
  /** Opens it with some bytes changed, without a copy of the whole. */
  function damaged(...writes) {
    const editor = open(image());
    editor.commit(
      editor.planBytes(
        'Damage',
        writes.map(([offset, bytes]) => ({ offset, content: file('', bytes).content })),
      ),
    );
    finish(editor.disk.runSurvey());
    return editor;
  }

  test('is read with all before its FATs zeroed, and is written to only once a boot sector is', () => {
    const editor = damaged([0, new Uint8Array(image().readUInt16LE(11) * image().readUInt16LE(14))]);
    expect(liveFiles(editor)).toEqual(hashed(files));
    expect(codesOf(editor, 'error')).toEqual(['fat.inferred-geometry']);
    expect(() => apply(editor, addition)).toThrow(/inferred/);
    apply(editor, { kind: 'repair', repair: repairsOf(editor)[0] });
    expect(codesOf(editor)).toEqual([]);
    apply(editor, addition);
    expect(liveFiles(editor)).toMatchObject(hashed(files));
    expectFsckPasses(bytesOf(editor.image));
  });

  test('is read with any one wrong field, and the repair puts that back', () => {
    const bytes = image();
    const wide = bytes.readUInt16LE(22) === 0;
    const fields = {
      12: [0, 8],
      13: [0, 3, bytes[13] * 2],
      14: [0, bytes[14] + 1],
      16: [0, 3, 251],
      [wide ? 36 : 22]: [bytes[wide ? 36 : 22] + 1],
    };
    Object.assign(fields, wide ? { 44: [0, 3] } : { 17: [bytes[17] ^ 0x30], 22: [0, bytes[22] + 1] });
    for (const [offset, value] of Object.entries(fields).flatMap(([at, values]) =>
      values.map((one) => [Number(at), one]),
    )) {
      const [editor, what] = [damaged([offset, Uint8Array.of(value)]), `${value} at ${offset}`];
      expect(liveFiles(editor), what).toEqual(hashed(files));
      expect(repairsOf(editor), what).toHaveLength(1);
      apply(editor, { kind: 'repair', repair: repairsOf(editor)[0] });
      expect(Buffer.from(editor.image.read(0, 512)).toString('hex'), what).toBe(bytes.toString('hex', 0, 512));
    }
  });

  test('gives its live files with every FAT blank, says so, and offers nothing', () => {
    const { offset } = mountOf(open(image())).volume.blocks;
    const start = image().readUInt16LE(11) * image().readUInt16LE(14);
    const editor = damaged([start, new Uint8Array(offset - image().readUInt16LE(17) * 32 - start)]);
    expect(liveFiles(editor)).toEqual(hashed(files));
    expect(codesOf(editor, 'error')).toEqual(['fat.tables-blank']);
    expect(mountOf(editor).index.entries.notes(idOf(editor, Object.keys(files)[0])).why).toMatch(/FAT is blank/);
    expect(repairsOf(editor)).toEqual([]);
    expect(() => apply(editor, addition)).toThrow(/blank/);
  });
});

describe.skipIf(!HAVE_TOOLS)('by the tools', () => {
  test.each([720, 1200, 2880])('a floppy of %i KiB under a loader is a warning, and can get parameters', (kib) => {
    const bytes = made('', kib, FLAT);
    bytes.fill(0x90, 0, 440);
    const editor = open(bytes);
    expect(liveFiles(editor)).toEqual(hashed(FLAT));
    expect(codesOf(editor, 'warning')).toEqual(['fat.inferred-geometry']);
    apply(editor, { kind: 'repair', repair: repairsOf(editor)[0] });
    expectFsckPasses(bytesOf(editor.image));
  });

  test('a folder of many clusters is followed without a FAT', () => {
    const files = Object.fromEntries(Array.from({ length: 40 }, (_, i) => [`/MANY/F${i}.BIN`, noise(600 + 31 * i, i)]));
    expect(liveFiles(open(made('', 1440, files).fill(0, 512, 19 * 512)))).toEqual(hashed(files));
  });

  test('one file with a wrong size does not put a sound boot sector in doubt', () => {
    const bytes = made('-F 12 -s 2', 400, { '/ONE.BIN': noise(4000) });
    bytes.writeUInt32LE(8000, bytes.indexOf('ONE     BIN') + 28);
    expect(codesOf(open(bytes), 'error')).toEqual(['fat.chain-short']);
  });
});

describe('by hand', () => {
  const content = noise(1400);
  const volume = (bits, clusters) =>
    new HandVolume(bits, clusters).chain([4, 9, 5], content).slots(short('A       BIN', 4, 1400));

  test.each([
    [12, 4085],
    [16, 2000],
  ])('%i-bit cells with %i clusters are read at that width, with a warning', (bits, clusters) => {
    const editor = open(volume(bits, clusters).bytes);
    expect([mountOf(editor).volume.format, codesOf(editor)]).toEqual([`fat${bits}`, ['fat.width']]);
    expect(liveFiles(editor)).toEqual({ '/A.BIN': sha256(content) });
  });

  test('impossible dates and FATs that differ do not stop the inference', () => {
    const slot = short('A       BIN', 4, 1400, 0x20, { 25: 0x88 });
    const { bytes } = volume(12, 40).slots(slot).cell(20, 0xfff, [1]).cell(2, 0xfff, [1]).poke(0, new Uint8Array(512));
    const editor = open(bytes);
    expect(findingsOf(editor)[0].message).toContain('2 FATs');
    expect(mountOf(editor).index.entries.size(idOf(editor, '/A.BIN'))).toBe(1400);
  });

  test('the width can be chosen', () => {
    expect(mountOf(open(volume(16, 2000).bytes, { fatWidth: 12 })).volume.format).toBe('fat12');
  });

  test('FAT32 may count its sectors in 64 bits', () => {
    const { bytes } = volume(32, 40);
    bytes.writeUInt32LE(bytes.length / 512, 0x52);
    bytes.fill(0, 32, 36).copy(bytes, 6 * 512, 0, 512);
    const editor = open(bytes);
    expect([codesOf(editor), liveFiles(editor)]).toEqual([['fat.long-count'], { '/A.BIN': sha256(content) }]);
  });

  test('no other repair is offered on an inferred geometry', () => {
    const editor = open(
      volume(12, 40)
        .chain([20, 21])
        .cell(21, 20)
        .poke(0, new Uint8Array(512))
        .slots(short('A       BIN', 4, 1400), short('B       BIN', 20, 1000), short('C       BIN', 30, 10))
        .chain([30], noise(10)).bytes,
    );
    expect(codesOf(editor)).toContain('fat.loop');
    expect(repairsOf(editor).map(({ action }) => action)).toEqual(['write-boot']);
  });
});
