import { describe, expect, test } from 'vitest';
import { finish } from '../../../src/core/work.ts';
import {
  codesOf,
  contentOf,
  entriesOf,
  findingsOf,
  listingWarning,
  mountOf,
  noise,
  open,
  sha256,
} from '../../support/images.js';
import { FILES, HAVE_E2FSPROGS, linesOf, withExt } from './tools.js';

const EXT4 = '-t ext4 -b 1024 -g 256 -N 96 -O ^has_journal,^resize_inode';
const EXT2 = '-t ext2 -b 1024 -g 256 -N 96 -O ^resize_inode';

const made = new Map();

/** Runs `action` on a sound volume with hashed folders and an attribute block. */
function withSound(options, action) {
  return withExt(options, '1M', made.has(options) ? {} : FILES, (image) => {
    if (!made.has(options)) {
      image.debugfs(`ea_set tiny.txt user.long ${'v'.repeat(300)}`);
      image.fsck('-fyD');
      made.set(options, image.bytes);
    }
    image.patch((bytes) => made.get(options).copy(bytes));
    return action(image);
  });
}

const run =
  (...commands) =>
  (image) =>
    image.debugfs(...commands);
const poke = (where, value) => (image) =>
  image.patch((bytes) => void (bytes[where(image, bytes)] = value ?? bytes[where(image, bytes)] ^ 1));
const firstOf = (path, kind, skip) => (image) => image.blocksOf(path)[kind][0] * 1024 + skip;
const attributeBlock = (skip) => (image) => /File ACL: (\d+)/.exec(image.debugfs('stat tiny.txt'))[1] * 1024 + skip;
const inodeByte = (image) => {
  const [, block, at] = /block (\d+), offset (\w+)/.exec(image.debugfs('imap small.txt'));
  return block * 1024 + Number(at) + 2;
};

