import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ChunkedSource } from '../../src/core/bytes/chunked.ts';
import { finish } from '../../src/core/work.ts';
import { elifs } from '../../src/formats/elifs/index.ts';
import { SavingApi } from '../../src/workers/api/saving.ts';
import { Session } from '../../src/workers/session.ts';
import { writeZip } from '../../src/workers/zip-writer.ts';
import { bytesOf, file, folder, make, noise, sha256, sourceOf } from '../support/images.js';

const withUnzip = test.skipIf(spawnSync('unzip', ['-v']).error && !process.env.CI);

async function zipOnDisk(members) {
  const parts = [];
  for await (const step of writeZip(members, async (part) => parts.push(part))) void step;
  const folder = mkdtempSync(join(tmpdir(), 'blocklens-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'a.zip'), Buffer.concat(parts));
  return (flags, ...names) => execFileSync('unzip', [flags, join(folder, 'a.zip'), ...names], { maxBuffer: 2 ** 26 });
}

withUnzip(
  'a ZIP of 70,000 files passes unzip -t',
  async () => {
    // The count is what matters, and empty files are the quickest.
    const members = Array.from({ length: 70_000 }, (_, i) => ({
      path: `f${i}`,
      content: sourceOf(i % 999 ? '' : `file ${i}`),
      modified: NaN,
    }));
    const unzip = await zipOnDisk(members);
    expect(String(unzip('-t')).match(/ OK$/gm)).toHaveLength(70_000);
    expect(String(unzip('-p', 'f69930'))).toBe('file 69930');
  },
  120_000,
);

withUnzip(
  'a ZIP holds long content whole, and times as clock readings, even in the hour that summer time skips',
  async () => {
    vi.stubEnv('TZ', 'Europe/Berlin');
    onTestFinished(() => vi.unstubAllEnvs());
    const long = noise(2_500_000);
    const unzip = await zipOnDisk([
      { path: 'a/', modified: NaN },
      { path: 'a/long', content: sourceOf(long), modified: Date.UTC(2024, 2, 31, 2, 30, 10) },
      { path: 'late', content: sourceOf('x'), modified: Date.UTC(2100, 0, 2) },
    ]);
    expect(sha256(unzip('-p', 'a/long'))).toBe(sha256(long));
    expect(String(unzip('-ZT')).match(/\d{8}\.\d{6}/g)).toEqual([
      '19800101.000000',
      '20240331.023010',
      '21000102.000000',
    ]);
  },
);

/** An image of two files. 512 bytes in the middle of one cannot be decoded. */
function damaged() {
  const content = noise(4000, 5);
  const image = Buffer.from(
    bytesOf(make(elifs, {}, [folder('d', file('bad.bin', content), file('good.txt', 'fine'))])),
  );
  const bad = Math.floor((image.indexOf(content) + 2000) / 512);
  const source = new (class extends ChunkedSource {
    decode = (chunk) => (chunk === bad ? undefined : image.subarray(chunk * 512, (chunk + 1) * 512));
  })(image.length, 512);
  const session = new Session(source, {}, () => undefined);
  finish(session.disk.runSurvey());
  return new SavingApi(session);
}

const refTo = (path) => ({ mount: 0, path, deleted: false });

test('a saved file counts the bytes that could not be decoded', async () => {
  const saving = damaged();
  const count = async (path) => saving.release((await saving.prepare({ entry: refTo(path) })).id);
  expect([await count('/d/bad.bin'), await count('/d/good.txt')]).toEqual([512, 0]);
});

test('a ZIP remarks on the members that could not be decoded', async () => {
  const zipped = await damaged().zip(refTo('/d'));
  const remarks = Buffer.from(unzipSync(new Uint8Array(await zipped.blob.arrayBuffer()))['blocklens-remarks.csv']);
  expect(zipped.damaged).toBe(1);
  expect(String(remarks).trim().split('\n').slice(1)).toEqual([
    expect.stringMatching(/^"d\/bad.bin".*"\/d\/bad.bin".*512 bytes could not be decoded/),
  ]);
});

test('a report says that its hashes count undecoded bytes as zeros', async () => {
  const report = await damaged().report('json', { name: 'a', containers: [], edits: [], origin: [] });
  expect(JSON.parse(await report.text()).image.undecoded).toBe(512);
});
