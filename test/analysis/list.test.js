import { expect, test } from 'vitest';
import { List } from '../../src/analysis/lists/list.ts';

const FILES = [
  { name: 'IMG_10.JPG', size: 5 },
  { name: 'notes.txt' },
  { name: 'img_9.jpg', size: 0 },
  { name: 'Été.jpg.txt', size: 5 },
];

function listOf(items) {
  const calls = { size: 0 };
  const list = new List({
    key: ({ name }) => name,
    values: { name: ({ name }) => name, size: ({ size }) => (calls.size++, size) },
    cells: ({ name }) => [name, 'live'],
    file: ({ name }) => name,
  });
  const show = (query, next = items) => {
    items = next;
    list.show(() => items, query);
    return list.files('shown');
  };
  show({});
  return { list, show, calls };
}

test('a sort is natural and stable, and rows without a value come last either way', () => {
  const { show } = listOf(FILES);
  const by = (column, descending) => show({ sort: { by: column, descending } }).join(' ');
  expect(by('name', false)).toBe('Été.jpg.txt img_9.jpg IMG_10.JPG notes.txt');
  expect(by('size', false)).toBe('img_9.jpg IMG_10.JPG Été.jpg.txt notes.txt');
  expect(by('size', true)).toBe('IMG_10.JPG Été.jpg.txt img_9.jpg notes.txt');
});

test('a filter takes words, patterns for a whole cell, and bounds', () => {
  const { show } = listOf(FILES);
  expect(show({ text: 'TXT e\u0301t' })).toEqual(['Été.jpg.txt']);
  expect(show({ text: '*.jpg' })).toEqual(['IMG_10.JPG', 'img_9.jpg']);
  expect(show({ text: 'img_?.* live' })).toEqual(['img_9.jpg']);
  expect(show({ where: { size: { to: 5 } } })).toEqual(['img_9.jpg']);
  expect(show({ text: 'img', where: { size: { from: 5 }, name: undefined } })).toEqual(['IMG_10.JPG']);
});

test('paging, filtering and selecting do not sort again', () => {
  const { list, show, calls } = listOf(Array.from({ length: 1000 }, (_, i) => ({ name: `f${i}`, size: i % 7 })));
  const sort = { by: 'size', descending: true };
  show({ sort });
  expect(list.rows(0, 2).map(({ item }) => item.name)).toEqual(['f6', 'f13']);
  show({ sort, text: 'f99' });
  expect(list.pick('all')).toMatchObject({ total: 11, all: 1000, picked: 11 });
  expect(calls.size).toBe(1000);
});

test('the selection follows its items through a sort, a filter and a new list', () => {
  const { list, show } = listOf(FILES);
  list.pick({ to: { row: 1 }, how: 'only' });
  list.pick({ to: { by: Infinity }, how: 'range' });
  list.pick({ to: { row: 2 }, how: 'toggle' });
  show({ sort: { by: 'name', descending: false } });
  expect([list.files('picked'), list.state().cursor]).toEqual([['Été.jpg.txt', 'notes.txt'], 1]);
  show({ text: 'notes' });
  expect([list.files('picked'), list.state()]).toMatchObject([['notes.txt'], { picked: 1, cursor: -1 }]);
  show({}, [{ name: 'new' }, { name: 'img_9.jpg' }, { name: 'notes.txt' }]);
  expect([list.files('picked'), list.state().cursor]).toEqual([['notes.txt'], 1]);
  // A click on a row that has moved since it was drawn, and on one that has gone.
  list.pick({ to: { row: 0, key: 'img_9.jpg' }, how: 'only' });
  list.pick({ to: { row: 0, key: 'IMG_10.JPG' }, how: 'only' });
  expect(list.files('picked')).toEqual(['img_9.jpg']);
});
