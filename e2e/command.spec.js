import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { COMMAND, expect, listing, sampleBytes, sha256, test } from './app.js';

// These pin what scripts rely on: commands, flags, JSON keys and exit statuses. They may grow, never change.

function run(...args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [COMMAND, ...args]);
  return { status, stdout, text: stdout.toString(), error: stderr.toString() };
}

function write(bytes, name = 'image') {
  writeFileSync(test.info().outputPath(name), bytes);
  return test.info().outputPath(name);
}

test('ls prints volumes, folders and files with the documented keys', () => {
  const image = write(sampleBytes('fat-card.img'));
  const rows = listing(image, '--deleted');
  const row = (path) => rows.find((one) => one.path === path);
  expect(rows[0]).toEqual({ kind: 'volume', volume: 32768, format: 'fat12', size: 737280, label: 'CAMERA' });
  expect([row('/Poster.png').modified, row('/Poster.png').accessed]).toEqual([
    expect.stringMatching(/^2024-..-..T..:..:..$/),
    expect.stringMatching(/^2024-..-..$/),
  ]);
  expect(row('/DCIM')).toMatchObject({ kind: 'directory', volume: 32768, state: 'live' });
  expect(Object.keys(row('/Poster.png'))).toEqual(
    expect.arrayContaining([
      'kind',
      'volume',
      'path',
      'state',
      'size',
      'sha256',
      'modified',
      'created',
      'accessed',
      'attributes',
    ]),
  );
  expect(row('/Desert trip/Sketch.png')).toMatchObject({
    state: 'deleted',
    recovery: 'inferred',
    why: expect.any(String),
    sha256: expect.any(String),
  });
  expect(listing(image).filter(({ state }) => state === 'deleted')).toEqual([]);
  expect(run('ls', image).text).toMatch(/^FAT12 “CAMERA” at offset 32768.*\/Notes\/Packing list\.txt$/ms);
});

test('cat writes one file, live or deleted', () => {
  const image = write(sampleBytes('fat-card.img'));
  const hashes = Object.fromEntries(listing(image, '--deleted').map(({ path, sha256: hash }) => [path, hash]));
  expect(sha256(run('cat', image, '/Poster.png').stdout)).toBe(hashes['/Poster.png']);
  expect(sha256(run('cat', image, 'poster.PNG', '--volume', '32 KiB').stdout)).toBe(hashes['/Poster.png']);
  const gone = run('cat', image, '/Desert trip/Sketch.png', '--deleted');
  expect([sha256(gone.stdout), gone.error]).toEqual([
    hashes['/Desert trip/Sketch.png'],
    expect.stringContaining('inferred'),
  ]);
});

test('check exits 0 on a sound image and 1 on one cut short, where ls succeeds and hashes nothing incomplete', () => {
  expect(run('check', write(sampleBytes('elifs.img')))).toMatchObject({
    status: 0,
    text: '0 errors, 0 warnings, 0 notes\n',
  });
  const cut = write(sampleBytes('elifs.img').subarray(0, 5000));
  const { status, text } = run('check', cut, '--json');
  expect([status, JSON.parse(text.split('\n')[0])]).toMatchObject([
    1,
    {
      severity: 'error',
      code: expect.stringMatching(/^elifs\./),
      offset: expect.any(Number),
      message: expect.any(String),
    },
  ]);
  const short = listing(cut).find(({ readable }) => readable !== undefined);
  expect(short.sha256).toBeUndefined();
  expect(run('cat', cut, short.path)).toMatchObject({ status: 2, error: expect.stringContaining('is damaged') });
});

test('bad usage and unreadable files exit 2 with the cause', () => {
  const image = write(sampleBytes('elifs.img'));
  for (const [args, cause] of [
    [['ls', 'no-such-file'], 'no such file'],
    [['ls', 'e2e'], 'is a folder'],
    [['check', write('', 'empty')], 'is empty'],
    [['ls'], 'usage'],
    [['list', image], 'not a command'],
    [['ls', image, '--port', '1'], 'does not go with ls'],
    [['ls', image, '--nope'], '--nope'],
    [['ls', image, '--format', 'zfs'], 'takes one of'],
    [['cat', image, '/nothing'], 'no live file /nothing'],
    [['cat', image, '/art'], 'is a folder'],
    [['--port', '70000'], 'too large'],
  ]) {
    expect(run(...args)).toMatchObject({ status: 2, text: '', error: expect.stringContaining(cause) });
  }
});

test('a name cannot drive the terminal', () => {
  const image = sampleBytes('elifs.img');
  image.write('\x1B[2J\u009B', image.indexOf('readme.txt'));
  for (const flags of [[], ['--json']]) expect(run('ls', write(image), ...flags).text).not.toMatch(/(?!\n)\p{Cc}/u);
  expect(listing(write(image)).map(({ path }) => path)).toContain('/\x1B[2J\u009B.txt');
});

test('--offset and --format override detection; --help and --version answer', () => {
  const wrapped = write(Buffer.concat([Buffer.alloc(7168, 1), sampleBytes('fat-sl.img')]));
  expect(listing(wrapped, '--offset', '0x1C00')[0]).toMatchObject({ volume: 7168, format: 'fat-sl' });
  expect(listing(wrapped, '--offset', '7,168', '--format', 'fat')[0].format).toBe('fat12');
  expect(run('--help').text).toContain('blocklens cat IMAGE PATH');
  expect(run('--version').text).toBe(`${JSON.parse(readFileSync('package.json')).version}\n`);
});
