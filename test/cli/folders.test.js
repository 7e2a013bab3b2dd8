// `create` and `extract`: the commands between a folder and an image.
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { afterAll, beforeEach, describe, expect, test } from 'vitest';
import { Overlay } from '../../src/core/bytes/overlay.ts';
import { EMPTY } from '../../src/core/bytes/source.ts';
import { finish } from '../../src/core/work.ts';
import { fat } from '../../src/formats/fat/index.ts';
import { FORMATS } from '../../src/formats/registry.ts';
import { sffs } from '../../src/formats/sffs/index.ts';
import { expectToolsAgree, NO_TOOLS } from '../formats/exfat/tools.js';
import { HAVE_E2FSPROGS, withExt } from '../formats/ext/tools.js';
import { expectFsckPasses, filesByMtools, hashes, HAVE_TOOLS } from '../formats/fat/tools.js';
import { apply, bytesOf, file, folder, idOf, make, noise, NOW, open, sha256 } from '../support/images.js';
import { blocklens } from './run.js';

const scratch = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'blocklens-folders-')));
afterAll(() => fs.rmSync(scratch, { recursive: true }));
let here;
beforeEach(() => void (here = fs.mkdtempSync(join(scratch, 'test'))));
const at = (...names) => join(here, ...names);

function put(top, files, time = NOW) {
  for (const [name, bytes] of Object.entries(files)) {
    fs.mkdirSync(dirname(at(top, name)), { recursive: true });
    fs.writeFileSync(at(top, name), bytes);
    for (const path of [at(top, name), dirname(at(top, name))]) fs.utimesSync(path, time / 1000, time / 1000);
  }
  return at(top);
}

const textsIn = (top) =>
  Object.fromEntries(
    fs
      .readdirSync(at(top), { recursive: true })
      .filter((name) => fs.lstatSync(at(top, name)).isFile())
      .map((name) => [name, fs.readFileSync(at(top, name), 'latin1')]),
  );
const hashOf = (name) => sha256(fs.readFileSync(at(name)));
const refused = (text) => ({ status: 2, stderr: expect.stringMatching(text) });
const create = (name, format, more = [], env) => blocklens(['create', at(name), '--format', format, ...more], env);

const FLAT = { 'Zebra.txt': 'z', 'ärger.txt': 'ä', empty: '', 'big.bin': noise(200_000), zeros: new Uint8Array(9000) };
const TREE = { ...FLAT, 'boot/A long name.cfg': 'one', 'boot/A long name too.cfg': 'two' };

