// Measures `blocklens carve --all` beside PhotoRec. Build first.
//
//   node bench/carving.js FOLDER...
//
// A folder holds images as NAME.gz, each with an answer sheet NAME.json whose `carved` lists `{ sha256 }`.
import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { gunzipSync } from 'node:zlib';

const scratch = mkdtempSync(join(tmpdir(), 'blocklens-carving-'));
const [image, out] = [join(scratch, 'image'), join(scratch, 'out')];

const photoRec = (options) => [
  'photorec',
  '/d',
  join(out, 'found'),
  '/cmd',
  image,
  `partition_none,${options}fileopt,everything,enable,wholespace,search`,
];

const TOOLS = {
  Blocklens: [process.execPath, resolve('dist/cli/blocklens.js'), 'carve', image, '--all', '--out', out],
  PhotoRec: photoRec(''),
  'PhotoRec, brute force': photoRec('options,paranoid_bf,'),
};

/** How many of the files a tool saves exactly, and the processor time that it takes, which a busy machine changes least. */
function measure(command, wanted) {
  mkdirSync(out);
  const timed = 'TIMEFORMAT="%U %S"; time "$@" >/dev/null 2>&1';
  const { stderr } = spawnSync('bash', ['-c', timed, 'bash', ...command], { cwd: scratch, encoding: 'utf8' });
  const paths = execFileSync('find', [out, '-type', 'f'], { encoding: 'utf8' }).split('\n').filter(Boolean);
  const hashes = new Set(paths.map((path) => createHash('sha256').update(readFileSync(path)).digest('hex')));
  rmSync(out, { recursive: true });
  const seconds = stderr.split(' ').reduce((sum, part) => sum + Number(part), 0);
  return `${wanted.filter(({ sha256 }) => hashes.has(sha256)).length} (${seconds.toFixed(1)} s)`;
}

console.log(`| Image | Files | ${Object.keys(TOOLS).join(' | ')} |`);
for (const folder of process.argv.slice(2)) {
  for (const name of readdirSync(folder).filter((one) => one.endsWith('.gz'))) {
    const { carved } = JSON.parse(readFileSync(join(folder, name.replace(/gz$/, 'json')), 'utf8'));
    if (!carved) continue;
    writeFileSync(image, gunzipSync(readFileSync(join(folder, name))));
    const cells = Object.values(TOOLS).map((command) => measure(command, carved));
    console.log(`| ${name} | ${carved.length} | ${cells.join(' | ')} |`);
  }
}
rmSync(scratch, { recursive: true });
