import { describe, expect, test } from 'vitest';
import { finish } from '../../../src/core/work.ts';
import { png } from '../../content/samples.js';
import { bytesOf, entriesOf, findingsOf, mountOf, noise, open, sha256 } from '../../support/images.js';
import { HAVE_E2FSPROGS, scattered, withExt } from './tools.js';

const EXT4 = '-t ext4 -b 1024 -N 32 -O ^resize_inode';
const EXT3 = '-t ext3 -b 1024 -N 32 -O ^resize_inode';
const [A, B] = [noise(20_000, 1), noise(20_000, 2)];

/** The deleted files by path, each as `state certainty hash`. */
function deletedIn(image) {
  const editor = open(image.bytes);
  expect(findingsOf(editor, 'error')).toEqual([]);
  const { index } = mountOf(editor);
  const { entries } = index;
  const ids = entries.subtree(0).filter((id) => !entries.isLive(id) && !entries.isDirectory(id));
  const verdict = (id) => [
    entries.state(id),
    entries.certainty(id),
    entries.size(id) && sha256(bytesOf(index.content(id))),
  ];
  return Object.fromEntries(ids.map((id) => [entries.path(id), entries.state(id) === 'lost' ? ['lost'] : verdict(id)]));
}

const intact = (certainty, content) => ['intact', certainty, sha256(content)];

/** Runs each step as a transaction on a new volume, and unmounts it cleanly. */
const after = (options, steps, check) =>
  withExt(options, '2200K', {}, (image) => {
    for (const step of steps) image.transaction(() => step(image));
    image.writeJournal();
    return check ? check(image) : deletedIn(image);
  });

const write = (path, content) => (image) => image.write(path, content);
const unlink =
  (...paths) =>
  (image) =>
    paths.forEach((path) => image.unlink(path));

describe.skipIf(!HAVE_E2FSPROGS)('from the journal', () => {
  test.each([EXT4, EXT3, `${EXT4},inline_data`])('a deleted folder comes back with its files: %s', (options) => {
    const steps = [
      (image) => image.debugfs('mkdir top', 'mkdir top/inner'),
      write('/top/inner/large', A),
      write('/top/small', 'small'),
      (image) => image.debugfs('rm top/inner/large', 'rm top/small', 'rmdir top/inner', 'rmdir top'),
    ];
    expect(after(options, steps)).toEqual({
      '/top/inner/large': intact('verified', A),
      '/top/small': intact('verified', 'small'),
    });
  });

  test.each([EXT4, EXT3])('the map is read from old copies of its nodes: %s', (options) => {
    const content = scattered(20);
    const wipe = (image) => {
      const { map } = image.blocksOf('/holes');
      image.unlink('/holes');
      image.patch((bytes) => map.forEach((block) => bytes.fill(0, block * 1024, (block + 1) * 1024)));
    };
    expect(after(options, [write('/holes', content), wipe])).toEqual({ '/holes': intact('likely', content) });
  });

  test('each name goes with the file that had the inode at its time, and blocks with the file that had them last', () => {
    const steps = [write('/first', A), unlink('/first'), write('/second', B), unlink('/second')];
    expect(after(EXT4, steps)).toEqual({ '/first': ['lost'], '/second': intact('verified', B) });
  });

  test('blocks that a live file took and gave back are not passed off as intact', () => {
    const grow = (image) => image.debugfs('fallocate keeper 0 4');
    const steps = [
      write('/keeper', ''),
      write('/gone', A),
      unlink('/gone'),
      grow,
      (image) => image.debugfs('punch keeper 0 4'),
    ];
    expect(after(EXT4, steps)['/gone']).toEqual(['partial', 'guess', sha256(A.slice().fill(0, 0, 5 * 1024))]);
  });

  test('is not verified once anything has been allocated near it', () => {
    const steps = [write('/spacer', B), write('/gone', A), unlink('/spacer', '/gone'), write('/later', 'text')];
    expect(after(EXT4, steps)['/gone']).toEqual(intact('likely', A));
  });

  test('is a guess if later transactions are missing, or its blocks were discarded', () => {
    after(EXT3, [write('/gone', A), unlink('/gone')], (image) => {
      const [sound, journal] = [image.bytes, image.blocksOf('<8>').data[0] * 1024];
      image.patch((bytes) => bytes.writeUInt32BE(50, journal + 0x18));
      expect(deletedIn(image)['/gone']).toEqual(intact('guess', A));
      const at = sound.indexOf(A.subarray(0, 64));
      image.patch((bytes) => sound.fill(0, at, at + 1024).copy(bytes));
      expect(deletedIn(image)['/gone'][1]).toBe('guess');
    });
  });

  test('is a guess if it had just grown and its new end was never written', () => {
    const steps = [write('/gone', A), (image) => image.debugfs('sif gone size 20050'), unlink('/gone')];
    expect(after(EXT4, steps)['/gone'][1]).toBe('guess');
  });

  test('content that was journalled is taken from the journal', () => {
    const content = Buffer.concat([Buffer.from('c03b3998', 'hex'), noise(3000)]);
    withExt(EXT3, '2200K', {}, (image) => {
      image.transaction(() => image.write('/gone', content), { withData: true });
      const { data } = image.blocksOf('/gone');
      image.transaction(() => image.unlink('/gone'));
      image.writeJournal();
      image.patch((bytes) => bytes.fill(9, data[0] * 1024, (data.at(-1) + 1) * 1024));
      expect(deletedIn(image)).toEqual({ '/gone': intact('verified', content) });
    });
  });

  test('a renamed file is not deleted, and the timeline has its earlier name', () => {
    const rename = (image) => image.debugfs('ln draft final', 'unlink draft');
    after(EXT4, [write('/draft', A), rename, write('/gone', B), unlink('/gone')], (image) => {
      expect(Object.keys(deletedIn(image))).toEqual(['/gone']);
      const { volume, index } = mountOf(open(image.bytes));
      const events = finish(volume.events(index)).map(({ what, path }) => `${what} ${path}`);
      expect(events).toEqual(expect.arrayContaining(['deleted /gone', 'earlier name /draft → /final']));
    });
  });
});

