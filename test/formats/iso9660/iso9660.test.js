import { describe, expect, test } from 'vitest';
import { findHidden } from '../../../src/analysis/hidden.ts';
import { inspect } from '../../../src/analysis/inspect.ts';
import { entryRow } from '../../../src/analysis/listing.ts';
import { finish } from '../../../src/core/work.ts';
import { Editor } from '../../../src/disk/editing/editor.ts';
import {
  codesOf,
  contentOf,
  entriesOf,
  idOf,
  listingWarning,
  mountOf,
  noise,
  open,
  sha256,
  sourceOf,
} from '../../support/images.js';
import { efiImage } from './subjects.js';
import { HAVE_XORRISO, mkisofs, MODIFIED, xorriso } from './xorriso.js';

const SECTOR = 2048;

const text = (editor, path, options) => Buffer.from(contentOf(editor, path, options)).toString();
const rowOf = (editor, path, options) => entryRow(mountOf(editor), idOf(editor, path, options));
const recordOf = (editor, path) => mountOf(editor).index.entries.record(idOf(editor, path));

const filesOf = (editor, live = true) =>
  entriesOf(editor).filter(
    ({ path, directory, state }) => !directory && !path.startsWith('/$') && (state === 'live') === live,
  );

const hashes = (files) =>
  Object.entries(files)
    .map(([path, content]) => `${path.slice(2)} ${sha256(content)}`)
    .sort();
const hashesOf = (editor) =>
  filesOf(editor)
    .map(({ path, sha256 }) => `${path} ${sha256}`)
    .sort();

function setBoth(bytes, at, value) {
  bytes.writeUInt32LE(value, at);
  bytes.writeUInt32BE(value, at + 4);
}

describe.skipIf(!HAVE_XORRISO)('names', () => {
  const many = Object.fromEntries(Array.from({ length: 700 }, (_, i) => [`in/many/file number ${i}`, `${i}`]));

  test('Rock Ridge: long names, deep folders, links, owners and times', () => {
    const files = {
      ...many,
      [`in/${'日本'.repeat(42)}`]: 'long',
      'in/1/2/3/4/5/6/7/8/9/10/deep': 'deep',
      'in/empty': '',
    };
    const links = {
      'in/up': { link: `../${'x'.repeat(255)}/./${'y'.repeat(200)}` },
      'in/root': { link: '/' },
      'in/abs': { link: '/etc/x' },
    };
    const editor = open(mkisofs({ ...files, ...links }, '-R -uid 12 -gid 34 -file-mode 0640 -rr_reloc_dir moved'));
    expect(hashesOf(editor)).toEqual(hashes({ ...files, 'in/up': '', 'in/root': '', 'in/abs': '' }));
    for (const [path, { link }] of Object.entries(links))
      expect(rowOf(editor, path.slice(2))).toMatchObject({ kind: 'link', target: link });
    expect(rowOf(editor, '/empty')).toMatchObject({
      owner: '12:34',
      mode: '0640',
      modified: '2024-05-17T09:30:20',
      zone: 'UTC',
    });
    expect(codesOf(editor)).toEqual([]);
  });

  test.each([
    ['-J', '/Größe one.txt', ['/$Joliet/Größe one.txt', '/$Plain/GR__E_ON.TXT']],
    ['--norock -J', '/Größe one.txt', ['/$Plain/GR__E_ON.TXT']],
    ['--norock', '/GR__E_ON.TXT', []],
    ['--norock -iso-level 4', '/Größe one.txt', ['/$Plain/GR__E_ONE.TXT']],
  ])('%s gives the best names, and the other trees', (options, best, others) => {
    const editor = open(mkisofs({ 'in/Größe one.txt': 'content' }, options));
    const files = entriesOf(editor).filter(({ directory }) => !directory);
    expect(files.map(({ path, sha256 }) => [path, sha256])).toEqual(
      [best, ...others].map((path) => [path, sha256('content')]),
    );
    expect(mountOf(editor).index.entries.time(idOf(editor, best), 'modified')).toBe(MODIFIED);
  });

  test('a file that only Joliet has is pointed out', () => {
    const editor = open(mkisofs({ 'in/a': 'a', 'in/secret': 'for Windows' }, '-J -hide secret'));
    expect([text(editor, '/$Joliet/secret'), codesOf(editor)]).toEqual(['for Windows', ['iso9660.trees-differ']]);
  });
});

