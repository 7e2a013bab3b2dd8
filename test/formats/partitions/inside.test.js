import { describe, expect, test } from 'vitest';
import { roundUp } from '../../../src/core/bytes/source.ts';
import { ROOT } from '../../../src/core/model/entries.ts';
import { Refusal } from '../../../src/core/refusal.ts';
import {
  apply,
  bytesOf,
  contentOf,
  file,
  findingsOf,
  idOf,
  make,
  mountOf,
  noise,
  open,
  sha256,
  sourceOf,
} from '../../support/images.js';
import { WRITTEN } from '../../support/subjects.js';
import { diskAround } from './tables.js';

const START = 4096;

describe.each(WRITTEN)('$name, inside a partition', ({ format, settings }) => {
  function partitioned() {
    const volume = bytesOf(make(format, settings, [file('one.txt', noise(900, 1)), file('two.txt', noise(900, 2))]));
    const size = roundUp(volume.length, 65_536) + 2 ** 20;
    return { disk: diskAround(volume, size), size };
  }

  test('opens, and can be edited without touching the rest of the disk', () => {
    const { disk, size } = partitioned();
    const editor = open(disk);
    expect([mountOf(editor).format.id, mountOf(editor).offset]).toEqual([format.id, START]);
    apply(editor, { kind: 'add', parent: ROOT, nodes: [file('three.txt', noise(9000, 3))] });
    apply(editor, { kind: 'replace', entry: idOf(editor, '/one.txt'), content: sourceOf(noise(5000, 4)) });
    apply(editor, { kind: 'remove', entry: idOf(editor, '/two.txt') });
    apply(editor, { kind: 'wipeFree' });
    apply(editor, { kind: 'compact' });
    apply(editor, { kind: 'move', entry: idOf(editor, '/three.txt'), parent: ROOT, name: 'the third of them.txt' });

    const saved = bytesOf(editor.image);
    const reopened = open(saved);
    expect(findingsOf(reopened, 'error')).toEqual([]);
    expect(sha256(contentOf(reopened, '/one.txt'))).toBe(sha256(noise(5000, 4)));
    expect(sha256(contentOf(reopened, '/the third of them.txt'))).toBe(sha256(noise(9000, 3)));
    const around = (bytes) => [sha256(bytes.subarray(0, START)), sha256(bytes.subarray(START + size))];
    expect(around(saved)).toEqual(around(disk));
  });

  test('refuses a file that is larger than the partition', () => {
    const { disk, size } = partitioned();
    const editor = open(disk);
    const nodes = [file('large.bin', new Uint8Array(size + 1).fill(1))];
    expect(() => apply(editor, { kind: 'add', parent: ROOT, nodes })).toThrow(Refusal);
    expect(editor.changes).toEqual([]);
  });
});
