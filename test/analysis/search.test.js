import fc from 'fast-check';
import { expect, test } from 'vitest';
import { literalMatcher } from '../../src/analysis/search/literal.ts';
import { regexMatcher } from '../../src/analysis/search/regex.ts';
import { MOST_HITS, Search } from '../../src/analysis/search/search.ts';
import { CHUNK_BYTES } from '../../src/core/bytes/chunks.ts';
import { fat } from '../../src/formats/fat/index.ts';
import { apply, bytesOf, file, idOf, make, mountOf, open, sourceOf } from '../support/images.js';

async function search(editor, text, { scope = 'image', ...more } = {}) {
  const pattern = { mode: 'text', text, matchCase: false, encodings: ['utf-8', 'utf-16le'], ...more };
  const run = new Search(editor.disk, (pattern.mode === 'regex' ? regexMatcher : literalMatcher)(pattern));
  for await (const progress of run.run(scope)) void progress;
  return run;
}

const offsets = async (...args) => (await search(...args)).hits.map(({ offset }) => offset);

test('a hex pattern finds exactly what comparing at every offset finds', () => {
  const byte = fc.constantFrom(0, 1, 255);
  fc.assert(
    fc.property(
      fc.array(byte, { maxLength: 300, size: 'max' }),
      fc.array(fc.option(byte), { minLength: 1, maxLength: 20 }),
      (data, pattern) => {
        const text = pattern.map((value) => value?.toString(16).padStart(2, '0') ?? '??').join(' ');
        const plain = [...data.keys()].filter(
          (at) =>
            at + pattern.length <= data.length && pattern.every((value, i) => value === null || value === data[at + i]),
        );
        expect(
          literalMatcher({ mode: 'hex', text })
            .match(Uint8Array.from(data), Infinity)
            .map(([start]) => start),
        ).toEqual(plain);
      },
    ),
    { seed: 1, numRuns: 400 },
  );
});

test('text is found in both encodings, in either case, and in either Unicode form', async () => {
  const parts = [
    Buffer.from('xПривет Été'),
    Buffer.from('пРИВЕТ éTÉ', 'utf16le'),
    Buffer.from('привет été'.normalize('NFD')),
  ];
  const editor = open(Buffer.concat(parts));
  const starts = [1, parts[0].length, parts[0].length + parts[1].length];
  expect(await offsets(editor, 'привет été')).toEqual(starts);
  expect(await offsets(editor, 'Привет Été', { matchCase: true })).toEqual([1]);
  expect(await offsets(editor, 'прив.+?т été', { mode: 'regex' })).toEqual(starts.slice(0, 2));
});

test.each(['text', 'regex'])('a %s match at the edge of a buffer is found once', async (mode) => {
  for (const at of [-6, -3, -1, 0, 1].map((shift) => CHUNK_BYTES + shift)) {
    const bytes = Buffer.alloc(CHUNK_BYTES + 9000);
    bytes.write('needle', at);
    expect(await offsets(open(bytes), mode === 'text' ? 'needle' : '[a-z]+', { mode, encodings: ['utf-8'] })).toEqual([
      at,
    ]);
  }
});

test('a match that crosses fragments is found in the image and in the file, and scopes keep to themselves', async () => {
  const editor = open(
    make(fat, { size: 2 ** 20, clusterSize: '512' }, [
      file('a', 'a'),
      file('b', 'live word'),
      file('c', 'dead word'),
      file('d', 'd'),
    ]),
  );
  apply(editor, { kind: 'replace', entry: idOf(editor, '/a'), content: sourceOf(`${'.'.repeat(509)}crossing`) });
  apply(editor, { kind: 'remove', entry: idOf(editor, '/c') });
  const image = Buffer.from(bytesOf(editor.image));
  expect(image.includes('crossing')).toBe(false);
  const inFile = { mount: mountOf(editor), id: idOf(editor, '/a') };
  for (const options of [{}, { mode: 'regex' }, { scope: inFile }]) {
    expect((await search(editor, 'crossing', options)).hits).toMatchObject([
      { offset: image.indexOf('..cro') + 2, across: { entry: { path: '/a' }, span: { offset: 509, length: 8 } } },
    ]);
  }
  expect(await offsets(editor, 'word', { scope: 'unused' })).toEqual([image.indexOf('dead word') + 5]);
  expect(await offsets(editor, 'word', { scope: inFile })).toEqual([]);
});

test('a search stops at its limit and says so', async () => {
  const run = await search(open(new Uint8Array(2 * MOST_HITS)), '00', { mode: 'hex' });
  expect([run.hits.length, run.full]).toEqual([MOST_HITS, true]);
});
