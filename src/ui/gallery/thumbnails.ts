import { useCallback, useSyncExternalStore } from 'react';
import type { FileType } from '../../content/types.ts';
import type { FileRow } from '../../workers/api/file-rows.ts';
import type { Subject } from '../../workers/api/subject.ts';
import type { Engine } from '../../workers/client/engine.ts';
import { Shrinker } from '../../workers/client/shrinker.ts';
import { useImage, useImages } from '../store/images.ts';
import { Loader, type Make } from './loader.ts';

export interface Thumbnail {
  /** By its content. */
  readonly type?: FileType;
  readonly url?: string;
  readonly bytes?: number;
  readonly embedded?: boolean;
  /** The picture itself was tried, and could not be decoded. */
  readonly undecodable?: boolean;
  readonly error?: string;
}

/** The largest picture of a tile, in CSS pixels. */
const [WIDTH, HEIGHT] = [180, 90];
const [BUDGET_BYTES, ENTRY_BYTES] = [32 * 2 ** 20, 4096];
const LANES = 3;

interface Workshop {
  readonly loader: Loader<Thumbnail>;
  readonly shrinker: Shrinker;
}

const workshops = new Map<Engine, Workshop>();

useImages.subscribe(({ stack }) => {
  for (const [engine, { loader, shrinker }] of workshops) {
    if (stack.some((image) => image.engine === engine)) continue;
    workshops.delete(engine);
    loader.close();
    shrinker.close();
  }
});

function workshopOf(engine: Engine): Workshop {
  const workshop = workshops.get(engine) ?? {
    shrinker: new Shrinker(),
    loader: new Loader<Thumbnail>({
      lanes: LANES,
      budget: BUDGET_BYTES,
      weigh: ({ bytes = 0 }) => ENTRY_BYTES + bytes,
      release: ({ url }) => url && URL.revokeObjectURL(url),
    }),
  };
  workshops.set(engine, workshop);
  return workshop;
}

function maker(engine: Engine, shrinker: Shrinker, subject: Subject, doubtful: boolean): Make<Thumbnail> {
  return async (wanted) => {
    try {
      for (let attempt = 0, undecodable = false; ; attempt++) {
        const { type, rendition } = await engine.api.previews.thumbnail(subject, doubtful, attempt);
        if (!rendition) return { type, undecodable };
        if (!wanted()) return undefined;
        const { blob, embedded } = rendition;
        const small = await shrinker.shrink(blob, WIDTH * devicePixelRatio, HEIGHT * devicePixelRatio);
        if (small) return { type, url: URL.createObjectURL(small), bytes: small.size, embedded, undecodable };
        undecodable ||= !embedded;
      }
    } catch (error) {
      return { error: (error as Error).message };
    }
  };
}

export const hasContent = ({ kind, size, state }: FileRow): boolean => kind === 'file' && size > 0 && state !== 'lost';

/** Some of it is missing, or may be another file's. */
export const isDoubtful = ({ state, certainty, carved }: FileRow): boolean =>
  state === 'partial' || certainty === 'guess' || carved?.complete === false;

/** Nothing while it is being made, or if the file has no content. */
export function useThumbnail(file: FileRow, onScreen: boolean): Thumbnail | undefined {
  const engine = useImage((image) => image.engine);
  // Edits, the survey and deep scans all change what a file's content is.
  const stage = useImage(({ state: { history, surveyed, outdated, options, volumes } }) =>
    JSON.stringify([history.content, surveyed, outdated, options, volumes.filter((one) => one.unscanned).length]),
  );
  const empty = !hasContent(file);
  const [subject, doubtful] = [JSON.stringify(file.subject), isDoubtful(file)];
  const key = `${stage} ${subject} ${file.size} ${file.state} ${doubtful}`;
  const subscribe = useCallback(
    (onReady: () => void) => {
      if (empty || engine.closed) return () => undefined;
      const { loader, shrinker } = workshopOf(engine);
      const make = maker(engine, shrinker, JSON.parse(subject) as Subject, doubtful);
      return loader.use({ key, make, urgent: onScreen, onReady });
    },
    [doubtful, empty, engine, key, onScreen, subject],
  );
  return useSyncExternalStore(subscribe, () => workshops.get(engine)?.loader.get(key));
}
