import { describe, expect, test } from 'vitest';
import { FillSource } from '../../../src/core/bytes/source.ts';
import { ROOT } from '../../../src/core/model/entries.ts';
import { finish } from '../../../src/core/work.ts';
import { Editor } from '../../../src/disk/editing/editor.ts';
import { exfat } from '../../../src/formats/exfat/index.ts';
import * as images from '../../support/images.js';
import { HandVolume, range } from './by-hand.js';
import { expectToolsAgree, NO_TOOLS } from './tools.js';

const { apply, bytesOf, codesOf, contentOf, entriesOf, file, folder, idOf, make, mountOf, noise, open, sha256 } =
  images;
const MIB = 2 ** 20;
const add = (editor, path, ...nodes) => apply(editor, { kind: 'add', parent: idOf(editor, path), nodes });

describe('new exFAT volumes', () => {
  const content = noise(300_000);
  const nodes = [folder('Größe', file('日本.bin', content)), file('empty', '')];

  test
    .skipIf(NO_TOOLS)
    .each([{ size: 0 }, { size: MIB, sectorSize: '4096' }, { size: 8 * MIB, clusterSize: String(MIB) }])(
    'with %j are read by other tools, and are the same each time',
    (settings) => {
      const [bytes, again] = [0, 1].map(() => bytesOf(make(exfat, settings, nodes)));
      expectToolsAgree(
        bytes,
        new Map([
          ['/Größe/日本.bin', content],
          ['/empty', new Uint8Array(0)],
        ]),
      );
      expect([codesOf(open(bytes)), sha256(again)]).toEqual([[], sha256(bytes)]);
    },
  );

  test('hold a file of more than 4 GiB', () => {
    const size = 5 * 2 ** 30 + 3;
    const editor = new Editor(
      make(exfat, { size: 2 ** 36 }, [file('big', new FillSource(Uint8Array.of(7), size)), file('z', 'z')]),
    );
    finish(editor.disk.runSurvey());
    expect([
      ...mountOf(editor)
        .index.content(idOf(editor, '/big'))
        .read(size - 2, 9),
    ]).toEqual([7, 7]);
    expect([codesOf(editor), [...contentOf(editor, '/z')]]).toEqual([[], [122]]);
  });

  test.each([
    [{ size: 4096 }, [], /at least 1 MiB/],
    [{ size: MIB }, [file('a', noise(MIB))], /no space/],
    [{ sectorSize: '4096', clusterSize: '512' }, [], /at least one sector/],
    [{ label: 'twelve chars' }, [], /at most 11/],
    [{}, [file('a?', '')], /An exFAT name cannot contain/],
    [{}, [file('ä', ''), file('Ä', '')], /exists already/],
  ])('are refused for %j', (settings, given, message) => expect(() => make(exfat, settings, given)).toThrow(message));
});

describe.skipIf(NO_TOOLS)('editing a volume from mkfs.exfat', () => {
  test('a folder without a chain, or without clusters, grows', () => {
    const v = new HandVolume(512);
    v.folder(v.root, 'row', [40, 41]);
    v.folder(v.root, 'none', []);
    v.file(v.root, 'between', 'x', [42]);
    const editor = open(v.bytes);
    const files = new Map([['/between', Buffer.from('x')]]);
    const long = 'n'.repeat(150);
    for (const path of ['/row', '/none', '/']) {
      add(editor, path, ...range(0, 3).map((i) => file(long + i, noise(i, i))));
      for (const i of range(0, 3)) files.set(`${path}/${long}${i}`.replace('//', '/'), noise(i, i));
    }
    expect(codesOf(editor)).toEqual([]);
    expectToolsAgree(bytesOf(editor.image), files);
  });

  test('old entries after the end of a folder do not come alive', () => {
    const v = new HandVolume();
    v.root.used += 3;
    v.file(v.root, 'stale', '', []);
    const editor = open(v.bytes);
    add(editor, '/', file('new', 'new'));
    expectToolsAgree(bytesOf(editor.image), new Map([['/new', Buffer.from('new')]]));
  });

  test('moving and compacting keep zones and vendor entries, and deleting frees their clusters', () => {
    const v = new HandVolume();
    v.file(v.root, 'clip', 'clip', [30], {
      extras: [v.vendorData('camera notes', 20)],
      change: (set) => (set[23] = 0x88),
    });
    const editor = open(v.bytes);
    apply(editor, { kind: 'move', entry: idOf(editor, '/clip'), parent: ROOT, name: 'a much longer name for it' });
    apply(editor, { kind: 'compact' });
    const [{ index, volume }, id] = [mountOf(editor), idOf(editor, '/a much longer name for it')];
    const { offset } = index.claims.ownedBy((owner) => owner === id).find(({ label }) => label === 'Vendor data');
    expect([index.entries.zone(id), volume.label, codesOf(editor)]).toEqual([120, 'BY HAND', []]);
    expect(String(Buffer.from(editor.image.read(offset, 12)))).toBe('camera notes');
    apply(editor, { kind: 'remove', entry: id });
    expect(codesOf(editor)).toEqual([]);
  });

  test('a deleted folder is undeleted in place, with what is in it', () => {
    const v = new HandVolume();
    v.file(v.folder(v.folder(v.root, 'dir', [10]), 'inner', [11]), 'a', noise(9000), [30, 20, 25]);
    const editor = open(v.bytes);
    apply(editor, { kind: 'remove', entry: idOf(editor, '/dir') });
    apply(editor, { kind: 'undelete', entry: idOf(editor, '/dir', { deleted: true }), parent: ROOT, name: 'dir' });
    expect(mountOf(editor).index.entries.extents(idOf(editor, '/dir/inner/a'))[0].offset).toBe(v.at(30));
    expect(entriesOf(editor).map(({ state }) => state)).toEqual(['live', 'live', 'live']);
    expectToolsAgree(bytesOf(editor.image), new Map([['/dir/inner/a', noise(9000)]]));
  });

  test('deleted files are written over only when nothing else is left', () => {
    const editor = open(make(exfat, { size: MIB }, [file('old', noise(400_000))]));
    apply(editor, { kind: 'remove', entry: idOf(editor, '/old') });
    add(editor, '/', file('fits', noise(500_000, 2)));
    expect(sha256(contentOf(editor, '/old', { deleted: true }))).toBe(sha256(noise(400_000)));
    add(editor, '/', file('tight', noise(400_000, 3)));
    expect(() => add(editor, '/', file('too much', noise(200_000)))).toThrow(/no space left/);
    expectToolsAgree(
      bytesOf(editor.image),
      new Map([
        ['/fits', noise(500_000, 2)],
        ['/tight', noise(400_000, 3)],
      ]),
    );
  });
});
