import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { COMMAND, expect, test } from './app.js';

test('the server outlives any range, and files that are removed or replaced under it', async () => {
  const copy = (path) => test.info().outputPath(path);
  for (const path of ['dist', 'package.json']) cpSync(path, copy(path), { recursive: true });
  const server = spawn(process.execPath, [copy(COMMAND), '--no-open', '--port', '0']);
  try {
    const [url] = /http\S+/.exec((await once(server.stdout, 'data'))[0]);
    const get = async (path, headers) => {
      const response = await fetch(url + path, { headers });
      return [response.status, await response.text()];
    };
    const page = readFileSync('dist/app/index.html', 'utf8');
    for (const range of ['bytes=5-2', 'bytes=-5', 'bytes=0-0', 'bytes=x', 'bytes=1-2,4-5'])
      expect(await get('', { range })).toEqual([200, page]);
    rmSync(copy('dist/app/samples/elifs.img.gz'));
    expect((await get('samples/elifs.img.gz'))[0]).toBe(404);
    writeFileSync(copy('dist/app/index.html'), 'newer');
    expect(await get('')).toEqual([200, 'newer']);
  } finally {
    server.kill();
  }
});
