// Measures recovery beside The Sleuth Kit and PhotoRec, and how often each certainty is right.
//
//   npx tsx bench/recovery.ts [--sample] [--alone | --timed] [FOLDER...]
//
// A folder holds images as NAME.gz, each with an answer sheet NAME.json. Its `deleted` lists the files that are whole, as
// `{ volume, sha256, path? }`, where a `?` in a path stands for any character. Its `originals` are the hashes of all that
// was ever written. Sheets with the same `group` are added up in one row.
//
// --sample adds Debian's forensics sample. --alone leaves the other tools out. --timed adds PhotoRec's brute force, and
// the processor time of it and of the built command line.
import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { MemorySource } from '../src/core/bytes/source.ts';
import { ROOT, type Certainty } from '../src/core/model/entries.ts';
import { finish } from '../src/core/work.ts';
import { Disk } from '../src/disk/disk.ts';

interface Found {
  readonly sha256: string;
  readonly path?: string;
  readonly certainty?: Certainty;
}

interface Sheet {
  readonly group?: string;
  readonly deleted: readonly (Found & { readonly volume: number })[];
  readonly originals?: readonly string[];
}

const SAMPLES = '/usr/share/forensics-samples';
const SAMPLE_VOLUME = 2 ** 20;
const OUTPUT = { maxBuffer: 2 ** 30 };
const COMMAND = fileURLToPath(new URL('../dist/cli/blocklens.js', import.meta.url));
const MOST_SECONDS = 60;

const flag = { type: 'boolean' } as const;
const { values: flags, positionals: folders } = parseArgs({
  allowPositionals: true,
  options: { sample: flag, alone: flag, timed: flag },
});

const scratch = mkdtempSync(join(tmpdir(), 'blocklens-recovery-'));
const imagePath = join(scratch, 'image');
/** By row and then by column. */
type Table = Map<string, Record<string, number>>;
const [recovered, certainties]: Table[] = [new Map(), new Map()];

const sha256 = (bytes: Uint8Array): string => createHash('sha256').update(bytes).digest('hex');

/** Runs a program, for no more than `MOST_SECONDS` of user and system time, and gives that time. */
function timed(...words: string[]): { output: string; seconds: number } {
  const script = `ulimit -c 0 -t ${MOST_SECONDS}; TIMEFORMAT='%U %S'; time "$@"`;
  const { stdout, stderr } = spawnSync('bash', ['-c', script, 'bash', ...words], { ...OUTPUT, cwd: scratch });
  const [user, system] = stderr.toString().trim().split(/\s/).slice(-2).map(Number);
  return { output: stdout.toString(), seconds: user + system };
}

function byBlocklens(image: Uint8Array): Found[] {
  const disk = new Disk(new MemorySource(image));
  finish(disk.runScans('recovery'));
  return disk.volumes.flatMap(({ index }) =>
    index.entries.subtree(ROOT).flatMap((id) => {
      const [certainty, content] = [index.entries.certainty(id), index.content(id)];
      return certainty
        ? { path: index.entries.path(id), certainty, sha256: sha256(content.read(0, content.size)) }
        : [];
    }),
  );
}

function byCommandLine(): { found: Found[]; seconds: number } {
  const { output, seconds } = timed(process.execPath, COMMAND, 'ls', imagePath, '--deleted', '--hash', '--json');
  const rows = output
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line) as Found);
  return { found: rows.filter(({ certainty }) => certainty), seconds };
}

/** Every file that `fls` lists, as `icat -r` gives it. Either may fail on one file and still be right on the others. */
function bySleuthKit(volume: number): Found[] {
  const at = ['-o', `${volume / 512}`, imagePath];
  const listing = spawnSync('fls', ['-rpF', ...at], OUTPUT).stdout.toString();
  return Array.from(listing.matchAll(/^\S+ \*? ?(\d+)[^\t]*\t(.*)$/gm), ([, inode, path]) => ({
    path: `/${path}`,
    sha256: sha256(spawnSync('icat', ['-r', ...at, inode], OUTPUT).stdout),
  }));
}

function filesUnder(folder: string): string[] {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return names.filter((name) => statSync(join(folder, name)).isFile()).sort();
}

function byPhotoRec(options = ''): { found: Found[]; seconds: number } {
  const output = join(scratch, 'photorec');
  mkdirSync(output);
  const commands = `partition_none,${options}fileopt,everything,enable,wholespace,search`;
  const { seconds } = timed('photorec', '/d', join(output, 'found'), '/cmd', imagePath, commands);
  const found = filesUnder(output).map((name) => ({ sha256: sha256(readFileSync(join(output, name))) }));
  rmSync(output, { recursive: true });
  return { found, seconds };
}

function pathFits(pattern: string | undefined, path = ''): boolean {
  if (pattern === undefined) return true;
  return pattern.length === path.length && pattern.split('').every((char, i) => char === '?' || char === path[i]);
}