describe.skipIf(!HAVE_E2FSPROGS)('damage that e2fsck finds too', () => {
  test.each([
    ['an inode', EXT4, poke(inodeByte), ['checksum']],
    ['a descriptor', EXT4, poke(() => 2048 + 16), ['checksum']],
    ['a descriptor under CRC-16', `${EXT4},^metadata_csum,uninit_bg`, poke(() => 2048 + 16), ['checksum']],
    ['a folder block', EXT4, poke(firstOf('docs', 'data', 900)), ['checksum']],
    ['a hash tree root', EXT4, poke(firstOf('many', 'data', 41)), ['checksum']],
    ['an extent node', EXT4, poke(firstOf('scattered.bin', 'map', 900)), ['checksum']],
    ['an attribute block', EXT4, poke(attributeBlock(1000)), ['checksum']],
    ['a bitmap checksum', EXT4, run('set_bg 0 inode_bitmap_csum 1', 'set_bg 0 checksum calc'), ['checksum']],
    ['an extent node’s magic', EXT4, poke(firstOf('scattered.bin', 'map', 0)), ['block-map', 'lost-blocks']],
    ['a pointer past the end', EXT2, run('sif small.txt block[0] 99999'), ['block-map', 'lost-blocks']],
    ['a pointer into a table', EXT2, run('sif small.txt block[0] 6'), ['cross-link', 'lost-blocks']],
    ['an attribute block’s magic', EXT2, poke(attributeBlock(3)), ['attributes']],
    ['a record length', EXT2, poke(firstOf('docs/deep', 'data', 28), 3), ['directory', 'unattached']],
    ['a parent link', EXT2, poke(firstOf('docs', 'data', 12), 11), ['directory']],
    ['a hash tree branch', EXT2, poke(firstOf('many', 'data', 36), 99), ['hash-tree']],
    ['a link count', EXT2, run('sif small.txt links_count 3'), ['link-count']],
    ['a second name for a folder', EXT2, run('ln docs docs/deep/loop'), ['folder-loop']],
    ['a name for a free inode', EXT2, run('ln <90> ghost'), ['dangling-entry']],
    [
      'a used block marked free',
      EXT2,
      (image) => image.debugfs(`freeb ${image.blocksOf('small.txt').data[0]}`),
      ['free-in-use'],
    ],
    ['a free block marked used', EXT2, run('setb 1000'), ['lost-blocks']],
    ['a used inode marked free', EXT2, run('freei small.txt'), ['inode-bitmap']],
    ['a link with no target', EXT2, run('sif short size 0'), ['inode']],
  ])('%s', (_, options, harm, codes) => {
    withSound(options, (image) => {
      harm(image);
      expect(image.fsck('-fn').stdout).toMatch(/\? no|IGNORED/);
      expect(codesOf(open(image.bytes), 'error')).toEqual(codes.map((code) => `ext.${code}`));
    });
  });

  test.each([
    ['a record length', poke(firstOf('docs/deep', 'data', 28), 3), /impossible length/],
    ['a folder’s map', run('sif docs block[0] 99999'), /map of \/docs/],
    ['a folder without blocks', run('sif docs block[0] 0', 'sif docs blocks 0'), /first block/],
    ['a cleared inode', run('clri small.txt'), /small.txt/],
    ['nothing for a file’s map', run('sif small.txt block[0] 99999'), /^$/],
  ])('a listing warns of %s', (_, harm, warning) => {
    withSound(EXT2, (image) => {
      harm(image);
      expect(listingWarning(image.bytes) ?? '').toMatch(warning);
    });
  });

  test('a file is cut at the fault in its map, and not filled with zeros', () => {
    withSound(EXT2, (image) => {
      image.debugfs('sif docs/deep/large.bin block[IND] 99999');
      expect(contentOf(open(image.bytes), '/docs/deep/large.bin')).toEqual(
        FILES['docs/deep/large.bin'].subarray(0, 12 * 1024),
      );
    });
  });

  test.each([
    ['superblock', 2048, ['ext.superblock']],
    ['superblock and descriptors', 3072, ['ext.descriptor', 'ext.superblock']],
  ])('without the %s, the backups give every file', (_, end, codes) => {
    withSound(EXT4, (image) => {
      const editor = open(image.bytes.fill(0, 0, end));
      expect(linesOf(editor)).toEqual(linesOf(open(image.bytes)));
      expect(codesOf(editor, 'error')).toEqual(codes);
    });
  });

  test('a superblock that only fails its checksum is still used', () => {
    withSound(EXT4, (image) => {
      const editor = open(image.bytes.fill('x', 1024 + 0x78, 1024 + 0x7a));
      expect([mountOf(editor).volume.label, ...codesOf(editor)]).toEqual(['xx', 'ext.checksum']);
    });
  });

  test('an image that ends early names the files that are cut', () => {
    withSound(EXT4, (image) => {
      const end = image.blocksOf('docs/deep/large.bin').data.at(-1) * 1024;
      const findings = findingsOf(open(image.bytes.subarray(0, end)), 'error');
      expect(findings[0].code).toBe('ext.cut-short');
      expect(findings.map(({ message }) => message)).toContain(
        'Part of /docs/deep/large.bin lies past the end of the image.',
      );
    });
  });

  test('a folder that has lost its name is listed with all in it', () => {
    withSound(EXT4, (image) => {
      image.debugfs('unlink docs/deep');
      const found = entriesOf(open(image.bytes)).find(({ path }) => path === '/docs/deep/large.bin');
      expect([found.state, found.sha256]).toEqual(['intact', sha256(FILES['docs/deep/large.bin'])]);
    });
  });

  test('orphans are sound, and a loop among them is not', () => {
    withExt(EXT4, '1M', { a: noise(3000), b: noise(2000, 2) }, (image) => {
      const [a, b] = ['a', 'b'].map((name) => image.inodeOf(name));
      image.debugfs(
        'sif a links_count 0',
        'sif b links_count 0',
        `sif a dtime @${b}`,
        'unlink a',
        'unlink b',
        `ssv last_orphan ${a}`,
      );
      const orphans = (editor) => finish(mountOf(editor).volume.lists(mountOf(editor).index))[2].items;
      const editor = open(image.bytes);
      expect(codesOf(editor)).toEqual(['ext.orphans']);
      expect(orphans(editor).map(({ label }) => label)).toEqual([`Inode ${a}`, `Inode ${b}`]);
      expect(contentOf(editor, '/a', { deleted: true })).toEqual(noise(3000));

      image.debugfs(`sif <${b}> dtime @${a}`);
      const looped = open(image.bytes);
      expect(codesOf(looped, 'error')).toEqual(['ext.orphan-list']);
      expect(orphans(looped)[1].loopsTo).toBe(orphans(looped)[0].offset);
    });
  });
});
