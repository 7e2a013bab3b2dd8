import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { ember } from '../../src/formats/ember/index.ts';
import { fat } from '../../src/formats/fat/index.ts';
import { androidSparse } from '../containers/by-hand.js';
import { EIGHT, handImage } from '../formats/fat-sl/support.js';
import { bytesOf, file, make, noise, sha256 } from '../support/images.js';
import { blocklens } from './run.js';

/** A failing card: any read that touches one of these bytes fails. */
const card = vi.hoisted(() => ({ bad: [], failures: 0 }));

vi.mock('node:fs', async (original) => {
  const fs = await original();
  function readSync(descriptor, target, at, length, position) {
    if (!card.bad.some((byte) => byte >= position && byte < position + length))
      return fs.readSync(descriptor, target, at, length, position);
    card.failures++;
    throw Object.assign(new Error('EIO'), { code: 'EIO' });
  }
  return { ...fs, readSync };
});

const folder = mkdtempSync(join(tmpdir(), 'blocklens-commands-'));
afterAll(() => rmSync(folder, { recursive: true }));
let runs = 0;

/** Runs a command on an image whose reads can be made to fail. */
function run(image, [command, ...rest], bad = []) {
  const path = join(folder, `image${++runs}`);
  writeFileSync(path, image);
  Object.assign(card, { bad, failures: 0 });
  return blocklens([command, path, ...rest]);
}

describe('IDs and tags', () => {
  test('tell apart two Ember files with one name', async () => {
    const image = bytesOf(make(ember, {}, [file('twin', 'first'), file('twin', 'second'), file('other', 'third')]));
    const twins = (await run(image, ['ls', '--json'])).files.filter(({ path }) => path === '/twin');
    const [first, second] = twins.map(({ id }) => id);
    expect(String((await run(image, ['ls'])).bytes)).toContain(`/twin  (id ${second})`);
    expect((await run(image, ['ls', '--id', second, '--json'])).files).toEqual([twins[1]]);
    const byName = await run(image, ['cat', 'twin']);
    expect([String(byName.bytes), byName.stderr]).toEqual([
      'first',
      expect.stringContaining(`--id: ${first}, ${second}`),
    ]);
    for (const path of [[], ['twin']]) {
      const { bytes, status, stderr } = await run(image, ['cat', ...path, '--id', second]);
      expect([String(bytes), status, stderr]).toEqual(['second', 0, '']);
    }
    expect(await run(image, ['cat', 'other', '--id', second])).toMatchObject({ status: 2, bytes: { length: 0 } });
    expect(await run(image, ['cat'])).toMatchObject({ status: 2, stderr: expect.stringContaining('PATH or --id') });
    expect((await run(image, ['ls', '--tag', 'name: twin', '--json'])).files).toEqual(twins);
  });

  test('find FAT-SL objects by slot, and by all of several tags', async () => {
    const image = handImage();
    const idsWith = async (...tags) =>
      (await run(image, ['ls', '--json', ...tags.flatMap((tag) => ['--tag', tag])])).files.map(({ id }) => id);
    expect(await idsWith('notes')).toEqual([6, 7, 8]);
    expect(await idsWith('Layer type: Notes', 'journal')).toEqual([7]);
    expect(await idsWith('Class: Notes')).toEqual([]);
    expect(sha256((await run(image, ['cat', '--id', 8])).bytes)).toBe(sha256(EIGHT));
  });
});

const [photo, notes] = [noise(40_000, 1), noise(40_000, 2)];
const floppy = Buffer.from(bytesOf(make(fat, { size: 1440 * 1024 }, [file('PHOTO', photo), file('NOTES', notes)])));

test('a FAT with an inferred layout is said to be that, and not to be read in part', async () => {
  const { rows, stderr } = await run(Buffer.from(floppy).fill(0, 0, 512), ['check', '--json']);
  expect(rows.map(({ code }) => code)).toEqual(['fat.inferred-geometry']);
  expect(stderr).toMatch(/^[^\n]* is read by an inferred layout[^\n]*\n$/);
});

