import assert from 'node:assert/strict';
import { Overlay } from '../../src/core/bytes/overlay.ts';
import { endOf, totalLength } from '../../src/core/bytes/source.ts';
import { actionsOf } from '../../src/disk/editing/actions.ts';
import { Editor } from '../../src/disk/editing/editor.ts';
import { ROOT } from '../../src/core/model/entries.ts';
import { Refusal } from '../../src/core/refusal.ts';
import { finish } from '../../src/core/work.ts';
import { acting, file, noise, NOW } from '../support/images.js';
import { livedIn, SUBJECTS } from '../support/subjects.js';
import { damage, pick, some, targetsOf } from './harm.js';
import { MeteredSource } from './metered.js';

const NEW_FILE = file('new file.txt', noise(3000));
/** Larger than any subject. Content is read into it, since fresh memory costs more than the reading. */
const SCRATCH = new Uint8Array(2 ** 25);

function readEverything({ index, volume, source }, offsets) {
  const { entries } = index;
  const regions = index.regions();
  const all = [...regions.within()];
  assert.equal(totalLength(all), source.size);
  assert(entries.count + index.claims.count < 100 + source.size / 4, 'more entries and claims than can be stored');
  for (const at of offsets.filter((at) => at >= 0 && at < source.size)) volume.describe(at, regions.at(at), index);
  for (const region of all.slice(0, 100)) {
    for (const at of [region.offset, endOf(region) - 1]) volume.describe(at, region, index);
  }
  for (let id = 0; id < entries.count; id++) {
    const content = index.content(id);
    if (content.size > entries.size(id)) assert.fail(`${entries.path(id)} has more content than size`);
    // Holes are real content that takes no space, so only what is stored is bounded by the image.
    if (totalLength(entries.extents(id).filter(({ offset }) => offset >= 0 && offset < source.size)) > 2 ** 41) {
      assert.fail(`${entries.path(id)} has endless extents`);
    }
    content.readInto(0, SCRATCH.subarray(0, Math.min(content.size, source.size)));
    volume.entryFacts?.(index, id);
  }
  volume.facts(index);
  if (volume.lists) finish(volume.lists(index));
  Array.from(volume.blanks?.(index) ?? []);
  for (const { offset, length, message } of index.findings.all()) {
    if (!(offset >= 0 && length >= 0) || /undefined|NaN|\[object/.test(message)) assert.fail(`bad finding: ${message}`);
  }
}

/** An edit on a damaged volume may be refused, but may not crash. */
function tryEdits(editor, mount, roll) {
  const { entries, findings } = mount.index;
  const entry = roll(entries.count);
  const repairs = findings.all().filter(({ repair }) => repair);
  for (const operation of [
    { kind: 'add', parent: ROOT, nodes: [NEW_FILE] },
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

export const volumes = SUBJECTS.map((subject) => ({
  name: subject.name,
  prepare() {
    const bytes = livedIn(subject);
    const kinds = targetsOf(bytes);
    const [source, all] = [new MeteredSource(bytes), kinds.flat()];
    return (roll) => {
      source.budget = 100 * bytes.length + 2 ** 22;
      const image = new Overlay(source, true);
      // Half of the time, a small structure is as likely to be hit as a large one.
      const hit = some(roll, 6, () => damage(image, roll(2) ? all : pick(roll, kinds), roll));
      const editor = new Editor(image, roll(2) ? { formats: { 0: subject.format.id } } : {});
      finish(editor.disk.runScans());
      for (const mount of editor.disk.mounts) {
        readEverything(
          mount,
          hit.map((at) => at - mount.offset),
        );
        tryEdits(editor, mount, roll);
      }
    };
  },
}));
