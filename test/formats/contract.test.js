import { beforeAll, describe, expect, test } from 'vitest';
import { endOf, HOLE } from '../../src/core/bytes/source.ts';
import { REGION_KINDS } from '../../src/core/model/claims.ts';
import { finish } from '../../src/core/work.ts';
import { FORMATS } from '../../src/formats/registry.ts';
import { findingsOf, open } from '../support/images.js';
import { livedIn, SUBJECTS } from '../support/subjects.js';

test('every format in the registry has a subject', () => {
  expect(FORMATS.filter((format) => !SUBJECTS.some((s) => s.format === format)).map(({ id }) => id)).toEqual([]);
});

describe.each(SUBJECTS)('$name', (subject) => {
  let editor;
  let mounts;
  beforeAll(() => {
    editor = open(livedIn(subject));
    mounts = editor.disk.mounts;
  });

  test('is detected from its bytes, and is sound', () => {
    expect(mounts[0].format.id).toBe(subject.format.id);
    expect(findingsOf(editor, 'error')).toEqual([]);
  });

  test('has regions that cover each byte exactly once', () => {
    const covered = new Uint8Array(editor.image.size);
    const totals = new Float64Array(REGION_KINDS.length);
    for (const { offset, length, mount } of editor.disk.segments) {
      const [regions, start] = [mount.index.regions(), offset - mount.offset];
      regions.addTotals(start, start + length, totals);
      for (const region of regions.within(start, length)) {
        const end = Math.min(endOf(region), start + length);
        for (let at = Math.max(region.offset, start); at < end; at++) covered[mount.offset + at]++;
      }
    }
    expect(covered.findIndex((count) => count !== 1)).toBe(-1);
    expect(totals.reduce((a, b) => a + b)).toBe(editor.image.size);
  });

  test('leaves no byte of a parsed volume unexplained or unreachable', () => {
    for (const { index, source } of editor.disk.volumes.filter(({ volume }) => !volume.notParsed)) {
      expect([...index.regions().within(0, source.size, ['unparsed', 'unreachable'])]).toEqual([]);
    }
  });

  test('gives the bytes of each live file to that file, or to one nested in it', () => {
    for (const { index } of mounts) {
      const { entries } = index;
      for (let id = 0; id < entries.count; id++) {
        if (!entries.isLive(id)) continue;
        expect(index.content(id).size, entries.path(id)).toBe(entries.size(id));
        // Hard links share their content, and one of them owns it.
        const isLinked = (owner) =>
          entries.formatId(id) !== undefined && entries.formatId(owner) === entries.formatId(id);
        const owned = index.claims.ownedBy((owner) => owner === id || isLinked(owner));
        for (const { offset } of entries.extents(id).filter(({ offset, length }) => offset !== HOLE && length > 0)) {
          expect(
            owned.some((claim) => claim.offset <= offset && offset < endOf(claim)),
            entries.path(id),
          ).toBe(true);
        }
      }
    }
  });

  test('decodes every byte of metadata into a field', () => {
    for (const { index, volume, source } of mounts) {
      for (const region of index.regions().within(0, source.size, ['metadata'])) {
        for (let at = region.offset, steps = 0; at < endOf(region) && steps < 3000; steps++) {
          const structure = volume.describe(at, region, index);
          const field = structure?.fields.find((field) => field.offset <= at && at < endOf(field));
          if (!field) expect.fail(`no field at ${at} in ${region.label}`);
          if (field.offset < structure.offset || endOf(field) > endOf(structure)) {
            expect.fail(`${field.name} lies outside ${structure.title}`);
          }
          at = endOf(field);
        }
      }
    }
  });

  test('has free lists and blanks that lie inside the volume', () => {
    for (const { index, volume, source } of mounts) {
      const lists = volume.lists ? finish(volume.lists(index)) : [];
      const items = lists.flatMap((list) => list.items);
      expect([...lists, ...items].filter(({ problem }) => problem)).toEqual([]);
      const ranges = [...items, ...(volume.blanks?.(index) ?? [])];
      expect(ranges.filter(({ offset }) => !(offset >= 0 && offset <= source.size))).toEqual([]);
    }
    if (subject.settings) expect(finish(mounts[0].volume.lists(mounts[0].index)).length).toBeGreaterThan(0);
  });
});
