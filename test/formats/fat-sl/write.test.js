import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fatSl } from '../../../src/formats/fat-sl/index.ts';
import { ROOT } from '../../../src/core/model/entries.ts';
import { liveNodes } from '../../../src/core/model/rewrite.ts';
import { expectFsckPasses, filesByMtools, hashes, HAVE_TOOLS } from '../fat/tools.js';
import * as images from '../../support/images.js';
import { CLUSTER, handFiles, handImage, plainFiles, readObjects, SETTINGS, SEVEN } from './support.js';

const {
  apply,
  bytesOf,
  contentOf,
  entriesOf,
  file,
  findingsOf,
  folder,
  idOf,
  make,
  mountOf,
  noise,
  open,
  sha256,
  sourceOf,
} = images;

const steps = fc.array(
  fc.record({
    kind: fc.constantFrom(
      ...'add add add batch replace replace remove remove wipe undelete rename out in repack wipeFree compact'.split(
        ' ',
      ),
    ),
    pick: fc.nat(),
    size: fc.oneof(fc.nat(40), fc.nat(3000), fc.constantFrom(0, CLUSTER, 2 * CLUSTER - 1)),
  }),
  { minLength: 6, maxLength: 24, size: 'max' },
);

const objectNames = (editor) =>
  entriesOf(editor).flatMap(({ path, state }) =>
    state === 'live' && /^\/slvol\/.*[^0]$/.test(path) ? [path.slice(7)] : [],
  );

/** Does one step to the image and to the model, a Map from object name to bytes. The image chooses new names. */
function act(editor, model, { kind, pick, size }, serial) {
  const [parent, names, bytes] = [idOf(editor, '/slvol'), [...model.keys()].sort(), noise(size, serial + 10)];
  const name = names[pick % names.length];
  const entry = name && idOf(editor, `/slvol/${name}`);
  const gain = (operation, contents) => {
    apply(editor, operation);
    const gained = objectNames(editor).filter((other) => !model.has(other));
    expect(gained).toHaveLength(contents.length);
    gained.sort().forEach((other, i) => model.set(other, contents[i]));
  };
  if (kind === 'add' || kind === 'batch') {
    const contents = Array.from({ length: kind === 'add' ? 1 : pick % 30 }, (_, i) => bytes.subarray(i * 7));
    gain({ kind: 'add', parent, nodes: contents.map((content, i) => file(`new ${i}`, content)) }, contents);
  } else if (kind === 'in') {
    apply(editor, { kind: 'add', parent: ROOT, nodes: [file('visitor', bytes)] });
    gain({ kind: 'move', entry: idOf(editor, '/visitor'), parent, name: 'visitor' }, [bytes]);
  } else if (kind === 'undelete') {
    const gone = entriesOf(editor).filter(({ state }) => state !== 'live' && state !== 'lost');
    const { id, path } = gone[pick % gone.length] ?? {};
    if (path)
      gain({ kind, entry: id, parent, name: path.split('/').pop() }, [bytesOf(mountOf(editor).index.content(id))]);
  } else if (kind === 'repack') {
    for (const id of ['unpack', 'pack']) apply(editor, images.acting(mountOf(editor), ROOT, id));
  } else if (kind === 'wipeFree' || kind === 'compact') apply(editor, { kind });
  else if (name && kind === 'replace') {
    apply(editor, { kind, entry, content: sourceOf(bytes) });
    model.set(name, bytes);
  } else if (name) {
    const content = model.get(name);
    const { entries } = mountOf(editor).index;
    const inPieces = entries.extents(entry).length > (content.length % CLUSTER ? 2 : 1);
    model.delete(name);
    if (kind === 'rename') {
      const slot = pick % 2 ? name.slice(1, 8) : (900 + serial).toString(32).toUpperCase().padStart(7, '0');
      apply(editor, { kind: 'move', entry, parent, name: `#${slot}.0A1` });
      model.set(`#${slot}.0A1`, content);
    } else if (kind === 'out') {
      apply(editor, { kind: 'move', entry, parent: ROOT, name: `out ${serial}` });
      expect(sha256(contentOf(editor, `/out ${serial}`))).toBe(sha256(content));
    } else apply(editor, { kind, entry });
    if (kind !== 'remove') return;
    // Deleting frees the chain, so clusters of noise that lay in pieces can only be guessed. All else comes back.
    const gone = idOf(editor, `/slvol/${name}`, { deleted: true });
    const { index } = mountOf(editor);
    const from =
      inPieces && index.entries.certainty(gone) === 'guess' ? content.length - (content.length % CLUSTER) : 0;
    expect(sha256(bytesOf(index.content(gone)).subarray(from))).toBe(sha256(content.subarray(from)));
  }
}

