import { PrecacheController, PrecacheRoute, type PrecacheEntry } from 'workbox-precaching';
import { APP_HEADERS } from '../headers.ts';
import { PDF_FOLDER } from '../pdf-folder.ts';
import { streamedResponse, type Demand, type Offer } from './downloads.ts';

declare const self: {
  __WB_MANIFEST: PrecacheEntry[];
  clients: { claim(): Promise<void>; matchAll(options: object): Promise<readonly { url: string }[]> };
  registration: ServiceWorkerRegistration;
  skipWaiting(): Promise<void>;
  addEventListener(type: string, listener: (event: WorkerEvent) => void): void;
};

/** What is used of the events of a service worker, whose types cannot be loaded beside those of the page. */
type WorkerEvent = Parameters<PrecacheController['install']>[0] & {
  data: unknown;
  ports: readonly MessagePort[];
  request: Request;
  respondWith(response: Response | Promise<Response>): void;
  waitUntil(work: Promise<unknown>): void;
};

/** The start of their addresses, and the name of their cache. */
const PDF_FILES = `${self.registration.scope}pdfjs/`;

const offers = new Map<string, { offer: Offer; port: MessagePort }>();
const files = new PrecacheController();
files.addToCacheList(self.__WB_MANIFEST);
const route = new PrecacheRoute(files, { ignoreURLParametersMatching: [/./] });

/** A static host sends no isolation headers, so they are added to everything that comes from the cache. */
function isolated({ body, status, statusText, headers: own }: Response): Response {
  const headers = new Headers(own);
  for (const [name, value] of Object.entries(APP_HEADERS)) headers.set(name, value);
  return new Response(body, { status, statusText, headers });
}

/** A tab that still runs an earlier version loads its workers when it needs them. Their names hold their hashes. */
async function earlierFile(request: Request): Promise<Response> {
  const kept = await caches.match(request.url, { cacheName: files.strategy.cacheName, ignoreVary: true });
  return kept ?? fetch(request);
}

/** pdf.js is as large as the rest of the app, so each of its files is stored when it is first used. */
async function pdfFile(request: Request): Promise<Response> {
  const cache = await caches.open(PDF_FILES);
  const kept = await cache.match(request.url, { ignoreVary: true });
  if (kept) return kept;
  const response = await fetch(request);
  // Some hosts answer for a missing file with a page. And with the storage full, the file is still of use now.
  if (response.ok && !response.headers.get('Content-Type')?.startsWith('text/html'))
    await cache.put(request.url, response.clone()).catch(() => undefined);
  return response;
}

/** A tab that has just started runs this version. If it is the only one, no other version's files are in use. */
async function dropEarlierFiles(event: WorkerEvent): Promise<void> {
  const tabs = await self.clients.matchAll({ type: 'window', includeUncontrolled: true });
  const { installing, waiting, scope } = self.registration;
  if (installing || waiting || tabs.filter(({ url }) => url.startsWith(scope)).length > 1) return;
  await files.activate(event);
  const cache = await caches.open(PDF_FILES);
  for (const key of await cache.keys()) if (!key.url.startsWith(scope + PDF_FOLDER)) await cache.delete(key);
}

self.addEventListener('install', (event) => void files.install(event));
self.addEventListener('activate', () => void self.clients.claim());
self.addEventListener('fetch', (event) => {
  const { request } = event;
  const url = new URL(request.url);
  if (request.method !== 'GET') return;
  const offered = offers.get(request.url);
  if (offered) {
    offers.delete(request.url);
    return event.respondWith(isolated(streamedResponse(offered.offer, offered.port)));
  }
  const params = route.match({ url, request, event, sameOrigin: url.origin === location.origin });
  if (params) event.respondWith(route.handler.handle({ url, request, event, params }).then(isolated));
  else if (url.href.startsWith(PDF_FILES)) event.respondWith(pdfFile(request).then(isolated));
  else if (url.href.startsWith(`${self.registration.scope}assets/`))
    event.respondWith(earlierFile(request).then(isolated));
});
self.addEventListener('message', (event) => {
  // A new version waits until the user asks for it or closes every tab, so that it never costs anyone their edits.
  if (event.data === 'update') void self.skipWaiting();
  if (event.data === 'started') event.waitUntil(dropEarlierFiles(event));
  const [port] = event.ports;
  if (port) {
    const offer = event.data as Offer;
    offers.set(offer.url, { offer, port });
    port.postMessage('ready' satisfies Demand);
  }
});
