import { expect, test } from 'vitest';
import { finish } from '../../../src/core/work.ts';
import { NOW, bytesOf, noise, open, sha256 } from '../../support/images.js';
import { bootRecord, gptDisk, logicalDisk, sealHeader } from './tables.js';

const BACKUP = 255 * 512;
const findingsOf = (editor) => editor.disk.mounts[0].index.findings.all();
const repairsOf = (editor) => findingsOf(editor).flatMap(({ repair }) => repair ?? []);

/** As for a board that boots from sector 2: a loader lies there, and the entries at sector 20. */
function withLoader() {
  const image = gptDisk({ parts: [[60, 99]] });
  image.copy(image, 20 * 512, 2 * 512, 34 * 512);
  image.set(noise(8 * 512), 2 * 512);
  image.writeUInt32LE(20, 512 + 72);
  for (const header of [512, BACKUP]) {
    image.writeUInt32LE(52, header + 40);
    sealHeader(image, header);
  }
  return image;
}

test.each([
  ['entries that were moved for a loader', withLoader, (image) => image.fill(0, 512, 1024)],
  ['such entries once wiped', withLoader, (image) => image.fill(0, 512, 1024).fill(0, 20 * 512, 52 * 512)],
  ['a header after wipefs', gptDisk, (image) => image.fill(0, 512, 520)],
  ['a damaged entry', gptDisk, (image) => image.fill(7, 1024 + 30, 1024 + 50)],
  [
    'the only entries that a checksum vouches for',
    gptDisk,
    (image) => image.fill(9, 1024 + 32, 1024 + 33).fill(0, BACKUP + 16, BACKUP + 20),
  ],
])('the repairs bring back exactly: %s', (_, build, harm) => {
  const editor = open(harm(build()));
  for (let round = 0; round < 2; round++) {
    for (const repair of repairsOf(editor)) {
      editor.commit(finish(editor.plan(editor.disk.mounts[0], { kind: 'repair', repair }, NOW)));
      finish(editor.disk.runSurvey());
    }
  }
  expect(sha256(bytesOf(editor.image))).toBe(sha256(build()));
});

test.each([
  ['sector 2', (image) => image.fill(0, 512, 34 * 512).fill('LOADER', 1024, 1030)],
  ['the entries', (image) => image.fill(noise(512), 16 * 512, 20 * 512)],
  ['the header', (image) => image.fill(noise(512), 512, 1024)],
  ['the backup', (image) => image.fill(noise(512), 250 * 512)],
])('a GPT is not restored over other data in %s', (_, harm) => {
  const editor = open(harm(gptDisk()));
  expect([repairsOf(editor), findingsOf(editor)[0].message]).toEqual([[], expect.stringMatching(/over other data/)]);
});

test('a backup that alone lists a partition is kept', () => {
  const image = gptDisk().fill(0, 1024, 1024 + 128);
  sealHeader(image, 512);
  expect(findingsOf(open(image)).map(({ code, repair }) => [code, repair])).toEqual([['gpt.copies-differ', undefined]]);
});

test.each([
  ['mbr.no-signature', (image) => image.fill(0, 200 * 512 + 510, 201 * 512)],
  [
    'mbr.loop',
    (image) =>
      bootRecord(image, 200 * 512, [
        [0x07, 8, 60],
        [0x05, 0, 100],
      ]),
  ],
])('%s is not repaired inside a partition', (code, harm) => {
  const image = bootRecord(harm(logicalDisk()), 100 * 512, [[0x83, 8, 95]]);
  expect(findingsOf(open(image)).find((finding) => finding.code === code).repair).toBeUndefined();
});
