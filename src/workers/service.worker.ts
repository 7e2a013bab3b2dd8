import { addPlugins, cleanupOutdatedCaches, precacheAndRoute, type PrecacheEntry } from 'workbox-precaching';
import { APP_HEADERS } from '../headers.ts';

declare const self: EventTarget & {
  __WB_MANIFEST: PrecacheEntry[];
  clients: { claim(): Promise<void> };
  skipWaiting(): Promise<void>;
};

// A static host sends no isolation headers, so they are added to everything that comes from the cache.
addPlugins([
  {
    async handlerWillRespond({ response }) {
      const headers = new Headers(response.headers);
      for (const [name, value] of Object.entries(APP_HEADERS)) headers.set(name, value);
      return new Response(response.body, { status: response.status, statusText: response.statusText, headers });
    },
  },
]);
precacheAndRoute(self.__WB_MANIFEST, { ignoreURLParametersMatching: [/./] });
cleanupOutdatedCaches();

self.addEventListener('activate', () => void self.clients.claim());
// A new version waits until the user asks for it or closes every tab, so that it never costs anyone their edits.
self.addEventListener('message', (event) => {
  if ((event as MessageEvent).data === 'update') void self.skipWaiting();
});
