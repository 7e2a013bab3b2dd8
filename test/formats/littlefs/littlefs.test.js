import { describe, expect, test } from 'vitest';
import { findHidden } from '../../../src/analysis/hidden.ts';
import { inspect } from '../../../src/analysis/inspect.ts';
import { finish } from '../../../src/core/work.ts';
import {
  bytesOf,
  codesOf,
  contentOf,
  entriesOf,
  idOf,
  listingWarning,
  mountOf,
  noise,
  open,
  sha256,
} from '../../support/images.js';
import { Littlefs, words } from './writer.js';

const text = (bytes) => Buffer.from(bytes).toString();

const liveFiles = (editor) =>
  Object.fromEntries(
    entriesOf(editor).flatMap((one) => (one.state === 'live' && !one.directory ? [[one.path, one.sha256]] : [])),
  );

/** The files that are not live, in the order of deletion. */
function pastOf(editor) {
  const { index } = mountOf(editor);
  return entriesOf(editor)
    .filter(({ state, directory }) => state !== 'live' && !directory)
    .map(({ id, path, state }) => ({ path, state, ...index.entries.notes(id), bytes: bytesOf(index.content(id)) }))
    .sort((a, b) => a.deletionOrder - b.deletionOrder);
}

const blockOf = (fs, path) => fs.find(path).pair.blocks[0] * fs.blockSize;

describe('reading', () => {
  test.each([
    { blockSize: 128, blockCount: 600, progSize: 1 },
    { blockSize: 528, blockCount: 200, progSize: 8 },
    { blockSize: 4096, blockCount: 60, progSize: 256, erased: 0 },
  ])('finds the block size and every file: %o', (geometry) => {
    const fs = new Littlefs(geometry);
    const { blockSize: b } = geometry;
    const files = {};
    fs.mkdir('/é');
    [0, 1, b / 8, b / 8 + 1, b, b + 1, 2 * b - 4, 2 * b - 3, 17 * b, ...Array(30).fill(9)].forEach((size, i) => {
      fs.write(`/é/${(i * 7) % 39}`, noise(size, i));
      files[`/é/${(i * 7) % 39}`] = sha256(noise(size, i));
    });
    const editor = open(fs.image);
    expect([mountOf(editor).volume.blocks.size, codesOf(editor)]).toEqual([b, []]);
    expect(liveFiles(editor)).toEqual(files);
  });

  test.each([512, 528])('goes by block 1 when block 0 is erased, with blocks of %i', (blockSize) => {
    const fs = new Littlefs({ blockSize });
    fs.write('/a', 'one');
    while (fs.root.blocks[0] === 0) fs.write('/a', 'one');
    const editor = open(fs.image.fill(0xff, 0, blockSize));
    expect([text(contentOf(editor, '/a')), codesOf(editor)]).toEqual(['one', []]);
  });

  test('follows a first pair that has only a tail to the root', () => {
    const fs = new Littlefs();
    fs.write('/a', 'one');
    const first = fs.root;
    Object.assign(first, { tail: fs.newPair(first.entries, {}), entries: [], split: true });
    for (let i = 0; i < 2; i++) fs.compact(first);
    expect(fs.image.subarray(0, 1024).includes('littlefs')).toBe(false);
    const editor = open(fs.image);
    expect([text(contentOf(editor, '/a')), codesOf(editor)]).toEqual(['one', []]);
  });

  test('takes revision 0 for newer than the highest', () => {
    const fs = new Littlefs();
    fs.root.revision = 2 ** 32 - 2;
    fs.compact(fs.root);
    fs.compact(fs.root);
    fs.write('/a', 'new');
    expect(text(contentOf(open(fs.image), '/a'))).toBe('new');
  });

  test('is not fooled by the word, or by a volume that lies further in', () => {
    const word = Buffer.alloc(8192).fill('littlefs', 8, 16);
    for (const bytes of [word, Buffer.concat([Buffer.alloc(4096), new Littlefs().image])]) {
      expect(open(bytes).disk.mounts[0].format.id).not.toBe('littlefs');
    }
  });

  test('takes times from the attributes of ESP-IDF and MicroPython', () => {
    const fs = new Littlefs();
    fs.write('/idf', 'x', { 0x74: words(1_700_000_000) });
    fs.write('/python', 'x', { 1: Buffer.from(BigUint64Array.of(1_700_000_001_000_000_000n).buffer) });
    const editor = open(fs.image);
    const times = ['/idf', '/python'].map((path) => mountOf(editor).index.entries.time(idOf(editor, path), 'modified'));
    expect(times).toEqual([1_700_000_000_000, 1_700_000_001_000]);
  });

  test('links a struct to its last block, and that to the ones before', () => {
    const fs = new Littlefs();
    fs.write('/a', noise(1400));
    const editor = open(fs.image);
    const targetsAt = (offset) =>
      inspect(editor.disk, { span: { offset, length: 1 } }).structure.fields.map(({ target }) => target / 512);
    const [first, second, last] = fs.find('/a').entry.blocks;
    expect(targetsAt(mountOf(editor).index.entries.record(idOf(editor, '/a')))[1]).toBe(last);
    expect(targetsAt(last * 512)).toEqual([second, first]);
  });

  test('shows as hidden what is written in slack and padding, but not erased flash', () => {
    const fs = new Littlefs({ progSize: 64 });
    fs.write('/a', noise(100));
    const places = [blockOf(fs, '/a') + fs.root.end - 6, fs.find('/a').entry.blocks[0] * 512 + 100];
    const hiddenIn = (bytes, found = []) =>
      finish(findHidden(open(bytes).disk, ({ where }) => found.push(where))) ?? found;
    expect(hiddenIn(fs.image)).toEqual([]);
    for (const at of places) fs.image.write('psst', at);
    expect(hiddenIn(fs.image)).toEqual(['Commit padding', 'File slack of /a']);
  });
});

