import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { COMMAND, expect, sampleBytes, test } from './app.js';

function run(command, bytes, ...args) {
  const image = test.info().outputPath('image');
  writeFileSync(image, bytes);
  return spawnSync(process.execPath, [COMMAND, command, image, ...args], { encoding: 'utf8', maxBuffer: 2 ** 26 });
}

/** An elifs record that holds one byte. */
function record(name) {
  const units = Math.ceil((name.length + 1) / 16);
  const bytes = Buffer.alloc(16 + units * 16 + 1);
  bytes.write('ELIF\x01');
  bytes[14] = 1;
  bytes[15] = 128 + units - 8;
  bytes.write(name, 16);
  return bytes;
}

const tooDeep = `${'d/'.repeat(1030)}lost`;

test('ls, cat and check say when they stopped at the depth limit', () => {
  const image = record(tooDeep);
  expect(run('ls', image)).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/not all of .* listed.*1,024 deep/),
  });
  expect(run('check', image).stderr).toMatch(/not all of .* checked/);
  const { status, stderr } = run('cat', image, tooDeep);
  expect([status, stderr]).toEqual([2, expect.stringContaining('1,024 deep')]);
  expect(stderr).not.toContain('there is no');
  expect(run('ls', sampleBytes('elifs.img')).stderr).toBe('');
});

test('ls, cat and check say when a volume is not parsed', () => {
  const image = Buffer.alloc(8192, 7);
  for (const args of [['ls'], ['check'], ['cat', '/a']]) {
    expect(run(args[0], image, ...args.slice(1)).stderr).toContain('is not parsed');
  }
});

test('check exits 1 on a damaged image, though the reader closes the pipe', async () => {
  const image = test.info().outputPath('cut');
  writeFileSync(image, sampleBytes('elifs.img').subarray(0, 5000));
  const child = spawn(process.execPath, [COMMAND, 'check', image]);
  child.stdout.destroy();
  expect((await once(child, 'exit'))[0]).toBe(1);
});
