import { Overlay } from '../../src/core/bytes/overlay.ts';
import { endOf, HOLE, MemorySource, overlap } from '../../src/core/bytes/source.ts';
import { LIMITS } from '../../src/core/model/limits.ts';
import { Refusal } from '../../src/core/refusal.ts';
import { finish } from '../../src/core/work.ts';
import { Disk } from '../../src/disk/disk.ts';
import { Editor } from '../../src/disk/editing/editor.ts';
import { NOW, sha256 } from '../support/images.js';

/** Runs `action` as if volumes could hold only so many entries. */
function withEntryLimit(entries, action) {
  const usual = LIMITS.entries;
  LIMITS.entries = entries;
  try {
    return action();
  } finally {
    LIMITS.entries = usual;
  }
}

/** The live files of a mount, or the partitions of a table, each with a key that tells its name and content. */
function filesOf({ index, volume, source }) {
  if (volume.partitions) {
    const damaged = index.findings.all().some(({ severity }) => severity === 'error');
    return volume.partitions.map((one) => ({
      key: `${one.name} ${one.offset}+${one.length}`,
      extents: [one],
      damaged,
    }));
  }
  const { entries } = index;
  const [own, damaged] = [volume.machinery?.(index) ?? [], index.findings.damagedEntries()];
  return Array.from({ length: entries.count }, (_, id) => id)
    .filter((id) => entries.isLive(id) && !entries.isDirectory(id))
    .map((id) => ({
      key: `${entries.path(id)} ${sha256(index.content(id).read(0, source.size))}`,
      extents: entries.extents(id).filter(({ offset }) => offset !== HOLE),
      damaged: damaged.has(id),
      own: own.includes(id),
      caveat: entries.notes(id)?.why,
    }));
}

const nameIn = (key) => key.slice(0, key.lastIndexOf(' '));
const contentIn = (key) => key.split(' ').at(-1);

const keysOf = (files) => new Set(files.map(({ key }) => key));

/** Structures that a sound volume keeps more than once, found by their equal bytes. */
function copiesIn({ index, source }) {
  const groups = new Map();
  for (const region of index.regions().within(0, source.size, ['metadata'])) {
    const bytes = source.read(region.offset, region.length);
    if (region.owner >= 0 || region.length < 256 || !bytes.some(Boolean)) continue;
    const key = sha256(bytes);
    groups.set(key, [...(groups.get(key) ?? []), region]);
  }
  return [...groups.values()].filter((group) => new Set(group.map(({ label }) => label)).size > 1);
}

const isFree = ({ index }, { offset, length }) =>
  [...index.regions().within(offset, length, ['free', 'deleted'])].length > 0;

/** Knows a sound image, and so can tell what harm an edit does to a damaged one. */
export class Witness {
  constructor(bytes, format) {
    this.source = new MemorySource(bytes);
    this.options = { formats: { 0: format.id } };
    this.mount = this.survey(this.source);
    // A format's own bookkeeping is what repairs change.
    this.files = filesOf(this.mount).filter(({ own }) => !own);
    this.copies = copiesIn(this.mount);
  }

  survey(source) {
    const [mount] = new Disk(source, this.options).mounts;
    finish(mount.runSurvey());
    return mount;
  }

  /** The original files that can be read from any copy, whichever of them the format itself would choose. */
  readable(image, plain) {
    const found = keysOf(plain);
    for (const group of this.copies.filter((group) => endOf(group.at(-1)) <= image.size)) {
      if (this.files.every(({ key }) => found.has(key))) break;
      const versions = group.map(({ offset, length }) => image.read(offset, length));
      for (const bytes of new Set(versions.map(sha256)).size > 1 ? versions : []) {
        const view = new Overlay(image, false);
        for (const { offset } of group) view.write(offset, bytes);
        // With a blank copy, files are worked out from their content, which is not reading them from that copy.
        for (const { key, caveat } of filesOf(this.survey(view))) if (!caveat) found.add(key);
      }
    }
    return keysOf(this.files.filter(({ key }) => found.has(key)));
  }

  /** Applies each operation by itself. Gives those that were done, each with the harm that it did, if any. */
  *attempt(image, operationsFor, limit = LIMITS.entries) {
    const editor = new Editor(image, this.options);
    const [mount] = editor.disk.mounts;
    withEntryLimit(limit, () =>
      finish(mount.volume.deepScan?.purpose === 'integrity' ? mount.runScan() : mount.runSurvey()),
    );
    let before;
    for (const operation of operationsFor(mount.index)) {
      let change;
      try {
        ({ change } = finish(editor.plan(mount, operation, NOW)));
      } catch (error) {
        if (error instanceof Refusal) continue;
        throw error;
      }
      const after = new Overlay(image, true);
      after.resize(change.after.size);
      for (const patch of change.after.patches) after.lay(patch);
      before ??= this.stateOf(image, mount.index.cutShort ? this.survey(image) : mount);
      yield { operation, harm: this.harmOf(before, this.stateOf(after, this.survey(after)), change, mount.index) };
    }
  }

  stateOf(image, mount) {
    const files = filesOf(mount);
    return { image, mount, files, readable: this.readable(image, files) };
  }

  /** Whether the damage left only zeros in a range. Those that the sound image had there too are then no content. */
  isWiped(image, { offset, length }) {
    return !image.read(offset, length).some(Boolean) && this.source.read(offset, length).some(Boolean);
  }

  harmOf(before, after, { ranges }, { cutShort, entries, findings }) {
    const [original, now] = [keysOf(this.files), keysOf(after.files)];
    // A name that damage made up may change, and content may change back to the original, but nothing else may.
    const restored = new Set([...now].filter((key) => original.has(key)).map(nameIn));
    const contents = new Set([...now].map(contentIn));
    const changed = before.files.find(({ key, damaged, own }) =>
      original.has(key)
        ? !now.has(key)
        : !damaged && !own && !restored.has(nameIn(key)) && !contents.has(contentIn(key)),
    );
    if (changed) return `${changed.key} no longer reads the same`;
    const lost = [...before.readable].find((key) => !after.readable.has(key));
    if (lost) return `${lost} could be read from a copy, and now cannot`;

    const unfinished = cutShort || [...findings.damagedEntries()].some((id) => entries.isDirectory(id));
    for (const { key, extents } of this.files) {
      for (const extent of extents) {
        const { offset, length } = extent;
        if (ranges.some((range) => overlap(range, extent) && !this.isWiped(before.image, range))) {
          const [sound, old, written] = [this.source, before.image, after.image].map((one) => one.read(offset, length));
          if (sound.some((byte, i) => old[i] === byte && written[i] !== byte)) return `${key} was written over`;
        }
        if (unfinished && !isFree(before.mount, extent) && isFree(after.mount, extent))
          return `${key} was freed, though the index was unfinished`;
      }
    }
    return undefined;
  }
}
