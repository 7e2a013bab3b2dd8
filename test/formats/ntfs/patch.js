// Finds things in an image by hand, to look at them or to change them. Records are taken to be 1 KiB, in one piece.
import { idOf, mountOf, open } from '../../support/images.js';

export const recordAt = (bytes, number) => Number(bytes.readBigUInt64LE(48)) * bytes[13] * 512 + number * 1024;

export function recordOf(bytes, path, options) {
  const editor = open(bytes);
  return mountOf(editor).index.entries.record(idOf(editor, path, options));
}

export function attributeAt(bytes, record, type) {
  let at = record + bytes.readUInt16LE(record + 20);
  while (bytes.readUInt32LE(at) !== type) at += bytes.readUInt32LE(at + 4);
  return at;
}

export function valueAt(bytes, record, type) {
  const at = attributeAt(bytes, record, type);
  return at + bytes.readUInt16LE(at + 20);
}

/** What the index holds for an entry. */
export function about(editor, path, options) {
  const { index, volume } = mountOf(editor);
  const [{ entries }, id] = [index, idOf(editor, path, options)];
  const facts = Object.fromEntries(volume.entryFacts(index, id).map(({ name, value }) => [name, value]));
  const { why, target, decoder, overwrittenBy } = entries.notes(id) ?? {};
  return {
    ...{ id, facts, why, target, stored: decoder?.title, kind: entries.kind(id), state: entries.state(id) },
    ...{ size: entries.size(id), extents: entries.extents(id), certainty: entries.certainty(id) },
    overwrittenBy: overwrittenBy && entries.path(overwrittenBy),
  };
}

export const gone = (editor, path) => about(editor, path, { deleted: true });
