import { describe, expect, test } from 'vitest';
import { planConversion } from '../../../src/analysis/convert.ts';
import { findHidden } from '../../../src/analysis/hidden.ts';
import { MemorySource } from '../../../src/core/bytes/source.ts';
import { finish } from '../../../src/core/work.ts';
import { ext } from '../../../src/formats/ext/index.ts';
import { fat } from '../../../src/formats/fat/index.ts';
import { codesOf, contentOf, findingsOf, idOf, make, mountOf, noise, open } from '../../support/images.js';
import { sample } from './subjects.js';
import { FILES, HAVE_E2FSPROGS, linesByDebugfs, linesOf, scattered, withExt } from './tools.js';

const SMALL = '-t ext4 -b 1024 -O ^has_journal';

describe.skipIf(!HAVE_E2FSPROGS)('made by mke2fs', () => {
  test.each([
    ['-t ext2 -r 0 -b 1024', '2M'],
    ['-t ext2 -b 2048 -O ^filetype,^sparse_super,^resize_inode -g 512', '3M'],
    ['-t ext2 -b 4096 -o hurd', '2M'],
    ['-t ext3 -b 1024 -I 128 -g 1024', '4M'],
    ['-t ext4 -b 4096 -O quota,project,orphan_file,fast_commit,mmp', '12M'],
    ['-t ext4 -b 1024 -g 256 -N 1024 -O meta_bg,^resize_inode,^flex_bg,^has_journal', '9M'],
    ['-t ext4 -b 1024 -g 512 -O meta_bg,^resize_inode,^has_journal -E desc_size=128', '6M'],
    ['-t ext4 -b 1024 -g 512 -O ^metadata_csum,uninit_bg,^64bit,sparse_super2,^has_journal', '4M'],
    ['-t ext4 -b 1024 -g 512 -O ^metadata_csum,uninit_bg,^extent,^64bit,^has_journal -I 1024', '4M'],
    ['-t ext4 -b 1024 -C 4096 -g 256 -O bigalloc,meta_bg,^resize_inode,^has_journal -N 256', '6M'],
    ['-t ext4 -b 4096 -C 16384 -O bigalloc,inline_data,^has_journal', '6M'],
    ['-t ext4 -b 1024 -O inline_data,large_dir,casefold,ea_inode,metadata_csum_seed -I 512', '4M'],
    ['-t ext4 -b 65536 -O ^has_journal -N 256', '8M'],
    ['-t ext4 -b 32768 -O ^has_journal,^metadata_csum -N 256', '6M'],
  ])('%s reads as debugfs reads it, and is sound', (options, size) => {
    withExt(options, size, FILES, (image) => {
      image.fsck('-fyD');
      const editor = open(image.bytes);
      // debugfs gives the whole room of an inline file, and not its size.
      const isComparable = (line) => !(options.includes('inline') && /^\/(empty|tiny|many\/)/.test(line));
      expect(linesOf(editor).filter(isComparable)).toEqual(linesByDebugfs(image).filter(isComparable));
      expect(Buffer.from(contentOf(editor, '/tiny.txt')).toString()).toBe(FILES['tiny.txt']);
      expect(findingsOf(editor)).toEqual([]);

      const { volume, index } = mountOf(editor);
      const [blocks, inodes] = finish(volume.lists(index)).map(({ items }) =>
        items.reduce((sum, item) => sum + item.length, 0),
      );
      const stated = image.run('dumpe2fs', ['-h', image.path]).stdout;
      const count = (name) => Number(new RegExp(`${name}:\\s+(\\d+)`).exec(stated)?.[1] ?? 128);
      expect([blocks, inodes]).toEqual([
        count('Free blocks') * image.blockSize,
        count('Free inodes') * count('Inode size'),
      ]);
    });
  });

  test('an extent tree of depth 2, and a triple indirect block', () => {
    const bytes = scattered(400);
    withExt(SMALL, '2M', { deep: bytes }, (image) => {
      expect(image.debugfs('stat deep')).toContain('ETB1');
      expect(Buffer.compare(contentOf(open(image.bytes), '/deep'), bytes)).toBe(0);
    });
    withExt('-t ext2 -b 1024', '1M', { far: 'start' }, (image) => {
      const block = Number(/\d+$/.exec(image.debugfs('bmap -a far 70000').trim())[0]);
      image.debugfs(`sif far size ${70_001 * 1024}`);
      image.patch((bytes) => bytes.write('far out', block * 1024));
      const editor = open(image.bytes);
      const content = mountOf(editor).index.content(idOf(editor, '/far'));
      expect(Buffer.from(content.read(70_000 * 1024 - 1, 8)).toString()).toBe('\0far out');
    });
  });

  test('unwritten extents read as zeros, and what their blocks hold is hidden data', () => {
    withExt(SMALL, '1M', { a: '' }, (image) => {
      image.debugfs('fallocate a 0 3', 'sif a size 4000');
      const offset = image.blocksOf('a').data[1] * 1024;
      image.patch((bytes) => bytes.write('stale', offset) + bytes.write('boot', 100));
      const editor = open(image.bytes);
      expect(contentOf(editor, '/a')).toEqual(new Uint8Array(4000));
      const hidden = [];
      finish(findHidden(editor.disk, (found) => hidden.push([found.offset, found.length])));
      expect(hidden).toEqual([
        [100, 4],
        [offset, 5],
      ]);
    });
  });

  test('owner, mode, times, links, devices and attributes', () => {
    withExt(`${SMALL},ea_inode`, '1M', { a: 'text', b: { link: 'a' } }, (image) => {
      const fields = {
        uid: 70_000,
        gid: 100,
        mode: '0104750',
        mtime: '21060207062817',
        atime: '@-315619200',
        flags: 0x80010,
      };
      image.debugfs(...Object.entries(fields).map(([name, value]) => `sif a ${name} ${value}`), 'mknod disk b 8 300');
      image.debugfs(
        'ea_set a user.near close',
        `ea_set a user.far ${'v'.repeat(300)}`,
        `ea_set a user.huge ${'w'.repeat(1024)}`,
      );
      const editor = open(image.bytes);
      const { volume, index } = mountOf(editor);
      const { entries } = index;
      const [a, b, disk] = ['/a', '/b', '/disk'].map((path) => idOf(editor, path));
      expect([entries.user(b), entries.mode(b), entries.attributes(b)]).toEqual(['70000:100', 0o4750, 'immutable']);
      expect(entries.times(a)).toMatchObject({
        modified: Date.UTC(2106, 1, 7, 6, 28, 17),
        accessed: Date.UTC(1960, 0, 1),
      });
      expect([a, b].map((id) => entries.formatId(id))).toEqual([image.inodeOf('a'), image.inodeOf('a')]);
      const facts = (id) => Object.fromEntries(volume.entryFacts(index, id).map(({ name, value }) => [name, value]));
      expect(facts(a)).toMatchObject({ Links: '2', 'user.near': 'close', 'user.far': `${'v'.repeat(200)} …` });
      expect(facts(a)['user.huge']).toMatch(/^In inode/);
      expect([entries.kind(disk), facts(disk).Device]).toEqual(['special', '8:300']);
      expect(findingsOf(editor)).toEqual([]);
    });
  });

  test('encrypted names and content say so', () => {
    withExt(`${SMALL},encrypt`, '1M', { 'vault/sixteen-bytes-ok': noise(3000) }, (image) => {
      image.debugfs('sif vault/sixteen-bytes-ok flags 0x80800', 'sif vault flags 0x80800');
      const editor = open(image.bytes);
      const { entries } = mountOf(editor).index;
      const id = idOf(editor, `/vault/${Buffer.from('sixteen-bytes-ok').toString('base64url')}`);
      expect([entries.size(id), entries.extents(id)]).toEqual([3000, []]);
      expect(entries.notes(id).why).toMatch(/encrypted/);
      expect(codesOf(editor)).toEqual(['ext.encrypted']);
    });
  });

  test('names that are not UTF-8 stay apart', () => {
    withExt('-t ext2 -b 1024', '1M', { 'caf#': '1', 'caf%': '2' }, (image) => {
      image.patch((bytes) => ['caf#', 'caf%'].forEach((name, i) => (bytes[bytes.indexOf(name) + 3] = 0xe8 + i)));
      expect(linesOf(open(image.bytes)).map((line) => line.split(' ')[0])).toEqual(['/cafè', '/café', '/lost+found']);
    });
  });

  test('a journal device is named, and not taken for a damaged volume', () => {
    withExt(SMALL, '2M', {}, (image) => {
      image.run('mke2fs', ['-qF', '-O', 'journal_dev', '-b', '1024', image.path]);
      const editor = open(image.bytes);
      expect([mountOf(editor).volume.notParsed, findingsOf(editor)]).toEqual([expect.stringMatching(/journal/), []]);
    });
  });
});

test('opening reads only a few sectors', () => {
  let read = 0;
  class Counted extends MemorySource {
    copyTo(target, offset) {
      read += target.length;
      super.copyTo(target, offset);
    }
  }
  const source = new Counted(sample());
  expect(ext.probe(source, {})).toBeDefined();
  expect(ext.open(source, {})).toMatchObject({ title: 'ext4', label: 'logger' });
  expect(read).toBeLessThanOrEqual(4096);
});

test('converts to FAT without its journal', () => {
  const editor = open(sample());
  const copy = open(make(fat, { size: 2 ** 21 }, planConversion(mountOf(editor), fat.maker.traits).nodes));
  expect(linesOf(copy)).toEqual(linesOf(editor).filter((line) => !/^\/(latest|dev\/)/.test(line)));
});
