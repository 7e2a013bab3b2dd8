import { describe, expect, test } from 'vitest';
import { codesOf, contentOf, entriesOf, idOf, mountOf, noise, open } from '../../support/images.js';
import { HandVolume, range } from './by-hand.js';
import { NO_TOOLS } from './tools.js';

const GONE = { deleted: true };

/** The volume after a deep scan, and what is said of each deleted entry. */
function recovered({ bytes }) {
  const editor = open(bytes);
  expect(codesOf(editor)).toEqual([]);
  const gone = entriesOf(editor).filter(({ state }) => state !== 'live');
  const verdicts = Object.fromEntries(
    gone.map(({ path, state, certainty = '' }) => [path, `${state} ${certainty}`.trim()]),
  );
  return { editor, verdicts, content: (path) => contentOf(editor, path, GONE) };
}

describe.skipIf(NO_TOOLS)('deleted exFAT files', () => {
  const [one, two] = [noise(11_000, 1), noise(7000, 2)];

  test('come back by their flag or their old chain, up to their valid length, and are not called verified', () => {
    const v = new HandVolume();
    v.remove(v.file(v.root, 'row', one, range(10, 3), { change: (set) => set.writeUInt32LE(6000, 40) }));
    v.remove(v.file(v.root, 'chain', one, [50, 20, 35]));
    const { verdicts, content } = recovered(v);
    expect(verdicts).toEqual({ '/row': 'intact likely', '/chain': 'intact likely' });
    expect([content('/row'), content('/chain')]).toEqual([one.slice().fill(0, 6000), one]);
  });

  test('go to the solver if their chain was wiped', () => {
    const v = new HandVolume();
    v.file(v.root, 'live', two, [11, 13]);
    v.remove(v.file(v.root, 'wiped', one, [10, 12, 14]), { wipeChain: true });
    const { verdicts, content } = recovered(v);
    expect([verdicts['/wiped'].split(' ')[0], content('/wiped')]).toEqual(['inferred', one]);
  });

  test('lose the clusters that a live or a later deleted file took', () => {
    const v = new HandVolume();
    v.remove(v.file(v.root, 'old', one, range(10, 3)));
    v.remove(v.file(v.root, 'new', two, [9, 10], { day: 2 }));
    v.remove(v.file(v.root, 'covered', two, [20, 21]));
    v.file(v.root, 'live', one, range(20, 3), { day: 2 });
    const { editor, verdicts, content } = recovered(v);
    expect(verdicts).toEqual({ '/old': 'partial guess', '/new': 'intact likely', '/covered': 'lost' });
    expect([content('/old'), content('/new')]).toEqual([one.slice().fill(0, 0, 4096), two]);
    expect(mountOf(editor).index.entries.notes(idOf(editor, '/old', GONE)).overwrittenBy).toBe(
      idOf(editor, '/new', GONE),
    );
  });

  test('give way to a later file whose chain was wiped', () => {
    const v = new HandVolume();
    v.remove(v.file(v.root, 'old', noise(16_000, 3), range(10, 4)));
    v.remove(v.file(v.root, 'new', two, [11, 12], { day: 2, chained: true }), { wipeChain: true });
    const { content } = recovered(v);
    expect([content('/old'), content('/new')]).toEqual([noise(16_000, 3).fill(0, 4096, 12_288), two]);
  });

  test('are a guess if their times do not tell which came last, unless a signature does', () => {
    const v = new HandVolume();
    for (const [name, first] of [
      ['a', 10],
      ['b', 11],
      ['under', 20],
    ])
      v.remove(v.file(v.root, name, two, range(first, 2)));
    const gif = Buffer.concat([Buffer.from('GIF89a'), noise(100)]);
    v.remove(v.file(v.root, 'over.gif', gif, [21]));
    const { verdicts, content } = recovered(v);
    expect([verdicts['/a'], verdicts['/b']].sort()).toEqual(['intact guess', 'partial guess']);
    expect([verdicts['/under'], Buffer.from(content('/over.gif'))]).toEqual(['partial guess', gif]);
  });

  test('that were only renamed point to the file that they became', () => {
    const v = new HandVolume();
    for (const name of ['before', 'first', 'second'])
      v.remove(v.file(v.root, name, two, range(name === 'before' ? 10 : 20, 2)));
    v.file(v.root, 'after', two, range(10, 2));
    const { editor, verdicts } = recovered(v);
    expect(verdicts).toEqual({ '/before': 'lost', '/first': 'intact likely', '/second': 'intact likely' });
    expect(mountOf(editor).index.entries.notes(idOf(editor, '/before', GONE)).why).toMatch(/renamed or moved/);
  });
});

describe.skipIf(NO_TOOLS)('deleted exFAT folders', () => {
  const NAMES = range(0, 8).map((i) => `file ${i}.bin`);

  function withFolder(options) {
    const v = new HandVolume(512);
    const folder = v.folder(v.root, 'dir', [90, 40]);
    const inner = v.folder(folder, 'inner', [35]);
    v.mark(v.file(inner, 'deep.bin', noise(300), [36]).clusters, false);
    // As macOS does, this leaves the children marked as in use.
    NAMES.forEach((name, i) => v.mark(v.file(folder, name, noise(400, i), [100 + i]).clusters, false));
    v.mark([35], false);
    v.remove(folder, options);
    return [v, folder];
  }

  test.each([
    ['intact', {}],
    ['inferred', { wipeChain: true }],
  ])('come back %s with all that was in them', (state, options) => {
    const { verdicts, content } = recovered(withFolder(options)[0]);
    expect([verdicts['/dir'], content('/dir/inner/deep.bin')]).toEqual([state, noise(300)]);
    NAMES.forEach((name, i) => expect(content(`/dir/${name}`)).toEqual(noise(400, i)));
  });

  test('are found in free space when no entry leads to them', () => {
    const [v, { offsets }] = withFolder();
    v.bytes.fill(0, offsets[0], offsets[0] + 96);
    const { verdicts, content } = recovered(v);
    expect(content('/(orphans)/(folder at cluster 90)/inner/deep.bin')).toEqual(noise(300));
    expect(Object.keys(verdicts)).toHaveLength(4 + NAMES.length);
  });

  test('are not entered once their cluster is another’s', () => {
    const v = new HandVolume();
    for (const [name, cluster] of [
      ['a', 10],
      ['b', 11],
    ])
      v.remove(v.folder(v.root, name, [cluster]));
    v.file(v.folder(v.root, 'live', [10], { day: 2 }), 'child', '', []);
    v.bytes.set(noise(4096), v.at(11));
    expect(recovered(v).verdicts).toEqual({ '/a': 'lost', '/b': 'lost' });
  });

  test('inside a deleted disk image are its content', () => {
    const v = new HandVolume();
    const folder = { clusters: [50], used: 0 };
    v.file(folder, 'inside', '', []);
    const image = Buffer.concat([noise(4096), v.bytes.subarray(v.at(50), v.at(51)), noise(100)]);
    v.bytes.fill(0, v.at(50), v.at(51));
    v.remove(v.file(v.root, 'disk.img', image, range(10, 3), { day: 5 }));
    expect(recovered(v).verdicts).toEqual({ '/disk.img': 'intact likely' });
  });
});
