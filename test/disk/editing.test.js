import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../../src/core/model/entries.ts';
import { Refusal } from '../../src/core/refusal.ts';
import { finish } from '../../src/core/work.ts';
import { actionsOf } from '../../src/disk/editing/actions.ts';
import * as images from '../support/images.js';
import { livedIn, WRITTEN } from '../support/subjects.js';

const { apply, bytesOf, entriesOf, file, findingsOf, folder, idOf, make, mountOf, noise, open, sha256 } = images;

const RUNS = Number(process.env.EDIT_RUNS ?? 12);
const SEED = Number(process.env.SEED ?? 1);

const STEMS = ['a', 'NOTE', 'Mixed Case', 'größe 日本', 'a rather long name that needs several slots', 'x.y.z'];
const KINDS = ['add', 'add', 'add', 'tree', 'mkdir', 'move', 'move', 'replace', 'remove', 'remove', 'wipe'];
const steps = fc.array(
  fc.record({
    kind: fc.constantFrom(...KINDS, 'undelete', 'wipeFree', 'compact', 'undo-redo', 'act', 'act'),
    pick: fc.nat(),
    place: fc.nat(),
    stem: fc.constantFrom(...STEMS),
    size: fc.oneof(fc.nat(100), fc.nat(20_000), fc.constantFrom(0, 512, 2048, 4064, 4096, 65_536, 70_000)),
  }),
  { minLength: 4, maxLength: 24, size: 'max' },
);

const below = (path, parent) => path === parent || path.startsWith(`${parent}/`);

/** The plain model: a Map from path to bytes, with `null` for a folder. */
function modelOf(editor, own = () => false) {
  const { index } = mountOf(editor);
  const live = entriesOf(editor).filter(({ state, path }) => state === 'live' && !own(path));
  return new Map(live.map(({ id, path, directory }) => [path, directory ? null : bytesOf(index.content(id))]));
}

function summary(model, withFolders) {
  const rows = [...model].filter(([, bytes]) => bytes || withFolders);
  return rows.map(([path, bytes]) => `${path} ${bytes ? sha256(bytes) : 'folder'}`).sort();
}

/** All that an index says, in a form that does not depend on entry IDs. */
function indexSummary(editor) {
  const { index } = mountOf(editor);
  const { entries } = index;
  const rows = entriesOf(editor).map(({ id, path, state, size }) =>
    JSON.stringify([path, state, size, entries.record(id), entries.extents(id), entries.times(id)]),
  );
  const regions = [];
  for (const { offset, kind, label, owner } of index.regions().within()) {
    const what = `${kind} ${label} ${owner < 0 ? '' : entries.path(owner)}`;
    if (regions.at(-1)?.what !== what) regions.push({ offset, what });
  }
  return { rows: rows.sort(), regions, findings: images.codesOf(editor) };
}

/** Does one step to the image and to the model. A step with nothing to act on does nothing. */
function act(editor, model, { kind, pick, place, stem, size }, serial, { format, own = () => false }) {
  const flat = format.maker.traits.folders === 'none';
  const paths = [...model.keys()].sort();
  const target = paths[pick % paths.length];
  const folders = ['', ...paths.filter((path) => !model.get(path) && !(kind === 'move' && below(path, target)))];
  const into = folders[place % folders.length];
  const [name, bytes] = [`${stem}${serial}.dat`, noise(size, serial)];
  const [parent, path] = [idOf(editor, into || '/'), `${into}/${name}`];
  const within = paths.filter((other) => below(other, target));

  if (kind === 'add' || (flat && (kind === 'tree' || kind === 'mkdir'))) {
    apply(editor, { kind: 'add', parent, nodes: [file(name, bytes)] });
    model.set(path, bytes);
  } else if (kind === 'mkdir' || kind === 'tree') {
    const names = Array.from({ length: kind === 'tree' ? 1 + (pick % 20) : 0 }, (_, i) => `${stem} child ${i}`);
    const children = names.map((child, i) => file(child, bytes.subarray(0, i * 97)));
    apply(editor, { kind: 'add', parent, nodes: [folder(name, ...children)] });
    model.set(path, null);
    names.forEach((child, i) => model.set(`${path}/${child}`, bytes.subarray(0, i * 97)));
  } else if (kind === 'wipeFree' || kind === 'compact') {
    apply(editor, { kind });
  } else if (kind === 'act') {
    const mount = mountOf(editor);
    const offers = [ROOT, ...entriesOf(editor).map(({ id }) => id)].flatMap((entry) =>
      actionsOf(mount, entry).map((action) => ({ entry, action })),
    );
    if (offers.length === 0) return;
    const { entry, action } = offers[pick % offers.length];
    const has = (type) => action.fields.find((field) => field.type === type);
    const [at, values] = [mount.index.entries.path(entry), has('name') && { [has('name').key]: name }];
    apply(editor, images.acting(mount, entry, action.id, values, has('file') && bytes));
    // With its initial values, an action changes content only by the file that it is given.
    if (has('name')) model.set(`${at.replace(/\/$/, '')}/${name}`, bytes);
    else if (has('file')) model.set(at, Buffer.concat([model.get(at), bytes]));
  } else if (kind === 'undo-redo') {
    for (const move of ['undo', 'undo', 'redo', 'redo']) {
      editor[move]();
      finish(editor.disk.runScans());
      expect(indexSummary(editor)).toEqual(indexSummary(open(bytesOf(editor.image))));
    }
  } else if (kind === 'undelete') {
    const gone = entriesOf(editor).filter(
      (e) => ['intact', 'inferred'].includes(e.state) && !e.directory && !own(e.path),
    );
    if (gone.length === 0) return;
    const entry = gone[pick % gone.length].id;
    const shown = bytesOf(mountOf(editor).index.content(entry));
    apply(editor, { kind, entry, parent, name });
    model.set(path, shown);
  } else if (target && kind === 'move') {
    apply(editor, { kind, entry: idOf(editor, target), parent, name });
    for (const old of within) model.set(path + old.slice(target.length), model.get(old));
    for (const old of within) model.delete(old);
  } else if (target && kind === 'replace') {
    if (!model.get(target)) return;
    apply(editor, { kind, entry: idOf(editor, target), content: images.sourceOf(bytes) });
    model.set(target, bytes);
  } else if (target) {
    apply(editor, { kind, entry: idOf(editor, target) });
    for (const old of within) model.delete(old);
  }
}

