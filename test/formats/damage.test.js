import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Overlay } from '../../src/core/bytes/overlay.ts';
import { endOf, MemorySource, totalLength } from '../../src/core/bytes/source.ts';
import { actionsOf } from '../../src/disk/editing/actions.ts';
import { Editor } from '../../src/disk/editing/editor.ts';
import { ROOT } from '../../src/core/model/entries.ts';
import { Refusal } from '../../src/core/refusal.ts';
import { finish } from '../../src/core/work.ts';
import { acting, file, noise, NOW, open } from '../support/images.js';
import { livedIn, SUBJECTS } from '../support/subjects.js';

// `npm run fuzz` raises FUZZ_CASES. The cases are shared out over the subjects.
const RUNS = Math.ceil(Number(process.env.FUZZ_CASES ?? 3000) / SUBJECTS.length);
const SEED = Number(process.env.SEED ?? 1);

/** Stands in for time and memory: it counts what is read, and stops a parser that runs away. */
class MeteredSource extends MemorySource {
  budget = 0;

  copyTo(target, offset) {
    this.budget -= target.length + 16;
    if (this.budget < 0) throw new Error('read out of all proportion to the image');
    super.copyTo(target, offset);
  }
}

/** Offsets worth damaging: metadata, and in long tables mostly the part in use. */
function targetsOf(bytes) {
  const targets = [];
  for (const { index, offset, source } of open(bytes).disk.mounts) {
    for (const region of index.regions().within(0, source.size, ['metadata', 'deleted', 'unparsed'])) {
      const start = offset + region.offset;
      const length = region.kind === 'metadata' ? region.length : Math.min(region.length, 64);
      for (let at = start, taken = 0; at < start + length && taken < 1500; at++) {
        if (at < start + 64 || bytes.subarray(at - 4, at + 4).some(Boolean)) taken += Math.sign(targets.push(at));
      }
    }
  }
  return targets;
}

const harm = fc.record({
  how: fc.constantFrom('flip', 'flip', 'byte', 'small', 'zero', 'ones', 'copy', 'truncate'),
  target: fc.noBias(fc.nat()),
  value: fc.noBias(fc.nat(255)),
  length: fc.constantFrom(1, 2, 4, 8, 32, 512),
});

function damage(image, targets, { how, target, value, length }) {
  const at = targets[target % targets.length];
  if (at >= image.size) return;
  if (how === 'truncate') return image.resize(Math.max(1, Math.min(image.size, at + value * (length - 1))));
  const bytes = image.read(at, length);
  if (how === 'flip') bytes[0] ^= 1 << (value % 8);
  else if (how === 'byte' || how === 'small') bytes[0] = how === 'byte' ? value : value % 12;
  else if (how === 'copy') image.readInto(targets[(target + value * 8) % targets.length], bytes);
  else bytes.fill(how === 'zero' ? 0 : 255);
  image.write(at, bytes);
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
    const targets = targetsOf(bytes);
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