describe('an unreadable sector', () => {
  const start = floppy.indexOf(photo);
  const block = start + 20_000 - ((start + 20_000) % 4096);
  const bad = [block + 600];

  test('costs only its file a hash', async () => {
    const { status, files, stderr } = await run(floppy, ['ls', '--hash', '--json'], bad);
    expect(Object.fromEntries(files.map((row) => [row.path, row.sha256]))).toEqual({ '/NOTES': sha256(notes) });
    expect([status, files.length, stderr]).toEqual([0, 2, expect.stringContaining('input/output error')]);
    // Once in a long read, and once by itself.
    expect(card.failures).toBe(2);
  });

  test('is written as zeros by cat, which then fails', async () => {
    const { status, bytes } = await run(floppy, ['cat', 'PHOTO'], bad);
    const expected = Buffer.from(photo).fill(0, block - start, block - start + 4096);
    expect([status, sha256(bytes)]).toEqual([2, sha256(expected)]);
  });

  test('is remarked on by extract, which saves all else and then fails', async () => {
    const out = join(folder, 'out');
    const { status, files } = await run(floppy, ['extract', '--out', out, '--json'], bad);
    expect([status, ...files.map(({ undecoded }) => undecoded)]).toEqual([2, 4096, undefined]);
    expect(sha256(readFileSync(join(out, 'NOTES')))).toBe(sha256(notes));
    expect(readFileSync(join(out, 'blocklens-remarks.csv'), 'utf8')).toMatch(/"PHOTO".*4,096 bytes could not/);
  });

  test.each([[[]], [['--raw']]])('is a finding that names the file %j', async (flags) => {
    const { status, rows } = await run(floppy, ['check', '--json', ...flags], bad);
    expect([status, rows.find(({ code }) => code === 'disk.unreadable')]).toMatchObject([
      1,
      { offset: block, length: 4096, message: expect.stringContaining('It hits /PHOTO.') },
    ]);
  });

  test('leaves the disk without a hash', async () => {
    const { rows } = await run(floppy, ['info', '--hash', '--json'], [floppy.length - 1]);
    expect(rows[0]).toEqual({ kind: 'disk', format: 'raw', size: floppy.length, sectorSize: 512 });
  });

  test('ends the command if it lies in a container', async () => {
    const [packed, sparse] = [gzipSync(floppy), androidSparse([['raw', floppy]]).file];
    for (const [image, byte] of [
      [packed, 70_000],
      [sparse, 80_000],
    ]) {
      const { status, stderr } = await run(image, ['ls', '--hash'], [byte]);
      expect([status, stderr]).toEqual([2, expect.stringContaining('input/output error')]);
    }
  });
});

describe('a raw disk that starts with the magic of a container', () => {
  test.each(['\x1f\x8b\x08', 'PK\x03\x04', 'QFI\xfb'])('is read if its partition table is sound: %j', async (magic) => {
    const table = Buffer.alloc(512).fill(magic, 0, 440, 'latin1');
    table[450] = 1;
    table.writeUInt32LE(1, 454);
    table.writeUInt32LE(floppy.length / 512, 458);
    table.writeUInt16LE(0xaa55, 510);
    const { status, files } = await run(Buffer.concat([table, floppy]), ['ls', '--json']);
    expect([status, files?.length]).toEqual([0, 2]);
  });

  test('is otherwise read only with --offset or --format, and a warning', async () => {
    const image = Buffer.concat([Buffer.alloc(512, 'QFI\xfb', 'latin1'), floppy]);
    expect((await run(image, ['ls'])).status).toBe(2);
    const { status, files, stderr } = await run(image, ['ls', '--offset', 512, '--json']);
    expect([status, files?.length, stderr]).toEqual([0, 2, expect.stringContaining('own bytes')]);
  });
});
