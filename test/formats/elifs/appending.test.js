import { describe, expect, test } from 'vitest';
import { ROOT } from '../../../src/core/model/entries.ts';
import { listing, repaired, saved } from '../../core/records/streams.js';
import { acting, apply, codesOf, file, idOf, mountOf, open } from '../../support/images.js';
import { diskAround } from '../partitions/tables.js';
import { record, SENTINEL, volume } from './records.js';

const [A, B] = [record('a', 'first'), record('b', 'later')];
const ZEROS = Buffer.alloc(16);
const appending = (data, more) => record('log', data, { status: 2, length: 0, ...more });
const add = (editor) => apply(editor, { kind: 'add', parent: ROOT, nodes: [file('new', 'x')] });
const act = (editor, path, ...rest) => apply(editor, acting(mountOf(editor), idOf(editor, path), ...rest));

describe('at the end', () => {
  const image = volume(A, appending('so far'));

  test('it runs to the end, with a warning, and can be closed', () => {
    expect([listing(open(image)), codesOf(open(image))]).toEqual([['/a=first', '/log=so far'], ['elifs.appending']]);
    expect(repaired(image, 'elifs.appending')).toEqual(volume(A, record('log', 'so far'), ZEROS));
  });

  test('it is closed before another file is appended', () => {
    const editor = open(image);
    add(editor);
    expect([listing(editor), codesOf(editor)]).toEqual([['/a=first', '/log=so far', '/new=x'], []]);
  });

  test('it is begun, appended to and closed as the specification says', () => {
    const editor = open(volume(A, SENTINEL, Buffer.alloc(500)));
    act(editor, '/', 'begin', { name: 'log', text: 'one ' });
    expect(saved(editor)).toEqual(volume(A, appending('one ', { field: 16 })));
    act(editor, '/log', 'append', { text: 'two ' }, 'three');
    expect(saved(editor)).toEqual(volume(A, appending('one two three', { field: 16 })));
    const stale = acting(mountOf(editor), idOf(editor, '/log'), 'append', { text: 'late' });
    act(editor, '/log', 'close');
    expect(saved(editor)).toEqual(volume(A, record('log', 'one two three', { field: 16 }), ZEROS));
    expect(() => apply(editor, stale)).toThrow(/not open/);
    expect(() => act(editor, '/', 'begin', { name: 'log' })).toThrow(/exists already/);
    expect(() => act(editor, '/', 'begin', { name: 'archive' }, volume(A, B))).toThrow(/holds elifs records/);
  });

  test('in a partition it can only be closed, at the length that is given', () => {
    const editor = open(diskAround(image, 512));
    expect(() => act(editor, '/log', 'append', { text: 'more' })).toThrow(/in a partition/);
    expect(() => act(editor, '/log', 'close', { length: 512 })).toThrow(/has only/);
    act(editor, '/log', 'close', { length: 6 });
    expect([listing(editor), codesOf(editor)]).toEqual([['/a=first', '/log=so far'], []]);
  });
});

describe.each([
  ['its length', 'so far', { length: 6 }],
  ['no length', 'so far', {}],
  ['an archive in it', volume(record('inner', 'x'), ZEROS).toString(), { length: 41 }],
])('before other records, with %s', (_, data, more) => {
  const image = volume(A, appending(data, more), B, ZEROS);
  const files = ['/a=first', '/b=later', `/log=${data}`];

  test('it is an error, hides nothing, and can be closed', () => {
    expect([listing(open(image)), codesOf(open(image), 'error')]).toEqual([files, ['elifs.appending-not-last']]);
    expect(repaired(image, 'elifs.appending-not-last')).toEqual(volume(A, record('log', data), B, ZEROS));
  });

  test('no edit makes it swallow them', () => {
    const editor = open(image);
    add(editor);
    expect(listing(open(saved(editor)))).toEqual([...files, '/new=x']);
    const move = { kind: 'move', entry: idOf(editor, '/log'), parent: ROOT, name: 'a longer name' };
    expect(() => apply(editor, move)).toThrow(/Close it first/);
  });
});
