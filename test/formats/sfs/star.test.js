import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { sfs } from '../../../src/formats/sfs/index.ts';
import { listing, saved } from '../../core/records/streams.js';
import { apply, codesOf, entriesOf, file, folder, idOf, make, noise, open, sourceOf } from '../../support/images.js';
import { diskAround } from '../partitions/tables.js';
import { daqFile, datap, event, filesIn, logical, NOCD, POP, PUSH, readEvents, readRecords } from './records.js';
import { record, volume } from './records.js';

// What STAR's programs make of our edits.

const inStar = (bytes, star = true) =>
  filesIn(bytes, star)
    .map(({ path, data }) => `${path}=${data}`)
    .sort();
const edit = (editor, kind, path, more) => apply(editor, { kind, entry: idOf(editor, path), ...more });
const replace = (editor, path, text) => edit(editor, 'replace', path, { content: sourceOf(text) });
const addTo = (editor, path, ...nodes) => apply(editor, { kind: 'add', parent: idOf(editor, path), nodes });

describe('a name with “pad” or “legacy”', () => {
  test.each(['notepad.txt', 'legacy pad'])(
    '%s is replaced for STAR too, and its old version keeps its name',
    (name) => {
      const editor = open(make(sfs, {}, [file(name, 'old')]));
      replace(editor, `/${name}`, 'longer text');
      expect([inStar(saved(editor)), listing(editor, true)]).toEqual([
        [`/${name}=longer text`],
        [`/${name}=old intact`],
      ]);
      expect([entriesOf(editor).flatMap(({ certainty }) => certainty ?? []), codesOf(editor)]).toEqual([
        ['verified'],
        [],
      ]);
    },
  );

  test.each([
    ['its folder', '/notepad/a', volume(record('/notepad/a', 'A'), record('b', 'B')), ['/notepad/b=B']],
    [
      'its pop',
      '/#1/pad',
      event(1, record('/#1/', '', PUSH), record('x/'), record('pad', 'A'), record('b', 'B')),
      ['/#1/b=B'],
    ],
    ['its push', '/d/pad', volume(record('/d/pad', 'A', PUSH), record('/e/'), record('b', 'B', POP)), ['/d/b=B']],
  ])('is hidden though a later name relies on %s', (_, path, image, left) => {
    for (const kind of ['remove', 'wipe']) {
      const editor = open(image);
      edit(editor, kind, path);
      expect([inStar(saved(editor)), inStar(saved(editor), false), codesOf(editor)]).toEqual([left, left, []]);
      expect(listing(editor, true)).toEqual(kind === 'wipe' ? [] : [`${path}=A intact`]);
    }
  });
});

test.each(['absolute', 'relative'])('with %s names, a relative name that STAR appends lands in the root', (names) => {
  const editor = open(make(sfs, { names }, [folder('dir', file('w', 'W'))]));
  const appended = () => inStar(volume(saved(editor), record('next', 'N', NOCD)));
  expect(appended()).toContain('/next=N');
  addTo(editor, '/dir', file('x', 'X'));
  expect(appended()).toContain('/next=N');
  edit(editor, 'remove', '/dir/x');
  expect(appended()).toContain('/next=N');
});