function picture(editor) {
  const { index } = mountOf(editor);
  const owners = [];
  for (const { offset, label, owner } of index.regions().within()) {
    const what = `${label} ${owner < 0 ? '' : index.entries.path(owner)}`;
    if (owners.at(-1)?.what !== what) owners.push({ offset, what });
  }
  return [
    entriesOf(editor)
      .map((entry) => `${entry.path} ${entry.state} ${entry.sha256}`)
      .sort(),
    owners,
  ];
}

describe.each([
  ['a new volume', () => bytesOf(make(fatSl, SETTINGS))],
  ['a volume with its bitmap and span list packed', handImage],
  ['a volume whose lists end in -1', () => handImage(handFiles({ terminator: -1 }))],
])('%s', (_, start) => {
  test('any sequence of operations on objects agrees with a plain model and a second reader', () => {
    const original = start();
    fc.assert(
      fc.property(steps, (list) => {
        const editor = open(original);
        const model = readObjects(plainFiles(original));
        list.forEach((step, serial) => {
          act(editor, model, step, serial);
          const bytes = bytesOf(editor.image);
          expect(findingsOf(editor).filter(({ code }) => code !== 'fat-sl.entry-point')).toEqual([]);
          expect(hashes(readObjects(plainFiles(bytes)))).toEqual(hashes(model));
          expect(picture(editor)).toEqual(picture(open(bytes)));
        });
        while (editor.applied > 0) editor.undo();
        expect(sha256(bytesOf(editor.image))).toBe(sha256(original));
      }),
      { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.EDIT_RUNS ?? 8), endOnFailure: true },
    );
  }, 3_600_000);

  test.skipIf(!HAVE_TOOLS)('edited objects pass fsck.fat, and can be put together from what mtools reads', () => {
    const editor = open(start());
    const model = readObjects(plainFiles(bytesOf(editor.image)));
    ['batch', 'remove', 'rename', 'replace', 'out', 'in', 'wipe', 'add'].forEach((kind, serial) => {
      act(editor, model, { kind, pick: 28, size: 1300 + serial }, serial);
    });
    expectFsckPasses(bytesOf(editor.image));
    expect(hashes(readObjects(filesByMtools(bytesOf(editor.image))))).toEqual(hashes(model));
  });
});

const SEVEN_PATH = '/slvol/#0000007.011';

test('adding an object, and undoing that, need no new index', () => {
  const editor = open(handImage());
  const mount = mountOf(editor);
  apply(editor, { kind: 'add', parent: idOf(editor, '/slvol'), nodes: [file('a', noise(900)), file('b', noise(901))] });
  expect(mountOf(editor)).toBe(mount);
  editor.undo();
  expect(mountOf(editor)).toBe(mount);
});

test('undeleting an object puts its end back where it was', () => {
  const editor = open(handImage());
  const extents = () => mountOf(editor).index.entries.extents(idOf(editor, SEVEN_PATH));
  const before = extents();
  apply(editor, { kind: 'remove', entry: idOf(editor, SEVEN_PATH) });
  const entry = idOf(editor, SEVEN_PATH, { deleted: true });
  apply(editor, { kind: 'undelete', entry, parent: idOf(editor, '/slvol'), name: '#0000007.011' });
  expect(extents()).toEqual(before);
});

test.each(['wipe', 'wipe deleted', 'wipeFree', 'compact'])('%s leaves nothing of an object or its end', (how) => {
  const editor = open(handImage());
  apply(editor, { kind: how === 'wipe' ? how : 'remove', entry: idOf(editor, SEVEN_PATH) });
  if (how === 'wipe deleted') apply(editor, { kind: 'wipe', entry: idOf(editor, SEVEN_PATH, { deleted: true }) });
  else if (how !== 'wipe') apply(editor, { kind: how });
  const traces = [SEVEN.subarray(0, 16), SEVEN.subarray(-16), Buffer.from('0000007011')];
  expect(traces.filter((trace) => Buffer.from(bytesOf(editor.image)).includes(trace))).toEqual([]);
});