describe.skipIf(!HAVE_E2FSPROGS)('with a dirty journal', () => {
  test('inline content is read from the disk, though the replay clears its inode', () => {
    withExt(`${EXT4},inline_data`, '2200K', { note: 'in the inode' }, (image) => {
      const inode = `<${image.inodeOf('note')}>`;
      image.transaction(() => image.debugfs('rm note', `sif ${inode} size 0`, `sif ${inode} block[0] 0`));
      image.writeJournal({ dirty: true });
      expect(deletedIn(image)).toEqual({ '/note': intact('verified', 'in the inode') });
    });
  });
});

describe.skipIf(!HAVE_E2FSPROGS)('without a journal', () => {
  test('checksums in the content verify it', () => {
    withExt('-t ext2 -b 1024', '1M', { 'a.png': png(9000, 1) }, (image) => {
      image.debugfs('rm a.png');
      expect(deletedIn(image)).toEqual({ '/a.png': intact('verified', png(9000, 1)) });
    });
  });

  test('an inode in no folder is verified only while it and its blocks are its own', () => {
    withExt('-t ext2 -b 1024', '1M', { stray: noise(3000), other: noise(3000, 2) }, (image) => {
      const [inode, [block]] = [image.inodeOf('stray'), image.blocksOf('other').data];
      const stray = () => entriesOf(open(image.bytes)).find(({ state }) => state !== 'live');
      image.debugfs('unlink stray');
      expect(stray()).toMatchObject({ state: 'intact', certainty: 'verified' });
      image.debugfs(`freei <${inode}>`);
      expect(stray()).toMatchObject({ state: 'intact', certainty: 'guess' });
      image.debugfs(`seti <${inode}>`, `sif <${inode}> block[1] ${block}`);
      expect(stray()).toMatchObject({ state: 'partial', sha256: sha256(noise(3000).fill(0, 1024, 2048)) });
    });
  });

  test('an inode that kept its map is likely, until something is written later', () => {
    withExt('-t ext2 -b 1024', '1M', { keeper: 'text', 'folder/gone': A }, (image) => {
      image.debugfs(`sif keeper ctime @${image.clock}`, 'rm folder/gone', 'rmdir folder');
      expect(deletedIn(image)).toEqual({ '/folder/gone': intact('likely', A) });
      image.clock += 60;
      image.debugfs(`sif keeper ctime @${image.clock}`);
      expect(deletedIn(image)).toEqual({ '/folder/gone': intact('guess', A) });
    });
  });

  test('a cleared inode is lost, and one without a name is listed by its number', () => {
    withExt('-t ext2 -b 1024', '1M', { cleared: A, nameless: B }, (image) => {
      const [cleared, nameless] = ['cleared', 'nameless'].map((name) => image.inodeOf(name));
      image.debugfs('rm cleared', 'rm nameless', `sif <${cleared}> size 0`, `sif <${cleared}> blocks 0`);
      image.patch((bytes) => bytes.fill(0, bytes.indexOf('nameless') - 8, bytes.indexOf('nameless')));
      expect(deletedIn(image)).toEqual({ '/cleared': ['lost'], [`/$Orphans/inode ${nameless}`]: intact('likely', B) });
    });
  });
});

test.skipIf(!HAVE_E2FSPROGS)('a deleted file of an impossible size is not filled up with zeros', () => {
  const bytes = withExt('-t ext2 -b 1024 -N 32', '1M', { file: A }, (image) => {
    image.debugfs('sif file size 0x7000000000000000', 'rm file');
    return image.bytes;
  });
  const editor = open(bytes);
  const { id, state } = entriesOf(editor).find(({ path }) => path === '/file');
  expect([state, mountOf(editor).index.content(id).size]).toEqual(['partial', 20_480]);
});