function add(table: Table, name: string, counts: Record<string, number>): void {
  const row = table.get(name) ?? {};
  for (const [column, count] of Object.entries(counts)) row[column] = (row[column] ?? 0) + count;
  table.set(name, row);
}

/** Content that the sheet has under another path only is wrong. */
function judge(ours: readonly Found[], { deleted, originals }: Sheet): void {
  for (const { sha256, path, certainty = '' } of originals ? ours : []) {
    const listed = deleted.filter((file) => file.sha256 === sha256);
    const right = listed.length > 0 ? listed.some((file) => pathFits(file.path, path)) : originals?.includes(sha256);
    add(certainties, certainty, { Files: 1, Right: Number(right), Wrong: Number(!right) });
  }
}

function measure(name: string, image: Uint8Array, sheet: Sheet): void {
  const { deleted } = sheet;
  const count = (column: string, found: readonly Found[], byPath = false): void => {
    const matches = (a: Found, b: Found): boolean => a.sha256 === b.sha256 && (!byPath || pathFits(a.path, b.path));
    add(recovered, name, { [column]: deleted.filter((file) => found.some((other) => matches(file, other))).length });
  };
  if (!flags.alone) writeFileSync(imagePath, image);
  const { found: ours, seconds } = flags.timed ? byCommandLine() : { found: byBlocklens(image), seconds: 0 };
  judge(ours, sheet);
  count('Files', deleted, true);
  count('Blocklens', ours);
  count('with path', ours, true);
  count(
    'not a guess',
    ours.filter(({ certainty }) => certainty !== 'guess'),
  );
  if (flags.alone) return;
  const theirs = [...new Set(deleted.map(({ volume }) => volume))].flatMap(bySleuthKit);
  count('The Sleuth Kit', theirs);
  count('with its path', theirs, true);
  count('PhotoRec', byPhotoRec().found);
  if (!flags.timed) return;
  const brute = byPhotoRec('options,paranoid_bf,');
  count('by brute force', brute.found);
  add(recovered, name, { 'Blocklens, s': seconds, [`brute force, s (cut off at ${MOST_SECONDS})`]: brute.seconds });
}

function print(title: string, table: Table): void {
  const heads = [title, ...Object.keys([...table.values()][0] ?? {})];
  const rows = [...table].map(([name, row]) => [name, ...Object.values(row).map((value) => Number(value.toFixed(1)))]);
  for (const row of [heads, heads.map(() => '---'), ...rows]) console.log(`| ${row.join(' | ')} |`);
  console.log();
}

/**
 * The sample's deleted folders are those whose names end in 2. Their files come from the package of originals. Its PNGs
 * were rewritten in packaging, so those are read from the image with The Sleuth Kit.
 */
function measureSample(): void {
  const image = execFileSync('xz', ['-dc', join(SAMPLES, 'fs.vfat.xz')], OUTPUT);
  writeFileSync(imagePath, image);
  const inImage = bySleuthKit(SAMPLE_VOLUME);
  const names = filesUnder(join(SAMPLES, 'original-files')).filter((name) => /^\w+2\//.test(name));
  const deleted = names.map((name) => {
    const stored = name.endsWith('.png') ? inImage.find(({ path }) => path === `/${name}`) : undefined;
    const hash = stored?.sha256 ?? sha256(readFileSync(join(SAMPLES, 'original-files', name)));
    return { volume: SAMPLE_VOLUME, path: `/${name}`, sha256: hash };
  });
  measure('Debian’s sample', image, { deleted, originals: deleted.map((file) => file.sha256) });
}

try {
  if (!flags.alone) {
    if (['fls', 'icat', 'photorec'].some((tool) => spawnSync(tool, ['--version']).error)) {
      throw new Error('Install the Debian packages sleuthkit and testdisk.');
    }
    const photoRec = /PhotoRec [^\s,]+/.exec(execFileSync('photorec', ['--version']).toString())?.[0];
    console.log(`${execFileSync('fls', ['-V']).toString().trim()}, ${photoRec}, Node ${process.version}\n`);
  }
  if (flags.sample) measureSample();
  for (const folder of folders) {
    for (const name of filesUnder(folder).filter((name) => name.endsWith('.json'))) {
      const sheet = JSON.parse(readFileSync(join(folder, name), 'utf8')) as Partial<Sheet>;
      const [{ deleted, group = name.slice(0, -5) }, packed] = [sheet, join(folder, name.replace(/json$/, 'gz'))];
      if (deleted?.length && existsSync(packed))
        measure(group, gunzipSync(readFileSync(packed)), { ...sheet, deleted });
    }
  }
  print('Deleted files', recovered);
  print('Certainty', certainties);
} finally {
  rmSync(scratch, { recursive: true });
}