describe.skipIf(!HAVE_XORRISO)('content', () => {
  test('records in a row make one file', () => {
    const [a, b] = [noise(SECTOR, 1), noise(100, 2)];
    const bytes = mkisofs({ 'in/A': a, 'in/B': b, 'in/C': 'after' }, '--norock');
    const [first, second] = ['/A', '/B'].map((path) => recordOf(open(bytes), path));
    bytes[first + 25] |= 0x80;
    expect(codesOf(open(bytes), 'error')).toEqual(['iso9660.last-extent']);
    bytes.write('A', second + 33);
    expect(hashesOf(open(bytes))).toEqual(hashes({ 'in/A': Buffer.concat([a, b]), 'in/C': 'after' }));
  });

  const files = { 'in/z': Buffer.concat([Buffer.from('text '.repeat(20_000)), Buffer.alloc(300_000), noise(99)]) };
  const compressed = (settings) =>
    xorriso(files, `-outdev out.iso -padding 0 -zisofs ${settings} -map in / -set_filter_r --zisofs /`);

  test.each(['block_size=32k', 'block_size=128k', 'version_2=on'])('zisofs with %s', (settings) => {
    const editor = open(compressed(settings));
    expect([hashesOf(editor), codesOf(editor)]).toEqual([hashes(files), []]);
    expect(rowOf(editor, '/$Plain/Z').size).toBeLessThan(3 * SECTOR);
  });

  test.each([0, 100])('zisofs with byte %i damaged is an error', (at) => {
    const bytes = compressed('block_size=32k');
    bytes[bytes.indexOf('37e45396', 0, 'hex') + at] ^= 0x55;
    expect(codesOf(open(bytes), 'error')).toEqual(['iso9660.zisofs']);
  });

  test('El Torito images are listed whole, though no folder has them', () => {
    const images = { 'in/floppy': noise(1200 * 1024), 'in/efi': efiImage(), 'in/loader': noise(3 * SECTOR, 3) };
    const options =
      '-b floppy -eltorito-alt-boot -e efi -no-emul-boot -eltorito-alt-boot -b loader -no-emul-boot -boot-load-size 4';
    const editor = open(mkisofs({ ...images, 'in/z': 'last' }, `${options} -hide floppy -hide efi -hide loader`));
    const paths = ['1-BIOS.img', '2-EFI.img', '3-BIOS.img'].map((name) => `/$Boot/${name}`);
    expect(paths.map((path) => sha256(contentOf(editor, path)))).toEqual(Object.values(images).map(sha256));
    expect(paths.map((path) => /guess/.test(rowOf(editor, path).why))).toEqual([false, false, true]);
    expect(text(open(contentOf(editor, paths[1])), '/BOOTX64.EFI')).toBe('efi');
  });

  test('a record links to its data, and names its file', () => {
    const bytes = mkisofs({ 'in/a': 'first', 'in/b': 'second' });
    const editor = open(bytes);
    const { structure, entry } = inspect(editor.disk, { span: { offset: recordOf(editor, '/b') + 40, length: 1 } });
    const field = (name) => structure.fields.find((one) => one.name === name);
    expect([entry.name, field('NM: Name').raw, field('First block').target]).toEqual([
      'b',
      'b',
      bytes.indexOf('second'),
    ]);
  });

  test('hidden data is found wherever zeros belong', () => {
    const bytes = mkisofs({ 'in/a': 'content' });
    const hidden = (found = []) => finish(findHidden(open(bytes).disk, ({ where }) => found.push(where))) ?? found;
    expect(hidden()).toEqual([]);
    for (const at of [5000, 17 * SECTOR + 99, recordOf(open(bytes), '/a') + 900, bytes.indexOf('content') + 99])
      bytes.write('psst', at);
    expect(hidden()).toEqual([
      'System area',
      'Descriptor set terminator: Reserved',
      'Directory padding',
      'File slack of /a',
    ]);
  });
});

