// Measures recovery beside The Sleuth Kit, and carving beside PhotoRec.
//
//   npx tsx bench/recovery.ts [FOLDER...]
//
// Debian's forensics sample is always measured. A folder holds images as NAME.gz, each with an answer sheet NAME.json
// whose `deleted` lists `{ volume, sha256, path? }`; a `?` in a path stands for any character. Sheets with the same
// `group` are added up in one row.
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
import { extname, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { carve } from '../src/recovery/carving/carve.ts';
import { MemorySource, type ByteSource } from '../src/core/bytes/source.ts';
import { extentSource } from '../src/core/bytes/views.ts';
import { Disk } from '../src/disk/disk.ts';
import { ROOT } from '../src/core/model/entries.ts';
import { finish } from '../src/core/work.ts';

interface Found {
  readonly sha256: string;
  readonly path?: string;
}

interface Sheet {
  readonly group?: string;
  readonly deleted?: readonly (Found & { readonly volume: number })[];
}

const SAMPLES = '/usr/share/forensics-samples';
const SAMPLE_VOLUME = 2 ** 20;
const CARVED_TYPES = /^\.(jpg|png|gif|pdf|zip|docx|odt|gz|wav)$/i;
const OUTPUT = { maxBuffer: 2 ** 30 };

const scratch = mkdtempSync(join(tmpdir(), 'blocklens-recovery-'));
const imagePath = join(scratch, 'image');

const sha256 = (bytes: Uint8Array): string => createHash('sha256').update(bytes).digest('hex');
const hashOf = (source: ByteSource): string => sha256(source.read(0, source.size));

function opened(image: Uint8Array): Disk {
  const disk = new Disk(new MemorySource(image));
  finish(disk.runScans('recovery'));
  return disk;
}

function byBlocklens({ volumes }: Disk): Found[] {
  return volumes.flatMap(({ index }) =>
    index.entries
      .subtree(ROOT)
      .filter((id) => !index.entries.isLive(id) && !index.entries.isDirectory(id))
      .map((id) => ({ path: index.entries.path(id), sha256: hashOf(index.content(id)) })),
  );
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

function byPhotoRec(): Found[] {
  const output = join(scratch, 'photorec');
  mkdirSync(output);
  const commands = 'partition_none,fileopt,everything,enable,wholespace,search';
  execFileSync('photorec', ['/d', join(output, 'found'), '/cmd', imagePath, commands], {
    cwd: scratch,
    stdio: 'ignore',
  });
  const found = filesUnder(output).map((name) => ({ sha256: sha256(readFileSync(join(output, name))) }));
  rmSync(output, { recursive: true });
  return found;
}

function byCarving(image: Uint8Array): Found[] {
  const source = new MemorySource(image);
  const files = finish(carve(source, [{ offset: 0, length: source.size }]));
  return files.map(({ extents }) => ({ sha256: hashOf(extentSource(source, extents)) }));
}

function pathFits(pattern: string | undefined, path = ''): boolean {
  if (pattern === undefined) return true;
  return pattern.length === path.length && pattern.split('').every((char, i) => char === '?' || char === path[i]);
}

function countExact(wanted: readonly Found[], found: readonly Found[], byPath = false): number {
  const matches = (a: Found, b: Found): boolean => a.sha256 === b.sha256 && (!byPath || pathFits(a.path, b.path));
  return wanted.filter((file) => found.some((other) => matches(file, other))).length;
}

/** The files wanted; exact by Blocklens, and under the right path too; the same for The Sleuth Kit; exact by PhotoRec. */
function measure(image: Uint8Array, wanted: NonNullable<Sheet['deleted']>): number[] {
  writeFileSync(imagePath, image);
  const ours = byBlocklens(opened(image));
  const theirs = [...new Set(wanted.map(({ volume }) => volume))].flatMap(bySleuthKit);
  const counts = [ours, theirs].flatMap((found) => [countExact(wanted, found), countExact(wanted, found, true)]);
  return [wanted.length, ...counts, countExact(wanted, byPhotoRec())];
}

function printTable(heads: readonly string[], rows: readonly (readonly (string | number)[])[]): void {
  for (const row of [heads, heads.map(() => '---'), ...rows]) console.log(`| ${row.join(' | ')} |`);
  console.log();
}

/**
 * The sample's files, from the package of originals. Its PNGs were rewritten in packaging, so those are read from the
 * image with The Sleuth Kit. The deleted folders are those whose names end in 2.
 */
function sampleFiles(image: Uint8Array): Required<Found>[] {
  writeFileSync(imagePath, image);
  const inImage = bySleuthKit(SAMPLE_VOLUME);
  return filesUnder(join(SAMPLES, 'original-files')).map((name) => {
    const stored = name.endsWith('.png') ? inImage.find(({ path }) => path === `/${name}`) : undefined;
    return { path: `/${name}`, sha256: stored?.sha256 ?? sha256(readFileSync(join(SAMPLES, 'original-files', name))) };
  });
}

/** Zeroes the FATs and every directory, live or deleted, and carves the whole image. */
function measureCarving(sample: Uint8Array, files: readonly Required<Found>[]): void {
  const image = Uint8Array.from(sample);
  for (const { index, offset: start } of opened(sample).volumes) {
    for (const { offset, length, label } of index.regions().within(0, Infinity, ['metadata', 'deleted'])) {
      if (/^FAT|directory/i.test(label)) image.fill(0, start + offset, start + offset + length);
    }
  }
  writeFileSync(imagePath, image);
  const [ours, theirs] = [byCarving(image), byPhotoRec()];
  const typeOf = ({ path }: Required<Found>): string => extname(path).toLowerCase();
  const wanted = files.filter((file) => CARVED_TYPES.test(typeOf(file)));
  const rows = [...new Set(wanted.map(typeOf).sort()), 'All'].map((type) => {
    const ofType = wanted.filter((file) => type === 'All' || typeOf(file) === type);
    return [type, ofType.length, countExact(ofType, ours), countExact(ofType, theirs)];
  });
  printTable(['Carved', 'Files', 'Blocklens', 'PhotoRec'], rows);
}

function measureFolders(folders: readonly string[]): Map<string, number[]> {
  const rows = new Map<string, number[]>();
  for (const folder of folders) {
    for (const name of filesUnder(folder).filter((name) => name.endsWith('.json'))) {
      const { deleted, group = name.slice(0, -5) } = JSON.parse(readFileSync(join(folder, name), 'utf8')) as Sheet;
      const packed = join(folder, name.replace(/json$/, 'gz'));
      if (!deleted?.length || !existsSync(packed)) continue;
      const counts = measure(gunzipSync(readFileSync(packed)), deleted);
      rows.set(
        group,
        counts.map((count, i) => count + (rows.get(group)?.[i] ?? 0)),
      );
    }
  }
  return rows;
}

try {
  const lacking = ['fls', 'icat', 'photorec', 'xz'].some((tool) => spawnSync(tool, ['--version']).error);
  if (lacking || !existsSync(join(SAMPLES, 'fs.vfat.xz')) || !existsSync(join(SAMPLES, 'original-files'))) {
    throw new Error(
      'Install the Debian packages sleuthkit, testdisk, forensics-samples-vfat and forensics-samples-files.',
    );
  }
  const photoRec = /PhotoRec [^\s,]+/.exec(execFileSync('photorec', ['--version']).toString())?.[0];
  console.log(`${execFileSync('fls', ['-V']).toString().trim()}, ${photoRec}, Node ${process.version}\n`);

  const sample = execFileSync('xz', ['-dc', join(SAMPLES, 'fs.vfat.xz')], OUTPUT);
  const files = sampleFiles(sample);
  const deleted = files
    .filter(({ path }) => /^\/\w+2\//.test(path))
    .map((file) => ({ ...file, volume: SAMPLE_VOLUME }));
  const rows = [['Debian’s sample', measure(sample, deleted)] as const, ...measureFolders(process.argv.slice(2))];
  printTable(
    ['Deleted files', 'Files', 'Blocklens', 'with path', 'The Sleuth Kit', 'with path', 'PhotoRec'],
    rows.map(([name, counts]) => [name, ...counts]),
  );
  measureCarving(sample, files);
} finally {
  rmSync(scratch, { recursive: true });
}
