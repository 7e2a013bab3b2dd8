import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Overlay } from '../../src/core/bytes/overlay.ts';
import { endOf, MemorySource, totalLength } from '../../src/core/bytes/source.ts';
import { actionsOf } from '../../src/disk/editing/actions.ts';
import { Editor } from '../../src/disk/editing/editor.ts';
import { ROOT } from '../../src/core/model/entries.ts';
import { Refusal } from '../../src/core/refusal.ts';
import { finish } from '../../src/core/work.ts';
import { CASES, damage, harm, SEED, targetsOf } from '../support/damage.js';
import { acting, file, noise, NOW } from '../support/images.js';
import { livedIn, SUBJECTS } from '../support/subjects.js';

const RUNS = Math.ceil(CASES / SUBJECTS.length);

/** Stands in for time and memory: it counts what is read, and stops a parser that runs away. */
class MeteredSource extends MemorySource {
  budget = 0;

  copyTo(target, offset) {
    this.budget -= target.length + 16;
    if (this.budget < 0) throw new Error('read out of all proportion to the image');
    super.copyTo(target, offset);
  }
}

function readEverything({ index, volume, source }, offsets) {
  const { entries } = index;
  const regions = index.regions();
  expect(totalLength([...regions.within()])).toBe(source.size);
  expect(entries.count + index.claims.count).toBeLessThan(100 + source.size / 4);
  for (const at of offsets.filter((at) => at >= 0 && at < source.size)) volume.describe(at, regions.at(at), index);
  for (const region of [...regions.within()].slice(0, 100)) {
    for (const at of [region.offset, endOf(region) - 1]) volume.describe(at, region, index);
  }
  for (let id = 0; id < entries.count; id++) {
    const content = index.content(id);
    if (content.size > entries.size(id)) expect.fail(`${entries.path(id)} has more content than size`);
    // Holes are real content that takes no space, so only what is stored is bounded by the image.
    if (totalLength(entries.extents(id).filter(({ offset }) => offset >= 0 && offset < source.size)) > 2 ** 41) {
      expect.fail(`${entries.path(id)} has endless extents`);
    }
    content.read(0, source.size);
    volume.entryFacts?.(index, id);
  }
  volume.facts(index);
  if (volume.lists) finish(volume.lists(index));
  Array.from(volume.blanks?.(index) ?? []);
  for (const { offset, length, message } of index.findings.all()) {
    if (!(offset >= 0 && length >= 0) || /undefined|NaN|\[object/.test(message)) expect.fail(`bad finding: ${message}`);
  }
}

/** An edit on a damaged volume may be refused, but may not crash. */
function tryEdits(editor, mount, pick) {
  const { entries, findings } = mount.index;
  const entry = pick % entries.count;
  const repairs = findings.all().filter(({ repair }) => repair);
  for (const operation of [
    { kind: 'add', parent: ROOT, nodes: [file('new file.txt', noise(3000))] },
    { kind: entries.isLive(entry) ? 'remove' : 'undelete', entry, parent: ROOT, name: 'back' },
    ...[ROOT, entry].flatMap((id) => actionsOf(mount, id).map((action) => acting(mount, id, action.id))),
    ...repairs.slice(0, 2).map(({ repair }) => ({ kind: 'repair', repair })),
  ]) {
    try {
      finish(editor.plan(mount, operation, NOW));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
  }
}

describe.each(SUBJECTS)('$name', (subject) => {
  test(`survives ${RUNS} cases of damage`, () => {
    const bytes = livedIn(subject);
    const targets = [...targetsOf(bytes).values()].flat();
    const source = new MeteredSource(bytes);
    fc.assert(
      fc.property(fc.array(harm, { minLength: 1, maxLength: 6 }), fc.boolean(), (harms, forced) => {
        source.budget = 100 * bytes.length + 2 ** 22;
        const image = new Overlay(source, true);
        for (const one of harms) damage(image, targets, one);
        const editor = new Editor(image, forced ? { formats: { 0: subject.format.id } } : {});
        finish(editor.disk.runScans());
        for (const mount of editor.disk.mounts) {
          readEverything(
            mount,
            harms.map(({ target }) => targets[target % targets.length] - mount.offset),
          );
          tryEdits(editor, mount, harms[0].target);
        }
      }),
      { seed: SEED, numRuns: RUNS },
    );
  }, 3_600_000);
});
