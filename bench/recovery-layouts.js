// Writes generated FAT images with answer sheets, for bench/recovery.ts.
//
//   node bench/recovery-layouts.js FOLDER
import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { dice, random } from '../test/content/samples.js';
import { ALLOCATORS, card, photo } from '../test/recovery/card.js';
import { churn, CONTENTS, layout, PLACINGS } from '../test/recovery/layouts.js';

/** Not the seeds of the tests, by which the weights were chosen. */
const SEEDS = [101, 102, 103];

const [folder] = process.argv.slice(2);
if (!folder) throw new Error('Name the folder to write to.');
mkdirSync(folder, { recursive: true });

const sha256 = (content) => createHash('sha256').update(content).digest('hex');

let written = 0;
function save(group, { volume, files }) {
  const name = join(folder, `${++written}`.padStart(3, '0'));
  const deleted = files
    .filter(({ survives = true }) => survives)
    .map(({ path, content }) => ({ volume: 0, path, sha256: sha256(content) }));
  const originals = files.map(({ content }) => sha256(content));
  writeFileSync(`${name}.gz`, gzipSync(volume.bytes, { level: 1 }));
  writeFileSync(`${name}.json`, JSON.stringify({ group, deleted, originals }));
}

for (const placing of Object.keys(PLACINGS)) {
  Object.keys(CONTENTS).forEach((extension, i) => {
    for (const seed of SEEDS) save(placing, layout(placing, extension, seed + 1000 * i));
  });
}
for (const pad of [true, false]) {
  for (const seed of SEEDS) {
    for (const lowestFirst of [true, false])
      save(`much use, ${pad ? 'padded' : 'unpadded'}`, churn(seed, { lowestFirst, pad }));
  }
}

const roll = dice(SEEDS[0]);
const photos = Array.from({ length: 60 }, (_, i) => photo(1000 + i, 400, 200 + 8 * roll(30)));
const contents = { JPG: photos, BIN: photos.map(({ length }, i) => random(length, i)) };
const CONDITIONS = { tidy: {}, bare: { times: false, pad: false, keepSlots: true } };
for (const [extension, files] of Object.entries(contents)) {
  for (const [condition, options] of Object.entries(CONDITIONS)) {
    Object.keys(ALLOCATORS).forEach((allocator, i) => {
      const made = card(SEEDS[0] + i, files, { allocator, clusterSize: 1024, extension, ...options });
      save(`${condition} cards of ${extension}`, made);
    });
  }
}
