import { FillSource } from '../../../src/core/bytes/source.ts';
import { JoinedSource } from '../../../src/core/bytes/views.ts';
import { apply, bytesOf, entriesOf, findingsOf, mountOf, open } from '../../support/images.js';

// Helpers for the tests of both record formats.

/** `path=content` of each file, for short texts. Deleted ones also give their state. */
export function listing(editor, deleted = false) {
  const { index } = mountOf(editor);
  return entriesOf(editor)
    .filter(({ state, directory, size }) => (state !== 'live') === deleted && (!directory || size > 0))
    .map(({ id, path, state }) => `${path}=${Buffer.from(bytesOf(index.content(id)))}${deleted ? ` ${state}` : ''}`)
    .sort();
}

export const foldersOf = (editor) =>
  entriesOf(editor)
    .filter(({ state, directory }) => state === 'live' && directory)
    .map(({ path }) => path);

export const saved = (editor) => Buffer.from(bytesOf(editor.image));

/** The image after the repair that its finding with this code offers. */
export function repaired(image, code) {
  const editor = open(image);
  apply(editor, { kind: 'repair', repair: findingsOf(editor).find((finding) => finding.code === code).repair });
  return saved(editor);
}

export const huge = (size) => new FillSource(Uint8Array.of(0x5a), size);

/** Another source, counting the bytes that are read from it. */
export class CountingSource extends JoinedSource {
  bytesRead = 0;

  constructor(source) {
    super([{ source, offset: 0, length: source.size }]);
  }

  copyTo(target, offset) {
    this.bytesRead += target.length;
    super.copyTo(target, offset);
  }
}