describe('power cuts and damage', () => {
  test('a torn commit leaves the earlier content, and is no damage', () => {
    const fs = new Littlefs();
    fs.write('/a', 'before');
    fs.write('/a', 'after the cut');
    const editor = open(fs.image.fill(0xff, fs.image.indexOf('the cut'), blockOf(fs, '/a') + 512));
    expect(text(contentOf(editor, '/a'))).toBe('before');
    expect([codesOf(editor, 'note'), codesOf(editor, 'error')]).toEqual([['littlefs.unfinished-commit'], []]);
  });

  test.each([true, false])('a moved file is only at its new place; power failed: %s', (powerFails) => {
    const fs = new Littlefs();
    fs.mkdir('/to');
    fs.write('/a', 'stays');
    fs.write('/b', noise(700));
    fs.move('/b', '/to/c', powerFails);
    const editor = open(fs.image);
    expect(entriesOf(editor).map(({ path }) => path)).toEqual(['/a', '/to', '/to/c']);
    expect(codesOf(editor)).toEqual(powerFails ? ['littlefs.pending-move'] : []);
  });

  test.each([
    ['littlefs.commit-crc', (fs) => fs.image[fs.image.indexOf('first')]++],
    ['littlefs.bad-pair', (fs) => fs.image[blockOf(fs, '/d/a')]++],
    ['littlefs.skip-list', (fs, blocks) => fs.image.writeUInt32LE(9999, blocks[2] * 512)],
    ['littlefs.skip-list', (fs, blocks) => fs.image.writeUInt32LE(blocks[1], blocks[2] * 512 + 4)],
    ['littlefs.cut-short', (fs, blocks) => (fs.image = fs.image.subarray(0, blocks[2] * 512 + 50))],
    ['littlefs.loop', (fs) => fs.create('/d/up', { type: 2, struct: [0x200, words(0, 1)] })],
    ['littlefs.cross-link', (fs) => fs.create('/twin', fs.find('/big').entry)],
    ['littlefs.broken-list', (fs) => fs.commit(fs.find('/d/a').pair, [[0x600, 0x3ff, words(0, 1)]])],
  ])('%s hides no other file', (code, harm) => {
    const fs = new Littlefs();
    fs.mkdir('/d');
    for (const content of ['first', 'second']) fs.write('/d/a', content);
    fs.write('/fine', 'fine');
    fs.write('/big', noise(1400));
    harm(fs, fs.find('/big').entry.blocks);
    const editor = open(fs.image);
    expect(codesOf(editor, 'error')).toContain(code);
    expect(Boolean(listingWarning(fs.image))).toBe(/commit-crc|bad-pair|loop/.test(code));
    expect(text(contentOf(editor, '/fine'))).toBe('fine');
  });
});