describe('create', () => {
  test.each(FORMATS.filter(({ maker }) => maker))('$id: a sound image, the same anywhere', async ({ id, maker }) => {
    const files = maker.traits.folders === 'none' ? FLAT : TREE;
    const epoch = { SOURCE_DATE_EPOCH: '1700000000' };
    await create('a.img', id, ['--from', put('a', files)], { ...epoch, TZ: 'Asia/Tokyo' });
    const later = put('b', Object.fromEntries(Object.entries(files).reverse()), NOW + 1e9);
    await create('b.img', id, ['--from', later], { ...epoch, TZ: 'America/Lima' });
    expect(hashOf('b.img')).toBe(hashOf('a.img'));
    expect(await blocklens(['check', at('a.img'), '--json'])).toMatchObject({ status: 0, stderr: '' });
    await blocklens(['extract', at('a.img'), '--out', at('out')], { TZ: 'UTC' });
    expect(textsIn('out')).toMatchObject(textsIn('a'));
    if (maker.traits.times.modified) expect(fs.statSync(at('out/empty')).mtimeMs).toBe(1_700_000_000_000);
    expect((await create('new.img', id, ['--json'])).rows).toMatchObject([{ kind: 'volume', files: 0 }]);
  });

  test('keeps times before SOURCE_DATE_EPOCH, and never stores the present', async () => {
    const from = ['--from', put('in', { a: 'a' })];
    await create('fat', 'fat', from, { SOURCE_DATE_EPOCH: '2000000000', TZ: 'Asia/Tokyo' });
    expect((await blocklens(['ls', at('fat'), '--json'])).files[0].modified).toBe('2024-05-17T09:30:20');
    for (const seconds of ['', '1700000000']) {
      await create(`sfs${seconds}`, 'sfs', from, { SOURCE_DATE_EPOCH: seconds });
      expect(fs.readFileSync(at(`sfs${seconds}`)).readUInt32LE(20)).toBe(Number(seconds));
    }
    expect(await create('bad', 'sfs', from, { SOURCE_DATE_EPOCH: '2024-01-01' })).toMatchObject(refused(/seconds/));
  });

  test.skipIf(!HAVE_TOOLS || NO_TOOLS)('satisfies the formats’ own tools', async () => {
    const files = new Map(Object.entries(TREE).map(([name, bytes]) => [`/${name}`, Buffer.from(bytes)]));
    const options = ['--from', put('in', TREE), '--set', 'size=33M', '--set', 'label=BOOT', '--json'];
    const { rows } = await create('fat', 'fat16', [...options, '--set', 'cluster-size=2K']);
    expect(rows).toMatchObject([{ format: 'fat16', size: 33 * 2 ** 20, label: 'BOOT', files: 7, folders: 1 }]);
    expectFsckPasses(fs.readFileSync(at('fat')));
    expect(hashes(filesByMtools(fs.readFileSync(at('fat'))))).toEqual(hashes(files));
    await create('exfat', 'exfat', ['--from', at('in')]);
    expectToolsAgree(fs.readFileSync(at('exfat')));
  });

  test('names all that cannot be stored, and leaves the old image', async () => {
    const from = put('in', { 'a:b': '', Twin: '', twin: '', fine: noise(3_000_000) });
    fs.symlinkSync('fine', at('in/link'));
    fs.writeFileSync(at('out'), 'old');
    const { stderr } = await create('out', 'fat', ['--from', from, '--force']);
    expect(stderr).toMatch(
      /a:b: A FAT name cannot.*\n.*link: It is a link to fine.*\n.*same name as Twin.*\n.*3 entries/,
    );
    for (const name of ['a:b', 'twin', 'link']) fs.rmSync(at('in', name));
    for (const [more, text] of [
      [[], /exists/],
      [['--force', '--set', 'size=2M'], /no space/],
      [['--force', '--set', 'colour=red'], /it has: size, type/],
      [['--force', '--set', 'type=fat64'], /one of auto, fat12/],
      [['--force', '--set', 'size=big'], /not a number/],
      [['--force', '--scan'], /does not go with/],
    ])
      expect(await create('out', 'fat', ['--from', from, ...more])).toMatchObject(refused(text));
    expect(await create('new', 'ntfs')).toMatchObject(refused(/cannot write “ntfs”.*fat32/));
    expect([fs.readdirSync(here), fs.readFileSync(at('out'), 'utf8')]).toEqual([['in', 'out'], 'old']);
    expect(String((await blocklens(['create', '--format', 'sffs', '--help'])).bytes)).toContain('byteOrder=big|little');
  });

  test('leaves out its own image inside the folder, and replaces no other file there', async () => {
    const options = ['--from', put('in', TREE), '--force'];
    await create('in/boot/disk.img', 'fat', options);
    const first = hashOf('in/boot/disk.img');
    expect((await create('in/boot/disk.img', 'fat', options)).status).toBe(0);
    expect(hashOf('in/boot/disk.img')).toBe(first);
    expect(await create('in/Zebra.txt', 'fat', options)).toMatchObject(refused(/is input/));
  });
});

