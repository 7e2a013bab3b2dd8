import { useEffect, useRef, useState } from 'react';
import type { Apis } from '../../workers/client/engine.ts';
import { useImage } from '../store/images.ts';
import { messageOf } from '../store/notices.ts';

export interface Answer<Data> {
  readonly data?: Data;
  readonly error?: string;
}

/**
 * Asks the engine again whenever `inputs` or the image change. The last answer stays until the next arrives. Only one
 * question is out at a time, and only the newest waits, so fast scrolling never builds up a queue.
 */
export function useQuery<Data>(
  ask: (api: Apis) => Promise<Data> | undefined,
  inputs: unknown,
  everyRevision = true,
): Answer<Data> {
  const api = useImage(({ engine }) => engine.api);
  const revision = useImage(({ state }) => (everyRevision ? state.revision : 0));
  const [answer, setAnswer] = useState<Answer<Data>>({});
  const line = useRef({ ask, busy: false, waiting: false }).current;
  const key = JSON.stringify(inputs);

  useEffect(() => {
    line.ask = ask;
  });
  useEffect(() => {
    line.waiting = true;
    if (line.busy) return;
    void (async () => {
      for (line.busy = true; line.waiting;) {
        line.waiting = false;
        try {
          setAnswer({ data: await line.ask(api) });
        } catch (error) {
          if (!line.waiting) setAnswer({ error: messageOf(error) });
        }
      }
      line.busy = false;
    })();
  }, [api, key, line, revision]);
  return answer;
}