describe('history', () => {
  test('lists each version that the two logs hold once, in order', () => {
    const fs = new Littlefs();
    const { revision } = fs.root;
    const written = [];
    while (fs.root.revision === revision || fs.root.end < 200)
      fs.write('/n', (written[written.length] = `v${written.length % 5}`));
    const past = pastOf(open(fs.image));
    expect(past.map(({ bytes }) => text(bytes))).toEqual(written.slice(0, -1));
    expect(new Set(past.map(({ path, certainty }) => `${path} ${certainty}`))).toEqual(new Set(['/n verified']));
  });

  test('an appended file shares its blocks with its older versions', () => {
    const fs = new Littlefs();
    const all = noise(3000);
    for (let at = 0; at < 3000; at += 750) fs.append('/log', all.subarray(at, at + 750));
    expect(pastOf(open(fs.image)).map(({ bytes, certainty }) => [bytes, certainty])).toEqual(
      [750, 1500, 2250].map((size) => [all.slice(0, size), 'likely']),
    );
  });

  test('a deleted folder comes back with its files', () => {
    const fs = new Littlefs();
    fs.mkdir('/d');
    fs.write('/d/a', noise(1400));
    for (const path of ['/d/a', '/d']) fs.remove(path);
    expect(pastOf(open(fs.image))).toMatchObject([{ path: '/d/a', state: 'intact', bytes: noise(1400) }]);
  });

  test.each([
    [0, 'partial'],
    [2, 'lost'],
  ])('with block %i of 3 reused, a file is %s and names the new owner', (position, state) => {
    const fs = new Littlefs();
    fs.write('/a', noise(1400));
    fs.next = fs.find('/a').entry.blocks[position];
    fs.remove('/a');
    fs.write('/b', noise(300, 2));
    const editor = open(fs.image);
    expect(pastOf(editor)).toMatchObject([{ path: '/a', state, overwrittenBy: idOf(editor, '/b') }]);
  });

  test('on worn volumes, what is vouched for is right, and most of what is right is vouched for', () => {
    const tally = { verified: [0, 0], likely: [0, 0], guess: [0, 0] };
    for (let seed = 1; seed <= Number(process.env.VOLUMES ?? 12); seed++) {
      const fs = new Littlefs({ blockCount: 100 + (seed % 4) * 60 });
      const dice = noise(4000, seed).values();
      const roll = (sides) => dice.next().value % sides;
      const [originals, files] = [new Set([sha256('')]), new Map()];
      for (const folder of ['/a', '/b']) fs.mkdir(folder);
      for (let step = 0; step < 300; step++) {
        const [path, action, number] = [`${['', '/a', '/b'][roll(3)]}/${roll(4)}`, roll(10), seed * 1000 + step];
        // After a mount, the library allocates from a new place.
        if (roll(8) === 0) fs.next = roll(fs.blockCount);
        if (action === 0 && files.delete(path)) {
          fs.remove(path);
          continue;
        }
        // Records of one fixed length are the hard case, since any of them ends where another would.
        if (seed % 3 === 0) fs.write(path, noise(path.endsWith('0') ? 900 : 200, number));
        else if (action < 4 && fs.find(path).entry?.data.length < 2500) fs.append(path, noise(40 + roll(250), number));
        else fs.write(path, noise([30, 100 + roll(250), 600 + 5 * roll(250)][roll(3)], number));
        files.set(path, sha256(fs.find(path).entry.data));
        originals.add(files.get(path));
      }
      const editor = open(fs.image);
      expect([liveFiles(editor), codesOf(editor)]).toEqual([Object.fromEntries(files), []]);
      for (const { certainty, bytes } of pastOf(editor))
        if (certainty) tally[certainty][Number(!originals.has(sha256(bytes)))]++;
    }
    if (process.env.VOLUMES) console.log('Right and wrong:', tally);
    expect(tally.verified[1]).toBe(0);
    expect(tally.likely[1]).toBeLessThan(tally.likely[0] / 100);
    expect(tally.likely[0]).toBeGreaterThan(3 * tally.guess[0]);
  });
});