describe('extract', () => {
  function extract(bytes, more = [], env) {
    fs.writeFileSync(at('image'), bytes);
    return blocklens(['extract', at('image'), '--out', at('out'), ...more], env);
  }
  const timed = { times: { modified: NOW } };
  const card = () => make(fat, { size: 0 }, [{ ...folder('d', file('a', 'A', timed), file('b', 'B')), ...timed }]);

  test('saves chosen paths, times and deleted files, and a live file keeps its name', async () => {
    const editor = open(card());
    apply(editor, { kind: 'add', parent: 0, nodes: [file('Long name', 'old'), file('other', 'new')] });
    apply(editor, { kind: 'remove', entry: idOf(editor, '/Long name') });
    const image = bytesOf(editor.image);
    expect(await extract(image, ['/d/a', 'Long name'])).toMatchObject(refused(/no live file or folder \/Long name/));
    expect(fs.existsSync(at('out'))).toBe(false);
    const { status, files } = await extract(image, ['D/A', 'Long name', '--deleted', '--json'], { TZ: 'Asia/Tokyo' });
    expect([status, files]).toMatchObject([0, [{ savedAs: 'd/a' }, { savedAs: 'Long name', state: 'deleted' }]]);
    expect(textsIn('out')).toEqual({ 'd/a': 'A', 'Long name': 'old', 'blocklens-remarks.csv': expect.any(String) });
    for (const name of ['d', 'd/a']) expect(fs.statSync(at('out', name)).mtimeMs).toBe(NOW - 9 * 3_600_000);
  });

  test('loses no file to its name or depth, and stays in the folder', async () => {
    const long = 'n'.repeat(300);
    const names = [
      '../up',
      '..',
      '.',
      'a\\b',
      'a:b',
      'a_b',
      'Case',
      'case',
      `${long}1`,
      `${long}2`,
      'nul',
      'é',
      'e\u0301',
    ];
    let deep = file('bottom', 'bottom');
    for (let i = 0; i < 50; i++) deep = folder('d'.repeat(200), deep, file('side', `side ${i}`));
    const image = new Overlay(EMPTY, true);
    const nodes = [...names.map((name, i) => file(name, `file ${i}`)), file('blocklens-remarks.csv', 'own'), deep];
    finish(sffs.maker.create(image, { size: 0 }, nodes));
    const { status, files } = await extract(bytesOf(image), ['--json']);
    const texts = textsIn('out');
    expect([status, fs.readdirSync(here), files.length]).toEqual([0, ['image', 'out'], names.length + 52]);
    expect(new Set(files.map(({ savedAs }) => texts[savedAs])).size).toBe(files.length);
    expect(new Set(Object.keys(texts).map((name) => name.normalize().toLowerCase())).size).toBe(files.length + 1);
    expect(texts['_blocklens-remarks.csv']).toMatch(/^"blocklens-deep \(2\)\/[d/]*bottom"/m);
  });

  test('names and guards the file of remarks that it writes, where the image has one of the usual name', async () => {
    const image = bytesOf(make(sffs, { size: 0 }, [file('blocklens-remarks.csv', 'own'), file('a:b', 'renamed')]));
    put('out', { '_blocklens-remarks.csv': 'mine' });
    expect(await extract(image)).toMatchObject(refused(/_blocklens-remarks.csv exists/));
    expect(textsIn('out')).toEqual({ '_blocklens-remarks.csv': 'mine' });
    expect((await extract(image, ['--force'])).stderr).toMatch(/ _blocklens-remarks.csv lists 1 entry/);
  });

  test.skipIf(!HAVE_E2FSPROGS)('makes no links, and sets the true time where the zone is known', async () => {
    const image = withExt('-t ext4', '2M', { real: 'x', link: { target: '../..' } }, ({ bytes }) => bytes);
    const { rows } = await extract(image, ['--json'], { TZ: 'Asia/Tokyo' });
    const [real, link] = ['/real', '/link'].map((path) => rows.find((row) => row.path === path));
    expect([link.target, link.savedAs, fs.readdirSync(at('out')).includes('link')]).toEqual([
      '../..',
      undefined,
      false,
    ]);
    expect(fs.statSync(at('out/real')).mtime).toEqual(new Date(`${real.modified}Z`));
  });

  test.each([
    ['d', 'symlinkSync', 'other'],
    ['d/b', 'symlinkSync', 'other/b'],
    ['d/b', 'symlinkSync', 'other/new'],
    ['d/b', 'linkSync', 'other/b'],
  ])('does not write through %s, made by %s to %s', async (name, link, target) => {
    put('other', { b: 'mine' });
    fs.mkdirSync(dirname(at('out', name)), { recursive: true });
    fs[link](at(target), at('out', name));
    expect(await extract(bytesOf(card()))).toMatchObject(refused(/--force/));
    expect(fs.existsSync(at('out/d/a'))).toBe(false);
    expect((await extract(bytesOf(card()), ['--force'])).status).toBe(0);
    expect([textsIn('out'), textsIn('other')]).toEqual([{ 'd/a': 'A', 'd/b': 'B' }, { b: 'mine' }]);
  });

  test('never replaces a part of its image', async () => {
    const image = bytesOf(make(fat, { size: 0 }, [file('x.002', 'inside')]));
    put('out', { 'x.001': image.subarray(0, 2 ** 20), 'x.002': image.subarray(2 ** 20) });
    const out = relative(process.cwd(), at('out'));
    expect(await blocklens(['extract', at('out/x.001'), '--out', out, '--force'])).toMatchObject(
      refused(/image itself/),
    );
  });
});
