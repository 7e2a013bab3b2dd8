// The format-blind outputs, on what only the larger file systems have: streams, links, owners and zones.
import { beforeAll, describe, expect, test } from 'vitest';
import { archiveOf } from '../../../src/analysis/archive.ts';
import { entryRow } from '../../../src/analysis/listing.ts';
import { entriesWhere } from '../../../src/analysis/refs.ts';
import { bodyLine } from '../../../src/analysis/reports/body.ts';
import { csvLine } from '../../../src/analysis/reports/csv.ts';
import { literalMatcher } from '../../../src/analysis/search/literal.ts';
import { Search } from '../../../src/analysis/search/search.ts';
import { bytesOf, idOf, mountOf, open } from '../../support/images.js';
import { HAVE_E2FSPROGS, withExt } from '../ext/tools.js';
import { HAVE_XORRISO, mkisofs, MODIFIED } from '../iso9660/xorriso.js';
import { COMPRESSED, NO_TOOLS, numbers, put, symbolicLink, ticks, volume } from './tools.js';

function linesFor(editor, path) {
  const [mount, id] = [mountOf(editor), idOf(editor, path)];
  return { body: bodyLine(editor.disk, { mount, id }), csv: csvLine(entryRow(mount, id)) };
}

describe.skipIf(NO_TOOLS)('from NTFS', () => {
  const PHRASE = 'again and again and never again';
  const packed = `${'again and '.repeat(9000)}never again`;
  let editor;
  beforeAll(() => {
    const bytes = volume([
      ...[['mkdir', '/c'], ['attributes', '/c', COMPRESSED], ...put('/c/packed', packed)],
      ...[...put('/file', 'text'), ['write', '/file:note', Buffer.from('aside')], ['link', '/twin', '/file']],
      ...[['create', '/link'], ['reparse', '/link', symbolicLink('file')], ...put('/$mine', 'not the format’s')],
      ['times', '/c/packed', numbers(8, ...[1e12, 1.1e12, 1.2e12].map((time) => ticks(time)))],
    ]);
    editor = open(bytes);
  });

  test('a search finds text in a compressed file', async () => {
    const search = new Search(editor.disk, literalMatcher({ mode: 'text', text: PHRASE, encodings: ['utf-8'] }));
    for await (const progress of search.run('image')) void progress;
    expect(search.hits.flatMap(({ across }) => across ?? [])).toMatchObject([
      { how: 'compressed with LZNT1', span: { offset: packed.indexOf(PHRASE) } },
    ]);
  });

  test('a ZIP has every name and stream, remarks on links, and leaves out the format’s own files', () => {
    const { members, remarks } = archiveOf(
      editor.disk,
      entriesWhere(editor.disk, () => true),
    );
    const texts = members.map(({ path, content }) => [path, content && Buffer.from(bytesOf(content)).toString()]);
    expect(Object.fromEntries(texts)).toStrictEqual({
      ...{ 'c/': undefined, 'c/packed': packed, $mine: 'not the format’s' },
      ...{ file: 'text', twin: 'text', file_note: 'aside', twin_note: 'aside' },
    });
    expect(remarks.map(({ savedAs, row }) => [row.path, savedAs, row.target]).sort()).toEqual([
      ['/file:note', 'file_note', undefined],
      ['/link', '', 'file'],
      ['/twin:note', 'twin_note', undefined],
    ]);
  });

  test('reports have each time in its column, and the owner’s SID', () => {
    const { body, csv } = linesFor(editor, '/c/packed');
    expect(body).toMatch(/^0\|\/c\/packed\|65\|r\/r.{9}\|0\|0\|90011\|1200000000\|1100000000\|\d+\|1000000000\n$/);
    expect(csv).toMatch(/"2004-11-09T11:33:20","2001-09-09T01:46:40","2008-01-10T21:20:00".*"UTC","S-1-5-32-544",/);
  });
});

test.skipIf(!HAVE_E2FSPROGS)('reports of ext have the owner, the mode and four times', () => {
  const fields = {
    uid: 70_000,
    gid: 5,
    mode: '0100640',
    atime: '@1000',
    mtime: '@2000',
    ctime: '@3000',
    crtime: '@4000',
  };
  const bytes = withExt('-t ext4 -I 256', '1M', { file: 'text' }, (image) => {
    image.debugfs(...Object.entries(fields).map(([name, value]) => `sif file ${name} ${value}`));
    return image.bytes;
  });
  const { body, csv } = linesFor(open(bytes), '/file');
  expect(body).toMatch(/\|r\/rrw-r-----\|70000\|5\|4\|1000\|2000\|3000\|4000\n$/);
  expect(csv).toContain('"1970-01-01T00:50:00","UTC","70000:5","0640"');
});

test.skipIf(!HAVE_XORRISO)('a zone of ISO 9660 is shown in CSV, and taken off in a body file', () => {
  const bytes = mkisofs({ 'in/file': 'text' }, '--norock');
  const sound = open(bytes);
  bytes[mountOf(sound).index.entries.record(idOf(sound, '/FILE')) + 24] = 22;
  const { body, csv } = linesFor(open(bytes), '/FILE');
  expect(Number(body.split('|')[8])).toBe(MODIFIED / 1000 - 5.5 * 3600);
  expect(csv).toMatch(/"2024-05-17T09:30:20".*\+05:30"/);
});
