// Writes generated FAT images with answer sheets, for bench/recovery.ts.
//
//   node bench/recovery-layouts.js FOLDER
import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { churn, CONTENTS, layout, PLACINGS } from '../test/recovery/layouts.js';

/** Not the seeds of the tests, by which the weights were chosen. */
const SEEDS = [101, 102, 103];

const [folder] = process.argv.slice(2);
if (!folder) throw new Error('Name the folder to write to.');
mkdirSync(folder, { recursive: true });

let written = 0;
function save(group, { volume, files }) {
  const name = join(folder, `${++written}`.padStart(3, '0'));
  const deleted = files
    .filter(({ survives = true }) => survives)
    .map(({ path, content }) => ({ volume: 0, path, sha256: createHash('sha256').update(content).digest('hex') }));
  writeFileSync(`${name}.gz`, gzipSync(volume.bytes, { level: 1 }));
  writeFileSync(`${name}.json`, JSON.stringify({ group, deleted }));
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
