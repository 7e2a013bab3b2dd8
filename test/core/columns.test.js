import fc from 'fast-check';
import { expect, test } from 'vitest';
import { HOLE } from '../../src/core/bytes/source.ts';
import { ROOT } from '../../src/core/model/entries.ts';
import { EntryTable } from '../../src/core/model/entry-table.ts';
import { NameView } from '../../src/core/model/name-column.ts';
import { orderOf } from '../../src/core/model/order.ts';
import { Repeats } from '../../src/core/model/repeats.ts';

const units = (max) => fc.array(fc.nat(max), { maxLength: 600, size: 'max' }).map((all) => String.fromCharCode(...all));
const size = fc.constantFrom(0, 7, 2 ** 32 - 1, 2 ** 32, 2 ** 53 - 1);
const fields = {
  name: fc.oneof(units(255), units(0xffff)),
  size,
  extents: fc.array(fc.record({ offset: fc.constantFrom(HOLE, 0, 2 ** 40), length: size }), { maxLength: 3 }),
  attributes: fc.constantFrom('', 'A', '0A'),
  user: fc.constantFrom('', '0', '0:0'),
  mode: fc.nat(0o7777),
  zone: fc.constantFrom(0, -90),
  notes: fc.record({ why: fc.string() }),
};
const entries = fc.array(fc.record(fields, { requiredKeys: ['name'] }), { minLength: 1, maxLength: 30 });
const rowsOf = (table) =>
  table.children(ROOT).map((id) => Object.fromEntries(Object.keys(fields).map((key) => [key, table[key](id)])));
const whole = (entry) => ({ size: 0, extents: [], attributes: '', ...entry });

test('entries come back as they were added and changed, and as they were before once rewound', () => {
  fc.assert(
    fc.property(entries, entries, fc.record(fields, { requiredKeys: [] }), (first, later, change) => {
      const table = new EntryTable();
      const add = (all) => all.forEach((entry) => table.add({ parent: ROOT, ...entry }));
      add(first);
      const rewind = table.mark();
      add(later);
      table.update(1, change);
      expect(rowsOf(table)).toEqual([{ ...first[0], ...change }, ...first.slice(1), ...later].map(whole));
      rewind();
      add(first);
      expect(rowsOf(table)).toEqual([...first, ...first].map(whole));
      const view = table.nameView(1, new NameView());
      expect(String.fromCharCode(...Array.from(view, (_, i) => view.charCodeAt(i)))).toBe(first[0].name);
    }),
    { numRuns: 40 },
  );
});

test('a table of many pages of names keeps its rows when it is trimmed and grows again', () => {
  const table = new EntryTable();
  const entry = (i) => ({ name: `${i % 2 ? 'ß' : '日'}${i}`.padEnd(40), size: i, user: String(i % 300) });
  const add = (count) => Array.from({ length: count }, () => table.add({ parent: ROOT, ...entry(table.count) }));
  const ids = add(40_000);
  table.trim();
  const isWrong = (id) => ['name', 'size', 'user'].some((key) => table[key](id) !== entry(id)[key]);
  expect([...ids, ...add(6000)].filter(isWrong)).toEqual([]);
});

test('rows are put in order as a stable sort would', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(20), { maxLength: 200, size: 'max' }), fc.nat(5), (keys, skip) => {
      const first = Math.min(skip, keys.length);
      const sorted = [...keys.keys()].slice(first).sort((a, b) => keys[a] - keys[b]);
      expect([...orderOf(keys, first, keys.length)]).toEqual(sorted);
    }),
  );
});

test('repeats are told by their keys, whatever their hashes, and only within a folder', () => {
  const keyOf = (id) => String(id % 3000);
  const repeats = new Repeats(keyOf);
  const ids = Array.from({ length: 3500 }, (_, i) => i + 1);
  for (const hashes of [2000, 3]) {
    const found = ids.map((id) => repeats.add(Number(keyOf(id)) % hashes, id));
    expect(found).toEqual(ids.map((id) => (id > 3000 ? id - 3000 : undefined)));
    repeats.clear();
  }
});