test('compacting gives the same bytes for the same objects', () => {
  const times = { modified: images.NOW };
  const [a, b] = ['#0000009.011', '#000000K.011'].map((name, i) => file(name, noise(700 + i, i), { times }));
  const [one, other] = [[a, b], [b]].map((nodes) =>
    open(make(fatSl, { ...SETTINGS, entryPoint: '' }, [folder('slvol', ...nodes)])),
  );
  apply(other, { kind: 'add', parent: idOf(other, '/slvol'), nodes: [a, file('#000000V.011', noise(30))] });
  apply(other, { kind: 'remove', entry: idOf(other, '/slvol/#000000V.011') });
  for (const editor of [one, other]) apply(editor, { kind: 'compact' });
  expect(sha256(bytesOf(other.image))).toBe(sha256(bytesOf(one.image)));
});

test('a volume made from another keeps its objects in their slots', () => {
  const copy = make(fatSl, { ...SETTINGS, clusterSize: '2048' }, liveNodes(mountOf(open(handImage())).index));
  expect(hashes(readObjects(plainFiles(bytesOf(copy)), 2048))).toEqual(hashes(readObjects(plainFiles(handImage()))));
});

test('without packing, objects are whole FAT files', () => {
  const editor = open(make(fatSl, { ...SETTINGS, packing: 'off' }, [folder('slvol', file('a', 'first'))]));
  apply(editor, { kind: 'add', parent: idOf(editor, '/slvol'), nodes: [file('b', 'second')] });
  apply(editor, { kind: 'compact' });
  expect([...plainFiles(bytesOf(editor.image))].map(([path, bytes]) => `${path} ${bytes}`)).toEqual([
    '/@slinfo.txt T 1 Files\r\nE 2 Main\r\n',
    '/slvol/#0000002.011 first',
    '/slvol/#0000003.011 second',
  ]);
});

test('a full data file is followed by another', () => {
  const editor = open(make(fatSl, { size: 2 ** 26, clusterSize: '65536' }));
  const content = sourceOf(noise(65_535));
  apply(editor, {
    kind: 'add',
    parent: idOf(editor, '/slvol'),
    nodes: Array.from({ length: 260 }, (_, i) => ({ name: `${i}`, content })),
  });
  expect(
    entriesOf(editor)
      .filter(({ path }) => path.endsWith('.040'))
      .map(({ size }) => size / 65_535),
  ).toEqual([256, 4]);
  expect([findingsOf(editor), sha256(contentOf(editor, `/slvol/${objectNames(editor).at(-1)}`))]).toEqual([
    [],
    sha256(noise(65_535)),
  ]);
});

test('what the storage layer is made of cannot be changed as a file', () => {
  const editor = open(handImage());
  const [slvol, info, seven] = ['/slvol', '/@slinfo.txt', SEVEN_PATH].map((path) => idOf(editor, path));
  for (const entry of [slvol, info, idOf(editor, '/slvol/#0000004.040')]) {
    expect(() => apply(editor, { kind: 'remove', entry })).toThrow(/storage layer/);
  }
  expect(() => apply(editor, { kind: 'add', parent: slvol, nodes: [folder('inner')] })).toThrow(/only objects/);
  expect(() => apply(editor, { kind: 'move', entry: seven, parent: slvol, name: 'free.txt' })).toThrow(/slot, class/);
  expect(() => apply(editor, { kind: 'move', entry: seven, parent: slvol, name: '#0000008.012' })).toThrow(/taken/);
  expect(() => apply(editor, { kind: 'replace', entry: info, content: sourceOf('T 1 A') })).toThrow(/P line/);
  apply(editor, { kind: 'replace', entry: info, content: sourceOf('T 1 Renamed\nP 2') });
  expect(mountOf(editor).index.entries.notes(idOf(editor, SEVEN_PATH)).tags[1].text).toBe('Renamed');
});
