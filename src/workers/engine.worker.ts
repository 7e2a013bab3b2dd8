import { expose } from 'comlink';
import type { OpenOptions } from '../disk/disk.ts';
import type { Stack } from '../disk/open-stack.ts';
import type { Opening } from '../disk/open.ts';
import { AddedApi } from './api/added.ts';
import { BookmarksApi } from './api/bookmarks.ts';
import { ChangesApi } from './api/changes.ts';
import { CompareApi } from './api/compare.ts';
import { ChecksumsApi } from './api/checksums.ts';
import { ContainersApi, showDamageSoon } from './api/containers.ts';
import { EditingApi } from './api/editing.ts';
import { EvidenceApi } from './api/evidence.ts';
import { FilesApi } from './api/files.ts';
import { FreeListsApi } from './api/free-lists.ts';
import { InnerApi } from './api/inner.ts';
import { ListsApi } from './api/lists.ts';
import { catalog, ConvertingApi, newImage } from './api/making.ts';
import { PreviewsApi } from './api/previews.ts';
import { SavingApi } from './api/saving.ts';
import { ScanningApi } from './api/scanning.ts';
import { SkippingApi } from './api/skipping.ts';
import { ViewsApi } from './api/views.ts';
import { announceReady } from './lifeline.ts';
import { ContainedDisk } from './opening/contained-disk.ts';
import { describe, type Unwrapped } from './opening/describe.ts';
import type { Recipe } from './opening/recipe.ts';
import { openAgain, RecipeOpener, type Asker } from './opening/unwrap.ts';
import type { PagerStart } from './pager.worker.ts';
import { PageCache } from './pages/page-cache.ts';
import { PagedSource, pagedSources } from './pages/paged-source.ts';
import { restore, type Rescue } from './rescue.ts';
import { Session } from './session.ts';
import type { ImageState } from './state.ts';
import { warmUp } from './warm-up.ts';

export interface ControlApi {
  cancel(job: number): void;
  /** The page has its first screen, or is not going to draw one soon. */
  drawn(): void;
  /** Goes on with indexing that was cancelled; with `scanAll`, also runs the deep scans of large volumes. */
  explore(scanAll: boolean): void;
}

/** What an engine offers once it has opened its image. */
export interface ImageApis {
  readonly control: ControlApi;
  readonly files: FilesApi;
  readonly lists: ListsApi;
  readonly checksums: ChecksumsApi;
  readonly views: ViewsApi;
  readonly previews: PreviewsApi;
  readonly bookmarks: BookmarksApi;
  readonly evidence: EvidenceApi;
  readonly freeLists: FreeListsApi;
  readonly scanning: ScanningApi;
  readonly skipping: SkippingApi;
  readonly saving: SavingApi;
  readonly editing: EditingApi;
  readonly added: AddedApi;
  readonly containers: ContainersApi;
  readonly inner: InnerApi;
  readonly changes: ChangesApi;
  readonly compare: CompareApi;
  readonly converting: ConvertingApi;
}

/** `cachedAt` is where the disk lies in the page cache, if it is one file. */
export type Unwrapping =
  | ({ readonly outcome: 'opened'; readonly cachedAt?: number } & Unwrapped)
  | (Exclude<Opening, { outcome: 'opened' }> & { readonly recipe: Recipe });

let paged: ReturnType<typeof pagedSources>;
let stack: Stack;

/** An engine opens one image in its life, and ending the worker frees all that the image took. */
const engine = {
  catalog,
  newImage,
  connect({ pages, port }: PagerStart): void {
    paged = pagedSources(new PageCache(pages), (request) => port.postMessage(request));
  },
  /** Takes off the containers. It may be tried again, with more files. */
  async unwrap(recipe: Recipe, asker: Asker): Promise<Unwrapping> {
    const opener = new RecipeOpener(paged, asker);
    const opening = await opener.open(recipe);
    if (opening.outcome !== 'opened') return opening;
    ({ stack } = opening);
    const cachedAt = stack.source instanceof PagedSource ? stack.source.start : undefined;
    return { outcome: 'opened', cachedAt, ...describe(stack, opening.recipe, [...opener.origins]) };
  },
  /** Reads the disk that `unwrap` found. */
  start(options: OpenOptions, rescue: Rescue | undefined, onState: (state: ImageState) => void): void {
    const disk = new ContainedDisk(stack);
    let revision = 0;
    const session = new Session(disk, { sectorSize: stack.sectorSize, ...options }, (state) => {
      onState(state);
      if (state.revision === revision) return;
      ({ revision } = state);
      queueMicrotask(() => {
        // A volume that has been surveyed afresh knows nothing of its container.
        showDamageSoon(session);
        compare.dropIfStale();
      });
    });
    if (rescue) restore(session.editor, rescue, paged);
    let drawn = (): void => undefined;
    session.scheduler.firstScreen = new Promise((resolve) => (drawn = resolve));
    const evidence = new EvidenceApi(session);
    const views = new ViewsApi(session);
    const compare = new CompareApi(session, views, stack, (recipe) => openAgain(paged, recipe));
    const apis: ImageApis = {
      control: {
        cancel: (job) => session.scheduler.cancel(({ id }) => id === job),
        drawn,
        explore: (all) => session.explore(all),
      },
      files: new FilesApi(session),
      lists: new ListsApi(session),
      views,
      checksums: new ChecksumsApi(session),
      previews: new PreviewsApi(session),
      bookmarks: new BookmarksApi(session, views),
      evidence,
      freeLists: new FreeListsApi(session, evidence),
      scanning: new ScanningApi(session, evidence),
      skipping: new SkippingApi(session),
      saving: new SavingApi(session),
      editing: new EditingApi(session),
      added: new AddedApi(session),
      containers: new ContainersApi(session, disk),
      inner: new InnerApi(session),
      changes: new ChangesApi(session),
      compare,
      converting: new ConvertingApi(session),
    };
    Object.assign(engine, apis);
    session.explore();
  },
};

export type EngineRoot = typeof engine;

expose(engine);
announceReady();
warmUp();
