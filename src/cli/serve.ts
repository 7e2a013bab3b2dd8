import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import open from 'open';
import sirv from 'sirv';
import { APP_HEADERS } from '../headers.ts';
import { Failure } from './failure.ts';
import { warn, write } from './output.ts';

const HOST = '127.0.0.1';
export const DEFAULT_PORT = 5840;
const PORTS_TO_TRY = 50;

const HEADERS = { ...APP_HEADERS, 'Cache-Control': 'no-cache' };

/** A port that the user chose is not swapped for another: their scripts expect the app there. */
async function listen(server: Server, chosen?: number): Promise<void> {
  for (let port = chosen ?? DEFAULT_PORT; ; port++) {
    try {
      await once(server.listen(port, HOST), 'listening');
      return;
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      if (code !== 'EADDRINUSE') throw new Failure(`cannot listen on port ${port}: ${message}`);
      if (chosen !== undefined || port === DEFAULT_PORT + PORTS_TO_TRY) {
        throw new Failure(`port ${port} is in use; choose another with --port`);
      }
    }
  }
}

function answerFrom(root: string): RequestListener {
  // With `dev`, sirv looks a file up when it is asked for, so one that an update has removed or replaced is no fault.
  const files = sirv(root, { etag: true, dev: true });
  return (request, response) => {
    for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
    if (request.method !== 'GET' && request.method !== 'HEAD')
      return void response.writeHead(405, { Allow: 'GET, HEAD' }).end();
    // sirv misreads some ranges and throws on others. The app asks for none, and HTTP lets a server ignore them.
    delete request.headers.range;
    // It also leaves a file that cannot be read to end the process.
    response.on('pipe', (file) => file.on('error', () => response.destroy()));
    try {
      files(request, response);
    } catch {
      response.destroy();
    }
  };
}

export async function serve(port: number | undefined, openBrowser: boolean): Promise<number> {
  const root = fileURLToPath(new URL('../app', import.meta.url));
  if (!existsSync(root)) throw new Failure('the app is not built; run `npm run build`');
  const server = createServer(answerFrom(root));
  await listen(server, port);
  const url = `http://${HOST}:${(server.address() as AddressInfo).port}/`;
  await write(`Blocklens is at ${url}\nPress Ctrl+C to stop.\n`);
  if (openBrowser) {
    const noBrowser = (): void => warn('no browser could be started; open the address above');
    await open(url).then((child) => child.on('error', noBrowser), noBrowser);
  }
  return 0;
}
