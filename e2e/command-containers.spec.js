import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from '@playwright/test';
import { zipSync } from 'fflate';
import { lacks } from '../test/support/tools.js';
import { acquired, flipped } from '../test/containers/tools.js';
import { sha256 } from '../test/support/images.js';

const COMMAND = resolve('dist/cli/blocklens.js');
const card = gunzipSync(readFileSync('test/released/0.1.0/fat-card.img.gz'));

/** Puts files in a folder of the test's own, and gives a way to run the command there. */
function among(files) {
  const cwd = test.info().outputPath('files');
  mkdirSync(cwd, { recursive: true });
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(cwd, name), bytes);
  const options = { cwd, env: { ...process.env, TMPDIR: cwd } };
  const run = (...args) =>
    spawnSync(process.execPath, [COMMAND, ...args], { ...options, encoding: 'utf8', timeout: 60_000 });
  const rows = (...args) =>
    run(...args, '--json')
      .stdout.trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  return { cwd, options, run, rows };
}

test('info describes each layer, and the options apply to the disk inside', () => {
  const { rows } = among({
    'card.gz': gzipSync(card),
    'later.gz': gzipSync(Buffer.concat([Buffer.alloc(7168), card])),
  });
  const [container, disk, ...mounts] = rows('info', 'card.gz', '--hash');
  expect(container).toMatchObject({ kind: 'container', format: 'gzip' });
  expect(disk).toEqual({ kind: 'disk', format: 'gzip', size: card.length, sectorSize: 512, sha256: sha256(card) });
  expect(mounts.slice(0, 2)).toMatchObject([
    { kind: 'table', offset: 0 },
    { kind: 'volume', volume: 32768, format: 'fat12' },
  ]);
  expect(rows('ls', 'later.gz', '--offset', '7 KiB')[0]).toMatchObject({ volume: 7168 + 32768, format: 'fat12' });
  expect(rows('info', 'card.gz', '--raw')[0]).toMatchObject({
    kind: 'disk',
    format: 'raw',
    size: gzipSync(card).length,
  });
});

test('a ZIP opens its largest member and says so, or the one that is named', () => {
  const { run, rows } = among({ zip: zipSync({ 'x/notes': card.subarray(512, 1024), 'x/card': card }) });
  expect(run('ls', 'zip')).toMatchObject({ status: 0, stderr: expect.stringContaining('this is x/card') });
  expect(rows('info', 'zip', '--member', 'notes')[1].size).toBe(512);
  expect(run('ls', 'zip', '--member', 'other')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('x/notes, x/card'),
  });
});

test('check names the file that a bad chunk hits, and cat does not pass it off as whole', () => {
  test.skip(lacks('ewfacquire'));
  const segment = acquired(card, '-c none -b 16')['disk.E01'];
  const { run, rows } = among({ sound: segment, bad: flipped(segment, segment.indexOf('\x89PNG', 'latin1') + 20_000) });
  expect(rows('check', 'sound').map(({ code }) => code)).toContain('e01.hash-verified');
  const { message } = rows('check', 'bad').find(({ code }) => code === 'container.bad-chunk');
  const [, path] = /It hits (.*?)(,|\.$)/.exec(message);
  expect(run('cat', 'bad', path)).toMatchObject({ status: 2, stderr: expect.stringContaining('could not be decoded') });
});

test('hundreds of parts are read with few files open', () => {
  const size = Math.ceil(card.length / 300);
  const part = (_, i) => [`a.${String(i + 1).padStart(3, '0')}`, card.subarray(i * size, (i + 1) * size)];
  const { options } = among(Object.fromEntries(Array.from({ length: 300 }, part)));
  const { stdout } = spawnSync(
    'sh',
    ['-c', 'ulimit -n 128; "$0" "$1" info a.001 --hash', process.execPath, COMMAND],
    options,
  );
  expect(String(stdout)).toContain(sha256(card));
});

test('numbered disks that are each whole are not joined', () => {
  const { rows } = among({ 'DISK.001': card, 'DISK.003': card });
  expect(rows('info', 'DISK.001')[0]).toMatchObject({ kind: 'disk', format: 'raw', size: card.length });
});

test('a pipe, a missing part and a link out of the folder are refused at once', () => {
  const { cwd, run } = among({ 'a.001': card, 'a.003': card.subarray(1000), 'b.001': card, 'c.001': card });
  writeFileSync(join(cwd, '../elsewhere'), card);
  symlinkSync('../elsewhere', join(cwd, 'b.002'));
  spawnSync('mkfifo', ['pipe', 'c.002'], { cwd });
  const reasons = {
    pipe: 'or pipe',
    'a.001': 'a.002 is missing',
    'b.001': 'leads out of',
    'c.001': 'not a regular file',
  };
  for (const [name, reason] of Object.entries(reasons)) {
    expect(run('ls', name)).toMatchObject({ status: 2, stderr: expect.stringContaining(reason) });
  }
});

test('nothing that was unpacked is left after Ctrl+C', async () => {
  // The warning about the inner ZIP's members comes when the gzip has been unpacked, and before the ZIP is.
  const zip = zipSync({ card: Buffer.concat([card, Buffer.alloc(2 ** 24)]), other: card.subarray(0, 1) });
  const { cwd, options } = among({ packed: gzipSync(zip) });
  const child = spawn(process.execPath, [COMMAND, 'info', 'packed', '--hash'], options);
  child.stderr.once('data', () => child.kill('SIGINT'));
  await once(child, 'exit');
  expect(readdirSync(cwd)).toEqual(['packed']);
});
