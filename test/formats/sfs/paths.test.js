import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ROOT } from '../../../src/core/model/entries.ts';
import { listing, saved } from '../../core/records/streams.js';
import { apply, codesOf, entriesOf, file, mountOf, open, sourceOf } from '../../support/images.js';
import { event, filesIn, INVALID, NOCD, POP, PUSH, record, SPEC, volume } from './records.js';

const RUNS = 25 * Number(process.env.EDIT_RUNS ?? 12);
const SEED = Number(process.env.SEED ?? 1);

const shapes = fc.array(
  fc.record({
    name: fc.constantFrom(
      'f*',
      'f*',
      'a/f*',
      'b/c/f*',
      '/f*',
      '/a/f*',
      '/x/y/f*',
      'pad*',
      'a/pad*',
      '/pad/f*',
      'legacy/f*',
      'a/',
      '/b/',
      '',
    ),
    attr: fc.constantFrom(0, 0, NOCD, NOCD, PUSH, POP, POP | NOCD, POP | PUSH, PUSH | NOCD, INVALID),
    big: fc.boolean(),
  }),
  { minLength: 2, maxLength: 12, size: 'max' },
);

const steps = fc.array(
  fc.record({
    kind: fc.constantFrom('remove', 'remove', 'wipe', 'move', 'replace', 'undelete', 'add', 'wipeFree', 'compact'),
    pick: fc.nat(),
  }),
  { minLength: 1, maxLength: 6 },
);

/** Every file has a name and a content of its own, so either identifies it. */
function build(list, daq) {
  const records = list.map(({ name, attr, big }, i) =>
    record(name.replace('*', i), name.includes('*') ? `data${i}` : '', attr, big),
  );
  return daq ? event(1, record('/#1/'), ...records) : volume(SPEC, ...records);
}

/** Content to path, as an independent reader has it. */
const read = (editor, star) =>
  new Map(
    filesIn(saved(editor), star)
      .filter(({ attr }) => !(attr & INVALID))
      .map(({ path, data }) => [`${data}`, path]),
  );

/** The deleted files that STAR's reader still lists. No record can push the root unseen, so those that push may stay. */
const ghostsIn = (editor) =>
  filesIn(saved(editor), true)
    .filter(({ attr }) => attr & INVALID && !(attr & PUSH))
    .map(({ data }) => `${data}`);

function operationFor(editor, { kind, pick }, serial) {
  if (kind === 'add')
    return { kind, parent: ROOT, nodes: [file(`${pick % 2 ? 'new' : 'newpad'}${serial}`, `added${serial}`)] };
  if (kind === 'wipeFree' || kind === 'compact') return { kind };
  const candidates = entriesOf(editor).filter(
    ({ path, state, directory }) =>
      !/^\/#1(\/lrhd)?$/.test(path) &&
      (kind === 'wipe' || (state !== 'live') === (kind === 'undelete')) &&
      !(directory && kind === 'replace'),
  );
  if (candidates.length === 0) return undefined;
  const { id } = candidates[pick % candidates.length];
  const { entries } = mountOf(editor).index;
  const parent = pick % 3 > 0 && entries.isLive(entries.parent(id)) ? entries.parent(id) : ROOT;
  return { kind, entry: id, parent, name: `n${serial}`, content: sourceOf(`other content ${serial}`) };
}

test('no edit of a stream with relative names changes another file’s path, by the specification or in STAR’s reader', () => {
  fc.assert(
    fc.property(shapes, fc.boolean(), steps, (list, daq, todo) => {
      const editor = open(build(list, daq));
      for (const [serial, step] of todo.entries()) {
        const operation = operationFor(editor, step, serial);
        if (!operation) continue;
        const { entries } = mountOf(editor).index;
        const target =
          operation.entry === undefined || !entries.isLive(operation.entry) ? undefined : entries.path(operation.entry);
        const [ours, star] = [read(editor, false), read(editor, true)];
        const ghosts = ghostsIn(editor);
        apply(editor, operation);
        const [oursNow, starNow] = [read(editor, false), read(editor, true)];
        // Undeleting the old record of a moved file makes a twin, and content no longer identifies a file.
        if (oursNow.size < filesIn(saved(editor)).length) return;
        for (const [content, path] of ours) {
          if (path === target || path.startsWith(`${target}/`)) {
            if (operation.kind === 'move') expect(starNow.get(content)).toBe(oursNow.get(content) ?? 'missing');
            else expect(oursNow.has(content)).toBe(false);
          } else {
            expect(oursNow.get(content)).toBe(path);
            // Where the two readers disagreed from the start, there is no right path to keep.
            if (star.get(content) === path) expect(starNow.get(content)).toBe(path);
          }
        }
        // Outside a .daq file, a push lets the readers disagree on the base, and no record can restore both.
        if (daq || !list.some(({ attr }) => attr & PUSH))
          expect(ghosts).toEqual(expect.arrayContaining(ghostsIn(editor)));
        const shown = listing(editor).filter((line) => !line.startsWith('/#1/lrhd'));
        expect(shown).toEqual([...oursNow].map(([content, path]) => `${path}=${content}`).sort());
        expect(codesOf(editor, 'error')).toEqual([]);
      }
    }),
    { seed: SEED, numRuns: RUNS },
  );
}, 3_600_000);