describe.skipIf(!HAVE_XORRISO)('sessions', () => {
  const files = { 'in/kept': 'kept', 'in/notes': 'first', 'in/old/gone': noise(5000), second: 'second!' };
  const change = '-padding 0 -joliet on -rm_r /old -- -map second /notes';
  const first = '-outdev out.iso -padding 0 -joliet on -map in /';

  function expectBothSessions(bytes, certainty) {
    const editor = open(bytes);
    expect(hashesOf(editor)).toEqual(hashes({ 'in/kept': 'kept', 'in/notes': 'second!' }));
    expect(
      filesOf(editor, false)
        .map(({ path, sha256 }) => `${path} ${sha256}`)
        .sort(),
    ).toEqual(hashes({ 'in/notes': 'first', 'in/old/gone': noise(5000) }));
    expect([rowOf(editor, '/old/gone', { deleted: true }).certainty, codesOf(editor, 'error')]).toEqual([
      certainty,
      [],
    ]);
  }

  const laterSession = (bytes, sector) =>
    xorriso({ ...files, 'first.iso': bytes }, `-indev first.iso -outdev out.iso -grow_blindly ${sector} ${change}`);

  test('in a file, with a copy of the last descriptors in front', () => {
    const bytes = xorriso(files, first, `-dev out.iso ${change} -volume_date c 2030010203040500`);
    expectBothSessions(bytes, 'verified');
    const { volume, index } = mountOf(open(bytes));
    expect(finish(volume.events(index))).toMatchObject([
      { path: 'Session 1' },
      { time: Date.UTC(2030, 0, 2, 3, 4, 5) },
    ]);
  });

  test('on a disc, after a gap', () => {
    const bytes = mkisofs(files, '-J');
    expectBothSessions(Buffer.concat([Buffer.concat([bytes], 777 * SECTOR), laterSession(bytes, 777)]), 'verified');
  });

  function overwritten(bytes) {
    const later = laterSession(bytes, 64);
    const disc = Buffer.concat([Buffer.concat([bytes], 64 * SECTOR), later]);
    later.copy(disc, 16 * SECTOR, 16 * SECTOR, 19 * SECTOR);
    for (const sector of [16, 17]) setBoth(disc, sector * SECTOR + 80, disc.length / SECTOR);
    return disc;
  }

  test('with the first descriptors overwritten, as growisofs leaves them', () => {
    expectBothSessions(overwritten(mkisofs(files, '-J')), 'likely');
  });

  test('a scan for recovery finds such a session beside compressed files too', () => {
    const packed = { ...files, 'in/text': 'again '.repeat(9000) };
    const editor = new Editor(
      sourceOf(overwritten(xorriso(packed, '-as mkisofs -no-pad -J -o out.iso in -- -set_filter --zisofs /text --'))),
    );
    finish(editor.disk.runScans('recovery'));
    expect(contentOf(editor, '/old/gone', { deleted: true })).toEqual(noise(5000));
  });

  test('a later session by itself gives its own files, and says which it lacks', () => {
    const editor = open(laterSession(mkisofs(files), 777));
    expect([text(editor, '/notes'), rowOf(editor, '/kept').readable]).toEqual(['second!', 0]);
    expect(codesOf(editor)).toEqual(['iso9660.lone-session', 'iso9660.out-of-range']);
  });

  test('an image that merely follows is no session', () => {
    const editor = open(Buffer.concat([mkisofs(files), mkisofs({ 'in/other': 'other' })]));
    expect([text(editor, '/notes'), codesOf(editor)]).toEqual(['first', []]);
  });
});

describe.skipIf(!HAVE_XORRISO)('damage', () => {
  const sound = HAVE_XORRISO && mkisofs({ 'in/a': 'fine', 'in/d/b': 'b', 'in/z': noise(9000) }, '-J');

  test.each([
    ['error', 'descriptor', (bytes) => bytes.fill(0, 16 * SECTOR, 17 * SECTOR)],
    ['error', 'loop', (bytes, at) => setBoth(bytes, at('/d') + 2, bytes.readUInt32LE(16 * SECTOR + 158))],
    ['error', 'bad-folder', (bytes, at) => setBoth(bytes, at('/d') + 2, 3)],
    ['error', 'bad-record', (bytes, at) => void (bytes[at('/z')] = 9)],
    ['error', 'out-of-range', (bytes, at) => setBoth(bytes, at('/z') + 2, 9999)],
    ['error', 'cross-link', (bytes, at) => setBoth(bytes, at('/z') + 2, 16)],
    ['error', 'cut-short', (bytes) => bytes.subarray(0, bytes.indexOf(noise(9000)) + 10)],
    ['warning', 'cut-short', (bytes) => setBoth(bytes, 16 * SECTOR + 80, 999)],
    ['warning', 'byte-orders', (bytes, at) => void bytes[at('/z') + 9]++],
    ['warning', 'path-table', (bytes) => void bytes[bytes.readUInt32LE(16 * SECTOR + 140) * SECTOR + 13]++],
  ])('%s %s hides no other file', (severity, code, harm) => {
    const bytes = Buffer.from(sound);
    const harmed = harm(bytes, (path) => recordOf(open(sound), path)) ?? bytes;
    const editor = open(harmed);
    expect(Boolean(listingWarning(harmed))).toBe(['loop', 'bad-folder', 'bad-record'].includes(code));
    expect(codesOf(editor, severity)).toContain(`iso9660.${code}`);
    if (severity === 'warning') expect(codesOf(editor, 'error')).toEqual([]);
    expect(text(editor, '/a')).toBe('fine');
  });
});
