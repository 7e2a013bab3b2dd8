import { describe, expect, test } from 'vitest';
import { findHidden } from '../../../src/analysis/hidden.ts';
import { inspect } from '../../../src/analysis/inspect.ts';
import { endOf, totalLength } from '../../../src/core/bytes/source.ts';
import { finish } from '../../../src/core/work.ts';
import { mountOf, noise, open } from '../../support/images.js';
import { lacks, run, withFile } from '../../support/tools.js';
import { about, recordAt, recordOf } from './patch.js';
import { change, NO_TOOLS, numbers, put, recycleNote, ticks, utf16, volume } from './tools.js';

const TIME = Date.UTC(2023, 6, 8, 9, 10, 11);

const at = (editor, offset) => inspect(editor.disk, { span: { offset, length: 1 } });
const field = ({ structure }, name) => structure.fields.find((one) => one.name === name);

function eventsOf(editor) {
  const { volume, index } = mountOf(editor);
  return finish(volume.events(index));
}

describe.skipIf(NO_TOOLS)('NTFS evidence', () => {
  test('links lead from the boot sector through records and the index to a file’s bytes', () => {
    const editor = open(volume(put('/zebra', noise(9000))));
    const table = at(editor, field(at(editor, 0), '$MFT cluster').target);
    expect([table.structure.title, table.entry.name]).toEqual(['File record 0', '$MFT']);
    const root = at(editor, table.offset + 5 * 1024);
    let entry = at(editor, field(at(editor, field(root, 'Child block').target), 'First entry').target);
    while (field(entry, 'Name').raw !== 'zebra') entry = at(editor, endOf(entry.structure));
    expect(entry.entry.name).toBe('zebra');
    const record = at(editor, field(entry, 'File').target);
    expect(field(record, 'Folder').target).toBe(root.offset);
    expect(editor.image.read(field(record, 'Run 1').target, 9000)).toEqual(noise(9000));
  });

  test('a field under a mark shows its true value, and the mark is a field of its own', () => {
    const name = 'abcdefghij'.repeat(20);
    const bytes = volume([['create', `/${name}`]]);
    const record = at(open(bytes), recordOf(bytes, `/${name}`));
    expect(field(record, 'Name')).toMatchObject({ meaning: name, coding: { type: 'bytes' } });
    expect(endOf(field(record, 'Name'))).toBe(record.offset + 510);
    expect(field(record, 'Update sequence mark').offset).toBe(record.offset + 510);
  });

  test('hidden data is found in file slack and record slack, and marks are not taken for it', () => {
    const bytes = volume(put('/file', noise(5000)));
    const places = [about(open(bytes), '/file').extents[0].offset + 6000, recordOf(bytes, '/file') + 900];
    for (const offset of places) bytes.write('secret', offset);
    const found = [];
    finish(findHidden(open(bytes).disk, (hidden) => hidden.where.endsWith('/file') && found.push(hidden)));
    expect(found).toEqual([
      { offset: places[1], length: 6, where: 'Record slack of /file', text: 'secret' },
      { offset: places[0], length: 6, where: 'File slack of /file', text: 'secret' },
    ]);
  });

  test.skipIf(lacks('ntfsinfo'))('the free lists agree with ntfsinfo and with the records', () => {
    const bytes = volume([...put('/a', noise(9000)), ...put('/b', noise(9000)), ['delete', '/a']]);
    const { volume: ntfs, index } = mountOf(open(bytes));
    const [clusters, records] = finish(ntfs.lists(index));
    const info = withFile(bytes, (image) => run('ntfsinfo', ['-m', image]).toString());
    expect(totalLength(clusters.items) / 4096).toBe(Number(/Free Clusters: (\d+)/.exec(info)[1]));
    expect(endOf(records.items.findLast(({ offset }) => offset <= recordAt(bytes, 64)))).toBe(recordAt(bytes, 65));
  });

  test('the recycle bin tells the original path and the time, in its old form too', () => {
    const old = Buffer.alloc(20 + 800);
    Buffer.concat([numbers(4, 7, 2), numbers(8, ticks(TIME)), numbers(4, 0), utf16('C:\\old.doc')]).copy(old, 20 + 260);
    const editor = open(
      volume([
        ...['/$Recycle.Bin', '/$Recycle.Bin/S-1-5-18', '/RECYCLER', '/RECYCLER/S-1-5-18'].map((path) => [
          'mkdir',
          path,
        ]),
        ...put('/$Recycle.Bin/S-1-5-18/$RAB12CD.txt', 'text'),
        ...put('/$Recycle.Bin/S-1-5-18/$IAB12CD.txt', recycleNote('C:\\Users\\plan.txt', 4, TIME)),
        ...put('/RECYCLER/S-1-5-18/Dc7.doc', 'text'),
        ...put('/RECYCLER/S-1-5-18/INFO2', old),
        ...['R', 'I'].map((letter) => ['delete', `/$Recycle.Bin/S-1-5-18/$${letter}AB12CD.txt`]),
      ]),
    );
    const when = 'was put in the recycle bin on 2023-07-08 09:10:11 UTC.';
    expect(about(editor, '/$Recycle.Bin/S-1-5-18/$RAB12CD.txt', { deleted: true }).why).toContain(
      `C:\\Users\\plan.txt ${when}`,
    );
    expect(about(editor, '/RECYCLER/S-1-5-18/Dc7.doc').why).toBe(`C:\\old.doc ${when}`);
    expect(eventsOf(editor).map(({ time, path }) => [time, path])).toEqual([
      [TIME, 'C:\\Users\\plan.txt'],
      [TIME, 'C:\\old.doc'],
    ]);
  });

  test('the change journal gives events with paths, also in folders that only it remembers', () => {
    const records = [
      { file: [90, 1], folder: [64, 1], reason: 0x102, name: 'new.txt' },
      { file: [91, 4], folder: [64, 1], reason: 0x80000200, name: 'gone', flags: 0x10, version: 3 },
      { file: [92, 1], folder: [91, 4], reason: 0x1000, name: 'inside.txt' },
      { file: [93, 1], folder: [64, 9], reason: 0x2000, name: 'stray.txt' },
    ].map((record, i) => change({ ...record, time: TIME + i }));
    const editor = open(
      volume([
        ['mkdir', '/work'],
        ['create', '/$Extend/$UsnJrnl'],
        ['write', '/$Extend/$UsnJrnl:$J', Buffer.concat(records.slice(0, 2), 4096), 2 ** 32],
        ['write', '/$Extend/$UsnJrnl:$J', Buffer.concat(records.slice(2)), 2 ** 32 + 4096],
      ]),
    );
    const events = eventsOf(editor);
    expect(events.map(({ time, what, path }) => [time - TIME, what, path])).toEqual([
      [0, 'created, data added', '/work/new.txt'],
      [1, 'deleted, closed', '/work/gone'],
      [2, 'renamed from', '/work/gone/inside.txt'],
      [3, 'renamed to', '(folder 64)/stray.txt'],
    ]);
    expect(field(at(editor, events[2].record), 'Name').raw).toBe('inside.txt');
  });
});