describe('a changed file stays in its event', () => {
  const image = daqFile(noise);
  const ADC = '/#4/tpx/sec01/rb01/adc';
  const expectEvents = (editor, change) => {
    const events = readEvents(image);
    change(...events.map(({ files }) => files));
    expect(events.map(({ top, framed }) => [top, framed])).toEqual([
      ['#4', true],
      ['#17', true],
    ]);
    expect([readEvents(saved(editor)), codesOf(editor)]).toEqual([events, []]);
    apply(editor, { kind: 'compact' });
    expect([readEvents(saved(editor)), listing(editor, true)]).toEqual([events, []]);
  };

  test('when it is replaced', () => {
    const editor = open(image);
    replace(editor, ADC, 'other size');
    expectEvents(editor, (four) => (four[ADC] = 'other size'));
  });

  test('when it is added', () => {
    const editor = open(image);
    addTo(editor, '/#4', folder('new', file('pad', 'P')));
    addTo(editor, '/#17/tof', file('more', 'M'));
    expectEvents(editor, (four, last) => ([four['/#4/new/pad'], last['/#17/tof/more']] = 'PM'));
  });

  test('when it moves to another, though the new path would fit its header', () => {
    const editor = open(image);
    edit(editor, 'move', ADC, { parent: idOf(editor, '/#17'), name: 'a' });
    expectEvents(editor, (four, last) => {
      last['/#17/a'] = four[ADC];
      Reflect.deleteProperty(four, ADC);
    });
  });

  test('and Compact takes one back that lies at the end of the file', () => {
    const editor = open(volume(image, record('/#4/late', 'L')));
    apply(editor, { kind: 'compact' });
    expectEvents(editor, (four) => (four['/#4/late'] = 'L'));
  });

  test('in its byte order, with the length in DATAP put right', () => {
    const big = (...files) => {
      const bank = datap(1, true);
      bank.writeUInt32BE(volume(bank, ...files).length / 4, 40);
      return logical('DATA', [bank, ...files], true);
    };
    const [a, b] = ['a', '/#1/b'].map((name) => record(name, 'x', NOCD, true));
    const editor = open(volume(big(a), event(2, a)));
    addTo(editor, '/#1', file('b', 'x'));
    expect(saved(editor)).toEqual(volume(big(a, b), event(2, a)));
  });

  test('or right after it, if the event is legacy data or has no frame', () => {
    for (const first of [logical('DATA', [datap(1), noise(40)]), record('/#1/a', 'A')]) {
      const editor = open(volume(first, event(2, record('a', 'A'))));
      addTo(editor, '/#1', file('b', 'B'));
      expect(saved(editor)).toEqual(volume(first, record('/#1/b', 'B', NOCD), event(2, record('a', 'A'))));
    }
  });

  test('or is refused, if a partition has no room to move the later ones', () => {
    const editor = open(diskAround(image, 4096));
    expect(() => replace(editor, ADC, noise(2000))).toThrow(/no space left/);
    replace(editor, ADC, 'fits');
    expect([listing(editor).includes(`${ADC}=fits`), codesOf(editor)]).toEqual([true, []]);
  });
});

describe('the compact form', () => {
  const board = (name) => folder(name, file('adc', name));
  const RUN = [folder('run', board('rb01'), board('rb02'), file('sum', 'S')), file('z', 'Z')];

  test('has relative names, pushes a folder that it comes back to, and is kept by Compact', () => {
    const editor = open(make(sfs, { names: 'relative', byteOrder: 'big' }, RUN));
    const records = [
      ['run/', '', PUSH],
      ['rb01/'],
      ['adc', 'rb01'],
      ['rb02/', '', POP],
      ['adc', 'rb02'],
      ['sum', 'S', POP],
      ['/z', 'Z'],
    ];
    expect(saved(editor).subarray(24)).toEqual(
      volume(...records.map(([name, data, attr]) => record(name, data, attr, true))),
    );
    const made = saved(editor);
    apply(editor, { kind: 'compact' });
    expect(saved(editor)).toEqual(made);
  });

  test('saves what Convert says', () => {
    const [absolute, relative] = ['absolute', 'relative'].map((names) => make(sfs, { names }, RUN).size);
    expect(sfs.maker.forecast(RUN).map(({ value }) => value.match(/\d+(?= bytes)/g).map(Number))).toEqual([
      [absolute],
      [relative, absolute - relative],
    ]);
  });

  test('gives any tree the same paths in STAR’s reader as by the specification', () => {
    const path = fc.array(fc.constantFrom('a', 'b', 'pad', 'legacy'), { maxLength: 4 });
    const tree = (paths) =>
      [...new Set(paths.map(([first]) => first))].map((name) =>
        name
          ? folder(name, ...tree(paths.filter(([first]) => first === name).map((rest) => rest.slice(1))))
          : file('keypad', 'x'),
      );
    fc.assert(
      fc.property(fc.array(path, { maxLength: 12 }), (paths) => {
        const [absolute, relative] = ['absolute', 'relative'].map((names) =>
          saved({ image: make(sfs, { names }, tree(paths)) }),
        );
        const pathsIn = (bytes, star) => readRecords(bytes, star).map(({ path }) => path);
        expect([pathsIn(relative, true), pathsIn(relative, false)]).toEqual([pathsIn(absolute), pathsIn(absolute)]);
      }),
      { seed: 1, numRuns: 200 },
    );
  });
});
