import { beforeAll, describe, expect, test } from 'vitest';
import { ntfs } from '../../../src/formats/ntfs/index.ts';
import {
  codesOf,
  contentOf,
  entriesOf,
  findingsOf,
  listingWarning,
  mountOf,
  noise,
  open,
  sourceOf,
} from '../../support/images.js';
import { about, attributeAt, recordAt, recordOf, valueAt } from './patch.js';
import { COMPRESSED, NO_TOOLS, numbers, put, reparse, utf16, volume } from './tools.js';

describe.skipIf(NO_TOOLS)('the NTFS checker', () => {
  let sound, at;
  beforeAll(() => {
    const many = Array.from({ length: 12 }, (_, i) => put(`/folder/file number ${i}`, 'x')).flat();
    sound = volume([['mkdir', '/folder'], ...put('/a', noise(9000)), ...put('/b', noise(9000, 2)), ...many]);
    const editor = open(sound);
    const first = (path) => about(editor, path).extents[0].offset;
    const claimed = (label, path) =>
      mountOf(editor)
        .index.claims.ownedBy((owner) => owner === about(editor, path).id)
        .find((claim) => claim.label === label).offset;
    at = {
      ...Object.fromEntries(['a', 'b', 'folder'].map((name) => [name, recordOf(sound, `/${name}`)])),
      cluster: first('/a') / 4096,
      bitmap: first('/$Bitmap'),
      mirror: first('/$MFTMirr'),
      recordBitmap: claimed('Bitmap', '/$MFT'),
      block: claimed('Index blocks', '/folder'),
    };
  });

  const flip = (bytes, bitmap, bit) => (bytes[bitmap + (bit >> 3)] ^= 1 << (bit & 7));
  const zero = (bytes, offset, length = 1024) => bytes.fill(0, offset, offset + length);
  const runsOf = (bytes, record) => attributeAt(bytes, record, 0x80) + 64;

  function damaged(harm) {
    const bytes = Buffer.from(sound);
    harm(bytes);
    return open(bytes);
  }

  test.each([
    ['nothing', () => {}, []],
    ['a torn record', (bytes) => bytes[at.b + 1022]++, ['torn-record']],
    ['a torn index block', (bytes) => bytes[at.block + 1022]++, ['torn-index']],
    ['a destroyed index block', (bytes) => zero(bytes, at.block), ['index']],
    ['a lost boot sector', (bytes) => zero(bytes, 0, 512), ['boot-sector']],
    ['a boot sector that points astray', (bytes) => bytes.set(numbers(8, 1), 48), ['boot-sector']],
    ['a lost backup', (bytes) => zero(bytes, bytes.length - 512, 512), [], ['backup-boot']],
    ['a lost first record', (bytes) => zero(bytes, recordAt(bytes, 0)), ['mirror-used']],
    ['a lost mirror', (bytes) => zero(bytes, at.mirror), [], ['mirror']],
    ['used clusters marked free', (bytes) => flip(bytes, at.bitmap, at.cluster), ['free-in-use']],
    ['free clusters marked used', (bytes) => flip(bytes, at.bitmap, 500), [], ['lost-clusters']],
    ['a used record marked free', (bytes) => flip(bytes, at.recordBitmap, 65), ['record-marked-free']],
    ['a free record marked used', (bytes) => flip(bytes, at.recordBitmap, 40), [], ['record-marked-used']],
    ['a destroyed record', (bytes) => bytes.write('BAAD', at.b), ['bad-record', 'index-entry'], ['lost-clusters']],
    [
      'a name that differs from the index',
      (bytes) => bytes.set(utf16('c'), valueAt(bytes, at.b, 0x30) + 66),
      ['index-entry', 'not-in-index'],
    ],
    [
      'a run outside the volume',
      (bytes) => bytes.set([0x21, 3, 0, 0x70], runsOf(bytes, at.b)),
      ['record', 'size'],
      ['lost-clusters'],
    ],
    [
      'shared clusters',
      (bytes) => bytes.set([0x21, 3, ...numbers(2, at.cluster), 0], runsOf(bytes, at.b)),
      ['cross-link'],
      ['lost-clusters'],
    ],
    [
      'a dirty volume',
      (bytes) => [recordAt(bytes, 0), at.mirror].map((start) => (bytes[valueAt(bytes, start + 3072, 0x70) + 10] = 1)),
      [],
      ['dirty'],
    ],
  ])('reports %s, and still reads the other files', (_, harm, errors, warnings = []) => {
    const editor = damaged(harm);
    expect([codesOf(editor, 'error'), codesOf(editor, 'warning')]).toEqual(
      [errors, warnings].map((codes) => codes.map((code) => `ntfs.${code}`)),
    );
    expect(contentOf(editor, '/a')).toEqual(noise(9000));
  });

  test('reads the start of the table when its record and the copy are both lost', () => {
    const editor = damaged((bytes) => [recordAt(bytes, 0), at.mirror].map((offset) => zero(bytes, offset)));
    expect(codesOf(editor, 'error')).toContain('ntfs.mft');
    expect(contentOf(editor, '/b')).toEqual(noise(9000, 2));
  });

  test.each([
    ['is lost', (bytes) => zero(bytes, at.folder), '/$Orphans/Folder 64/file number 7'],
    [
      'lies inside itself',
      (bytes) => bytes.set([...numbers(6, 64), 1, 0], valueAt(bytes, at.folder, 0x30)),
      '/$Orphans/Folder 64/file number 7',
    ],
  ])('keeps the files of a folder that %s', (_, harm, path) => {
    const editor = damaged(harm);
    expect(codesOf(editor, 'error')).toContain('ntfs.orphan');
    expect(entriesOf(editor).map((entry) => entry.path)).toContain(path);
  });

  test('says that an image is cut short, but not one that lacks only the backup sector', () => {
    expect(codesOf(open(sound.subarray(0, 2 ** 20)), 'error')).toContain('ntfs.truncated');
    expect(findingsOf(open(sound.subarray(0, -512)))).toMatchObject([
      { severity: 'note', code: 'ntfs.no-backup-boot' },
    ]);
  });

  test.each([
    ['a destroyed record', (bytes) => bytes.write('BAAD', at.b), /Record 66/],
    ['a zeroed record', (bytes) => zero(bytes, at.b), /Record 66/],
    ['a broken attribute', (bytes) => bytes.set(numbers(4, 5000), attributeAt(bytes, at.b, 0x30) + 4), /left out/],
    ['a table without its record', (bytes) => [recordAt(bytes, 0), at.mirror].map((own) => zero(bytes, own)), /missed/],
  ])('a listing warns of %s', (_, harm, warning) => {
    const bytes = Buffer.from(sound);
    harm(bytes);
    expect(listingWarning(bytes)).toMatch(warning);
  });

  test('a listing warns of a cut image only if records are missing', () => {
    expect(listingWarning(sound.subarray(0, at.b))).toMatch(/records/);
    expect(listingWarning(sound.subarray(0, -8192))).toBeUndefined();
  });

  test.each([512, 4096, 65_536])('with both boot sectors gone, $MFT tells of clusters of %i bytes', (size) => {
    const bytes = volume(put('/a', noise(9000)), { size: 2 ** 22, options: ['-c', `${size}`] });
    for (const offset of [0, bytes.length - 512]) zero(bytes, offset, 512);
    const editor = open(bytes);
    expect([codesOf(editor), contentOf(editor, '/a')]).toEqual([['ntfs.boot-sector'], noise(9000)]);
  });

  test('reports compressed data that does not decode', () => {
    const text = Buffer.from('again and '.repeat(9000));
    const bytes = volume([
      ...[
        ['create', '/wof'],
        ['write', '/wof', Buffer.alloc(1), 3999],
        ['write', '/wof:WofCompressedData', noise(900)],
      ],
      ['reparse', '/wof', reparse(0x80000017, numbers(4, 1, 2, 1, 0))],
      ...[
        ['mkdir', '/c'],
        ['attributes', '/c', COMPRESSED],
      ],
      ...['/c/fine', '/c/garbled', '/c/zeroed'].flatMap((path) => put(path, text)),
      ...[
        ['create', '/c/sparse'],
        ['write', '/c/sparse', text, 2 ** 18],
      ],
    ]);
    const [garbled, zeroed] = ['/c/garbled', '/c/zeroed'].map((path) => about(open(bytes), path).extents[0].offset);
    zero(bytes, zeroed, 4096)[garbled + 2] = 0xff;
    expect(findingsOf(open(bytes)).map(({ code, message }) => `${code} ${message}`)).toEqual(
      ['3.9 KiB of /wof', '64 KiB of /c/garbled', '64 KiB of /c/zeroed'].map(
        (part) => `ntfs.compressed ${part} cannot be decompressed, and read as zeros.`,
      ),
    );
  });

  test('does not take a disk for the NTFS partition that ends it', () => {
    expect(ntfs.probe(sourceOf(Buffer.concat([Buffer.alloc(2 ** 16), sound])), {})).toBeUndefined();
  });
});
