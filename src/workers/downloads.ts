// A browser saves the body of a response as it arrives, so a download that the service worker answers with a stream
// needs neither memory nor temporary storage. The page that offered it sends each part when asked.

/** Sent to the service worker with a port. That gets `ready` and then `more` for each part, or `cancel`. */
export interface Offer {
  readonly url: string;
  readonly name: string;
  readonly size: number;
}

export type Demand = 'ready' | 'more' | 'cancel';

/** The page's answer to `more`. */
export type Supply = Uint8Array | 'abort';

/** If its page has closed, a download must fail rather than wait for ever. */
const PATIENCE_MS = 120_000;

/** Takes up an offer. */
export function streamedResponse({ name, size }: Offer, port: MessagePort): Response {
  const send = (demand: Demand): void => port.postMessage(demand);
  let left = size;
  const body = new ReadableStream<Uint8Array>({
    async pull(controller) {
      let timer;
      const part = await new Promise<Supply>((resolve) => {
        port.onmessage = ({ data }: MessageEvent<Supply>) => resolve(data);
        timer = setTimeout(resolve, PATIENCE_MS, 'abort');
        send('more');
      });
      clearTimeout(timer);
      if (part === 'abort') throw new Error('The download was given up.');
      controller.enqueue(part);
      if ((left -= part.length) === 0) controller.close();
    },
    cancel: () => send('cancel'),
  });
  const encoded = encodeURIComponent(name).replace(/['()*]/g, (char) => `%${char.charCodeAt(0).toString(16)}`);
  return new Response(body, {
    headers: {
      'Content-Type': 'application/octet-stream',
      'Content-Disposition': `attachment; filename*=UTF-8''${encoded}`,
      'Content-Length': String(size),
    },
  });
}
