import { describe, expect, test } from 'vitest';
import { crc32c } from '../../../src/codecs/running-crc.ts';
import { encodeInt } from '../../../src/core/bytes/integers.ts';
import { codesOf, contentOf, idOf, mountOf, noise, open } from '../../support/images.js';
import { sample } from './subjects.js';
import { HAVE_E2FSPROGS, linesByDebugfs, linesOf, withExt } from './tools.js';

const EXT4 = '-t ext4 -b 1024 -N 32 -O ^resize_inode';
/** It starts with the journal's magic number, so the journal has to escape it. */
const TRICKY = Buffer.concat([Buffer.from('c03b3998', 'hex'), noise(2000)]);

/** Two transactions that only the journal has. */
function crash(image, options) {
  image.transaction(() => image.write('/first', TRICKY), { withData: true });
  image.transaction(() => image.write('/second', noise(3000, 2)), { withData: true });
  image.writeJournal({ dirty: true, options });
}

function replayedByE2fsck(image) {
  image.fsck('-y', '-E', 'journal_only');
  return linesByDebugfs(image);
}

const offsetsOf = (image, type) =>
  image
    .blocksOf('<8>')
    .data.map((block) => block * 1024)
    .filter(function (at) {
      return this.readUInt32BE(at) === 0xc03b3998 && this.readUInt32BE(at + 4) === type;
    }, image.bytes);

describe.skipIf(!HAVE_E2FSPROGS)('a dirty journal', () => {
  test.each([
    ['tags of 8 bytes', '-t ext3 -b 1024 -N 32', ''],
    ['tags of 12 bytes and checksums of version 1', `${EXT4},^metadata_csum`, '-c'],
    ['tags of 10 bytes', `${EXT4},^64bit`, '-c -v 2'],
    ['tags of 14 bytes', EXT4, '-c -v 2'],
    ['tags of 16 bytes', EXT4, '-c -v 3'],
  ])('with %s is replayed as e2fsck replays it', (_, options, journalOptions) => {
    withExt(options, '2200K', { old: 'text' }, (image) => {
      crash(image, journalOptions);
      const editor = open(image.bytes);
      expect(Buffer.compare(contentOf(editor, '/first'), TRICKY)).toBe(0);
      expect(codesOf(editor)).toEqual(['ext.replayed']);
      expect(linesOf(editor)).toEqual(replayedByE2fsck(image));
    });
  });

  test.each([
    ['has no commit block', 0, ['ext.replayed']],
    ['fails its checksum', 16, ['ext.journal', 'ext.replayed']],
  ])('leaves out a transaction that %s', (_, skip, codes) => {
    withExt(EXT4, '2200K', {}, (image) => {
      crash(image);
      const at = offsetsOf(image, 2)[1] + skip;
      image.patch((bytes) => (bytes[at] ^= 1));
      const editor = open(image.bytes);
      expect(linesOf(editor).map((line) => line.split(' ')[0])).toEqual(['/first', '/lost+found']);
      expect(codesOf(editor)).toEqual(codes);
    });
  });

  test('does not replay a revoked block over the file that has it now', () => {
    withExt(EXT4, '2200K', {}, (image) => {
      image.transaction(() => image.debugfs('mkdir folder'));
      const revoke = image.blocksOf('folder').data;
      // debugfs leaves a gap after a revoke block, so that must be in the last transaction.
      image.transaction(() => [image.debugfs('rmdir folder'), image.write('/file', noise(1000))], { revoke });
      expect(image.blocksOf('file').data).toEqual(revoke);
      image.writeJournal({ dirty: true });
      image.patch((bytes) => bytes.set(noise(1000), revoke[0] * 1024));
      const editor = open(image.bytes);
      expect(contentOf(editor, '/file')).toEqual(noise(1000));
      expect(linesOf(editor)).toEqual(replayedByE2fsck(image));
    });
  });

  test('replays fast commits up to the first whose checksum fails', () => {
    withExt(`${EXT4},fast_commit -J size=1,fast_commit_size=16`, '2400K', { old: noise(2048) }, (image) => {
      const old = image.inodeOf('old');
      const [, block, at] = /block (\d+), offset (\w+)/.exec(image.debugfs('imap old'));
      const inode = Buffer.from(image.bytes.subarray(block * 1024 + Number(at)).subarray(0, 256));
      inode.writeUInt32LE(1000, 4);
      inode.writeUInt32LE(7, 0x64);
      image.transaction(() => image.write('/first', 'text'));
      image.writeJournal({ dirty: true, options: '' });

      const words = (...values) => values.map((value) => encodeInt(4, value));
      const record = (tag, ...parts) =>
        Buffer.concat([encodeInt(2, tag), encodeInt(2, Buffer.concat(parts).length), ...parts]);
      const commit = (flip, ...records) => {
        const body = Buffer.concat([...records, record(8, ...words(2, 0)).subarray(0, 8)]);
        return Buffer.concat([body, ...words(crc32c(0, body) ^ flip)]);
      };
      const name = (tag, number, text) => record(tag, ...words(2, number), Buffer.from(text));
      const log = Buffer.concat([
        commit(
          0,
          record(9, ...words(0, 2)),
          record(6, ...words(20), inode),
          record(1, ...words(20, 0, 1, 2300)),
          name(3, 20, 'new'),
        ),
        commit(0, record(2, ...words(old, 0, 1)), name(4, old, 'renamed'), name(5, old, 'old')),
        commit(1, name(5, 20, 'new')),
      ]);
      const journal = image.blocksOf('<8>').data.map((block) => block * 1024);
      image.patch((bytes) => {
        bytes[journal[0] + 0x2b] |= 0x20;
        bytes.set(log, journal.at(-15));
        bytes.set(noise(1000, 5), 2300 * 1024);
      });
      const editor = open(image.bytes);
      expect(linesOf(editor).map((line) => line.split(' ')[0])).toEqual(['/first', '/lost+found', '/new', '/renamed']);
      expect(contentOf(editor, '/new')).toEqual(noise(1000, 5));
      expect(contentOf(editor, '/renamed')).toEqual(noise(2048).fill(0, 0, 1024));
      expect(codesOf(editor)).toEqual(['ext.replayed']);
    });
  });
});

test('links lead from the journal’s superblock through every transaction, and from each copy to its home', () => {
  const editor = open(sample());
  const { volume, index } = mountOf(editor);
  const at = (offset) => volume.describe(offset, index.regions().at(offset), index);
  const follow = ({ links }, label) => links.find((link) => link.label.startsWith(label))?.offset;
  const visited = [];
  let offset = follow(at(index.entries.extents(idOf(editor, '/$Journal'))[0].offset), 'Oldest');
  for (; offset !== undefined; offset = follow(at(offset), 'Next transaction')) {
    const { summary, fields } = at(offset);
    visited.push(/Transaction (\d+)/.exec(summary)[1]);
    const targets = (name) => fields.filter((field) => field.name === name).map(({ target }) => target);
    expect(targets('Home block').length).toBeGreaterThan(3);
    expect(targets('Flags, and its copy').map((copy) => follow(at(copy), 'Home block'))).toEqual(targets('Home block'));
  }
  expect(visited.join()).toBe('1,2,3,4,5,6');
});