const holds = (editor, needle) => Buffer.from(bytesOf(editor.image)).includes(Buffer.from(needle));

describe.each(WRITTEN)('$name', (subject) => {
  const { format, settings, own, check } = subject;
  const realFolders = format.maker.traits.folders === 'real';

  test('any sequence of operations agrees with a plain model, stays sound, and can be undone', () => {
    const original = livedIn(subject);
    fc.assert(
      fc.property(steps, (list) => {
        const editor = open(original);
        const model = modelOf(editor, own);
        list.forEach((step, serial) => {
          act(editor, model, step, serial, subject);
          const reopened = open(bytesOf(editor.image));
          const found = modelOf(reopened, own);
          expect(findingsOf(reopened, 'error')).toEqual([]);
          expect(summary(found, realFolders)).toEqual(summary(model, realFolders));
          expect(indexSummary(editor)).toEqual(indexSummary(reopened));
          // An implied folder may vanish with the last thing in it.
          for (const path of model.keys()) if (!found.has(path)) model.delete(path);
        });
        check?.(bytesOf(editor.image), new Map([...model].filter(([, bytes]) => bytes)));
        while (editor.applied > 0) editor.undo();
        expect(sha256(bytesOf(editor.image))).toBe(sha256(original));
        expect(editor.image.patches()).toEqual([]);
      }),
      { seed: SEED, numRuns: RUNS },
    );
  }, 3_600_000);

  test('a refused operation changes nothing, even if it had begun', () => {
    const editor = open(livedIn(subject));
    const before = sha256(bytesOf(editor.image));
    const nodes = [file('fine.txt', 'fine'), file('n'.repeat(5000), 'too long')];
    expect(() => apply(editor, { kind: 'add', parent: ROOT, nodes })).toThrow(Refusal);
    expect(() => apply(editor, { kind: 'add', parent: ROOT, nodes: [file('', 'nameless')] })).toThrow(/empty/);
    expect([editor.changes.length, sha256(bytesOf(editor.image))]).toEqual([0, before]);
  });

  test('a deleted file can be read and undeleted', () => {
    const secret = noise(6000, 41);
    const editor = open(make(format, settings, [file('a secret name.txt', secret), file('z', 'z')]));
    apply(editor, { kind: 'remove', entry: idOf(editor, '/a secret name.txt') });
    const gone = entriesOf(editor).find((entry) => entry.state !== 'live' && entry.sha256 === sha256(secret));
    apply(editor, { kind: 'undelete', entry: gone.id, parent: ROOT, name: 'back.txt' });
    expect(sha256(images.contentOf(editor, '/back.txt'))).toBe(sha256(secret));
  });

  test.each(['wipe', 'wipe deleted', 'wipeFree', 'compact'])('%s leaves no trace of content or name', (how) => {
    const secret = noise(6000, 42);
    const editor = open(make(format, settings, [file('a very qqqqq name.txt', secret), file('z', 'z')]));
    const traces = [secret.subarray(100, 132), secret.subarray(-32), Buffer.from('qqq'), Buffer.from('qqq', 'utf16le')];
    expect(traces.filter((trace) => holds(editor, trace)).length).toBeGreaterThan(2);
    apply(editor, { kind: how === 'wipe' ? how : 'remove', entry: idOf(editor, '/a very qqqqq name.txt') });
    if (how === 'wipe deleted')
      apply(editor, { kind: 'wipe', entry: entriesOf(editor).find((e) => e.state !== 'live').id });
    else if (how !== 'wipe') apply(editor, { kind: how });
    expect(traces.filter((trace) => holds(editor, trace))).toEqual([]);
    expect(findingsOf(editor, 'error')).toEqual([]);
  });

  test('adding a file, and undoing that, need no new index', () => {
    const editor = open(make(format, settings, [file('one', noise(900, 1)), file('two', noise(900, 2))]));
    const mount = mountOf(editor);
    apply(editor, { kind: 'add', parent: ROOT, nodes: [file('three.txt', noise(9000, 3))] });
    expect(mountOf(editor) === mount).toBe(true);
    editor.undo();
    expect(mountOf(editor) === mount).toBe(true);
  });

  test.runIf(format.id !== 'fat')('compacting gives the same bytes for the same content', () => {
    const times = { modified: images.NOW, created: images.NOW, accessed: images.NOW };
    const names = format.maker.traits.duplicateNames ? ['c', 'b', 'c'] : ['a', 'b', 'c'];
    const [a, b, c] = names.map((name, i) => file(name, noise(3000, i), { times }));
    const [one, other] = [open(make(format, settings, [a, c])), open(make(format, settings, [c, b]))];
    apply(other, { kind: 'add', parent: ROOT, nodes: [a] });
    apply(other, { kind: 'remove', entry: idOf(other, '/b') });
    for (const editor of [one, other]) apply(editor, { kind: 'compact' });
    expect(sha256(bytesOf(other.image))).toBe(sha256(bytesOf(one.image)));
  });
});
