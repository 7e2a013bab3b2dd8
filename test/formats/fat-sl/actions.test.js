import { describe, expect, test } from 'vitest';
import { fatSl } from '../../../src/formats/fat-sl/index.ts';
import * as images from '../../support/images.js';
import { expectFsckPasses, hashes, HAVE_TOOLS } from '../fat/tools.js';
import { EIGHT, handFiles, handImage, plainFiles, readObjects, SETTINGS, SEVEN } from './support.js';

const { acting, apply, bytesOf, codesOf, contentOf, entriesOf, file, folder, idOf, make, mountOf, noise, open } =
  images;

const SEVEN_PATH = '/slvol/#0000007.011';
const act = (editor, path, id, values) => apply(editor, acting(mountOf(editor), idOf(editor, path), id, values));
const infoOf = (editor) => Buffer.from(contentOf(editor, '/@slinfo.txt')).toString();
const stored = (editor) => plainFiles(bytesOf(editor.image));
const objectsOf = (editor) => hashes(readObjects(stored(editor)));

test('a new volume has an entry point, and an object for it', () => {
  const editor = open(make(fatSl, SETTINGS));
  expect([infoOf(editor), codesOf(editor)]).toEqual(['T 1 Files\r\nE 6 Main\r\nP 2\r\n', []]);
  expect(contentOf(editor, '/slvol/#0000006.011')).toHaveLength(0);
});

describe('@slinfo.txt', () => {
  test('has its types and entry points edited, and keeps its other lines', () => {
    const editor = open(handImage(handFiles({ info: Buffer.from('\ufeffMy notes\nt 1 Old\nP 2', 'utf16le') })));
    act(editor, '/', 'types', { lines: '1 Bücher\r\n\nT 12\tMaps ' });
    act(editor, '/', 'entry-points', { lines: 'e 6 First volume\n0000008 Second' });
    act(editor, SEVEN_PATH, 'entry-point', { name: 'Third' });
    act(editor, '/slvol/#0000008.011', 'entry-point', { name: '' });
    expect(infoOf(editor).split('\r\n')).toEqual([
      'My notes',
      'T 1 Bücher',
      'T 12 Maps',
      'P 2',
      'E 6 First volume',
      'E 7 Third',
      '',
    ]);
    expect([codesOf(editor), contentOf(editor, SEVEN_PATH)]).toEqual([[], SEVEN]);
  });

  test.each([
    ['types', '0 Mine', /from 1 to 31/],
    ['types', '1 Fine\n2 Two words', /Line 2.*spaces/],
    ['types', '1 A\n1 B', /same number/],
    ['types', 'Files', /number and a name/],
    ['entry-points', 'V Gone', /holds no object/],
  ])('refuses the %s “%s”', (id, lines, cause) => {
    expect(() => act(open(handImage()), '/', id, { lines })).toThrow(cause);
  });

  test('follows an entry point to its new slot', () => {
    const editor = open(handImage());
    apply(editor, {
      kind: 'move',
      entry: idOf(editor, SEVEN_PATH),
      parent: idOf(editor, '/slvol'),
      name: '#000000K.011',
    });
    expect([infoOf(editor), codesOf(editor)]).toEqual(['T 1 Notes\r\nE K Journal\r\nP 2\r\n', []]);
  });
});

test('an object’s class and type are set in its name', () => {
  const editor = open(handImage(handFiles({ info: 'T 1 Notes\nT 12 Maps\nP 2' })));
  expect(() => act(editor, SEVEN_PATH, 'classify', { class: '1024' })).toThrow(/no class/);
  expect(() => act(editor, SEVEN_PATH, 'classify', { class: '4', layer: '0' })).toThrow(/end packing/);
  act(editor, SEVEN_PATH, 'classify', { class: '33', layer: '12' });
  expect(readObjects(stored(editor)).get('#0000007.11C')).toEqual(Buffer.from(SEVEN));
});

describe('end packing', () => {
  test('is turned off and on in place', () => {
    const editor = open(handImage());
    const startOf = () => mountOf(editor).index.entries.extents(idOf(editor, SEVEN_PATH))[0].offset;
    const [before, start] = [objectsOf(editor), startOf()];
    act(editor, '/', 'unpack');
    const plain = stored(editor);
    expect([...plain.keys()].filter((path) => path.endsWith('0'))).toEqual(['/slvol/#0000002.020']);
    expect([plain.get('/slvol/#0000002.020').readInt32LE(4), plain.get(SEVEN_PATH)]).toEqual([0, Buffer.from(SEVEN)]);
    expect([codesOf(editor), startOf()]).toEqual([[], start]);
    if (HAVE_TOOLS) expectFsckPasses(bytesOf(editor.image));
    act(editor, '/', 'pack');
    expect([objectsOf(editor), codesOf(editor), startOf()]).toEqual([before, [], start]);
    if (HAVE_TOOLS) expectFsckPasses(bytesOf(editor.image));
  });

  test('is turned on in a volume that never had it, around a foreign file', () => {
    const editor = open(handImage({ info: 'T 1 A', objects: { '#0000002.011': SEVEN, 'THUMBS.DB': 'x' } }));
    act(editor, '/', 'pack');
    expect([infoOf(editor), codesOf(editor)]).toEqual(['T 1 A\r\nP 4\r\n', ['fat-sl.not-an-object']]);
    expect([contentOf(editor, '/slvol/#0000002.011'), stored(editor).get('/slvol/#0000002.011').length]).toEqual([
      SEVEN,
      512,
    ]);
  });

  test('once off, leaves a deleted object that may have had an end a guess', () => {
    const editor = open(make(fatSl, SETTINGS, [folder('slvol', file('a', 'a'), file('b', noise(600)))]));
    apply(editor, { kind: 'remove', entry: idOf(editor, SEVEN_PATH) });
    act(editor, '/', 'unpack');
    expect(entriesOf(editor).find(({ path }) => path === SEVEN_PATH)).toMatchObject({ size: 512, certainty: 'guess' });
  });

  test('is not turned on over ends that have lost their index', () => {
    const files = handFiles();
    files.objects['#0000002.020'].writeInt32LE(0, 4);
    expect(() => act(open(handImage(files)), '/', 'pack')).toThrow(/may still hold ends/);
    expect(() => act(open(handImage(handFiles({ info: 'T 1 A' }))), '/', 'pack')).toThrow(/no P line/);
  });
});

test.each([0, -1])(
  'renumbering keeps the positions and changes what refers to them (lists end in %i)',
  (terminator) => {
    const { info, objects } = handFiles({ terminator });
    const editor = open(handImage({ info, objects: Object.fromEntries(Object.entries(objects).reverse()) }));
    const recordOf = (path) => mountOf(editor).index.entries.record(idOf(editor, path));
    const record = recordOf(SEVEN_PATH);
    act(editor, '/', 'renumber');
    expect([codesOf(editor), infoOf(editor)]).toEqual([[], 'T 1 Notes\r\nE 3 Journal\r\nP 8\r\n']);
    expect(recordOf('/slvol/#0000003.011')).toBe(record);
    const wanted = { '#0000002.011': EIGHT, '#0000003.011': SEVEN, '#0000004.011': objects['#0000006.011'] };
    expect(objectsOf(editor)).toEqual(hashes(new Map(Object.entries(wanted))));
    if (HAVE_TOOLS) expectFsckPasses(bytesOf(editor.image));
  },
);
