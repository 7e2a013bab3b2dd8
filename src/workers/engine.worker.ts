import { expose } from 'comlink';
import type { OpenOptions } from '../disk/disk.ts';
import { AddedApi } from './api/added.ts';
import { ChangesApi } from './api/changes.ts';
import { EditingApi } from './api/editing.ts';
import { EvidenceApi } from './api/evidence.ts';
import { FilesApi } from './api/files.ts';
import { catalog, ConvertingApi, newImage } from './api/making.ts';
import { SavingApi } from './api/saving.ts';
import { ScanningApi } from './api/scanning.ts';
import { ViewsApi } from './api/views.ts';
import { announceReady } from './lifeline.ts';
import type { PagerStart } from './pager.worker.ts';
import { PageCache } from './pages/page-cache.ts';
import { PagedSource } from './pages/paged-source.ts';
import { Session } from './session.ts';
import type { ImageState } from './state.ts';

export interface ControlApi {
  cancel(job: number): void;
  /** Goes on with indexing that was cancelled; with `scanAll`, also runs the deep scans of large volumes. */
  explore(scanAll: boolean): void;
}

/** What an engine offers once it has opened its image. */
export interface ImageApis {
  readonly control: ControlApi;
  readonly files: FilesApi;
  readonly views: ViewsApi;
  readonly evidence: EvidenceApi;
  readonly scanning: ScanningApi;
  readonly saving: SavingApi;
  readonly editing: EditingApi;
  readonly added: AddedApi;
  readonly changes: ChangesApi;
  readonly converting: ConvertingApi;
}

/** An engine opens one image in its life, and ending the worker frees all that the image took. */
const engine = {
  catalog,
  newImage,
  open({ file, pages, port }: PagerStart, options: OpenOptions, onState: (state: ImageState) => void): void {
    const source = new PagedSource(file, new PageCache(pages), (request) => port.postMessage(request));
    const session = new Session(source, options, onState);
    const evidence = new EvidenceApi(session);
    const apis: ImageApis = {
      control: {
        cancel: (job) => session.scheduler.cancel(({ id }) => id === job),
        explore: (all) => session.explore(all),
      },
      files: new FilesApi(session),
      views: new ViewsApi(session),
      evidence,
      scanning: new ScanningApi(session, evidence),
      saving: new SavingApi(session),
      editing: new EditingApi(session),
      added: new AddedApi(session),
      changes: new ChangesApi(session),
      converting: new ConvertingApi(session),
    };
    Object.assign(engine, apis);
    session.explore();
  },
};

export type EngineRoot = typeof engine;

expose(engine);
announceReady();
