import { createHash } from 'node:crypto';
import { MemorySource } from '../../src/core/bytes/source.ts';
import { actionsOf } from '../../src/disk/editing/actions.ts';
import { createImage } from '../../src/disk/editing/create.ts';
import { Editor } from '../../src/disk/editing/editor.ts';
import { ROOT } from '../../src/core/model/entries.ts';
import { finish } from '../../src/core/work.ts';

export const NOW = Date.UTC(2024, 4, 17, 9, 30, 20);

/** Repeatable bytes, none of them zero. */
export function noise(length, seed = 1) {
  const bytes = new Uint8Array(length);
  for (let i = 0, state = seed * 7919 + 1; i < length; i++) {
    state = (Math.imul(state, 1103515245) + 12345) | 0;
    bytes[i] = 1 + ((state >>> 16) % 255);
  }
  return bytes;
}

export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

export const bytesOf = (source) => source.read(0, source.size);

/** A source from a string, from bytes, or as it is. */
export function sourceOf(content) {
  if (typeof content === 'string') return new MemorySource(new TextEncoder().encode(content));
  return content instanceof Uint8Array ? new MemorySource(new Uint8Array(content)) : content;
}

export const file = (name, content, more) => ({ name, content: sourceOf(content), ...more });

export const folder = (name, ...children) => ({ name, children });

/** A new image as a source. It takes memory only for what was written, so it may be huge. */
export const make = (format, settings, nodes) => finish(createImage(format.maker, settings, nodes));

/** An editor on an image that has been indexed, surveyed and scanned. */
export function open(content, options) {
  const editor = new Editor(sourceOf(content), options);
  finish(editor.disk.runScans());
  return editor;
}

export const mountOf = (editor, volume = 0) => editor.disk.volumes[volume];

export function idOf(editor, path, { deleted = false, volume = 0 } = {}) {
  const { entries } = mountOf(editor, volume).index;
  const id = entries.subtree(ROOT).find((id) => entries.path(id) === path && entries.isLive(id) !== deleted);
  if (id === undefined) throw new Error(`no ${deleted ? 'deleted' : 'live'} entry ${path}`);
  return id;
}

export const contentOf = (editor, path, options) =>
  bytesOf(mountOf(editor, options?.volume).index.content(idOf(editor, path, options)));

export function apply(editor, operation, volume = 0) {
  editor.commit(finish(editor.plan(mountOf(editor, volume), operation, NOW)));
  finish(editor.disk.runScans());
}

/** The operation for an action that an entry offers. Fields that `values` leaves out keep their initial values. */
export function acting(mount, entry, id, values, content) {
  const action = actionsOf(mount, entry).find((offered) => offered.id === id);
  const initial = Object.fromEntries(action.fields.map(({ key, initial }) => [key, initial]));
  return { kind: 'act', entry, action, values: { ...initial, ...values }, content: content && sourceOf(content) };
}

/** Every entry below the root, as plain objects. */
export function entriesOf(editor, volume = 0) {
  const { index } = mountOf(editor, volume);
  const { entries } = index;
  return entries
    .subtree(ROOT)
    .slice(1)
    .map((id) => ({
      id,
      path: entries.path(id),
      directory: entries.isDirectory(id),
      state: entries.state(id),
      size: entries.size(id),
      certainty: entries.certainty(id),
      get sha256() {
        return sha256(bytesOf(index.content(id)));
      },
    }));
}

export const findingsOf = (editor, severity) =>
  editor.disk.mounts.flatMap(({ index }) => index.findings.all()).filter((f) => !severity || f.severity === severity);

/** The warning that a plain listing gives, which comes before any survey. */
export function listingWarning(content) {
  const { disk } = new Editor(sourceOf(content));
  finish(disk.runIndex());
  return disk.volumes[0].index.cutShort;
}

export const codesOf = (editor, severity) => [...new Set(findingsOf(editor, severity).map(({ code }) => code))].sort();
