import { create } from 'zustand';
import type { Kept } from '../../analysis/bookmarks/bookmarks.ts';
import type { Provenance } from '../../analysis/reports/image-facts.ts';
import type { Apis, Engine } from '../../workers/client/engine.ts';
import type { Unwrapped } from '../../workers/opening/describe.ts';
import type { Rescue } from '../../workers/rescue.ts';
import type { ImageState, VolumeState } from '../../workers/state.ts';

export interface OpenImage extends Provenance, Unwrapped {
  readonly id: number;
  readonly handle?: FileSystemFileHandle;
  readonly engine: Engine;
  readonly state: ImageState;
  /** The `history.content` that was last saved. `NEVER_SAVED` for an image that exists only here. */
  readonly saved: number;
  /** The `history.content` whose download was last started. A page is not told how one ends, so it is not `saved`. */
  readonly downloaded?: number;
  /** In case the engine dies. */
  readonly rescue?: Rescue;
  /** A copy of the engine's, with those that were last removed. */
  readonly bookmarks?: {
    readonly list: readonly Kept[];
    readonly unsaved: boolean;
    readonly removed?: readonly Kept[];
  };
  /** Why its engine died. */
  readonly death?: string;
  /** The name of one of `origins` that can no longer be read. */
  readonly changedOnDisk?: string;
  /** The names of added files that can no longer be read. */
  readonly lostFiles?: readonly string[];
}

export const NEVER_SAVED = -1;

/** The open images. Each after the first is a file in the one before, and the last is on screen. */
export const useImages = create<{ stack: readonly OpenImage[] }>(() => ({ stack: [] }));

export const shownImage = (): OpenImage | undefined => useImages.getState().stack.at(-1);

/** For actions that can only be reached while an image is open. */
export function currentImage(): OpenImage {
  const image = shownImage();
  if (!image) throw new Error('No image is open.');
  return image;
}

/** It throws if the engine has died, since a call would then never return. */
export function api(): Apis {
  const { engine, death } = currentImage();
  if (death) throw new Error('The worker that reads this image has stopped. Reopen the image first.');
  return engine.api;
}

/** Every edit is asked for through this, so that `mayClose` knows when the engine may be ahead of the page. */
export function editing(): Apis['editing'] {
  const apis = api();
  currentImage().engine.askedToEdit = true;
  return apis.editing;
}

let lastShown: OpenImage;

/** For components inside the workspace. While that unmounts, they still see the image that has just closed. */
export function useImage<Value>(pick: (image: OpenImage) => Value): Value {
  return useImages(({ stack }) => pick((lastShown = stack.at(-1) ?? lastShown)));
}

export function updateImage(id: number, change: Partial<OpenImage>): void {
  useImages.setState(({ stack }) => ({
    stack: stack.map((image) => (image.id === id ? { ...image, ...change } : image)),
  }));
}

export const isUnsaved = ({ state, saved }: OpenImage, content = state.history.content): boolean =>
  saved === NEVER_SAVED || (content !== saved && content !== 0);

export const isDownloaded = ({ state, downloaded }: OpenImage, content = state.history.content): boolean =>
  content === downloaded;

/** Whether leaving the page would lose edits or bookmarks. */
export const hasUnsavedWork = (stack: readonly OpenImage[]): boolean =>
  stack.some((image) => isUnsaved(image) || image.bookmarks?.unsaved);

/** The volume that a command acts on: the one given if it can hold files, else the first that can be written, or any. */
export function workingVolume({ volumes }: ImageState, mount?: number): VolumeState {
  const given = mount === undefined ? undefined : volumes[mount];
  if (given && !given.isTable) return given;
  return volumes.find(({ writable }) => writable) ?? volumes.find(({ isTable }) => !isTable) ?? volumes[0];
}

/** Stops the work that a dialog started, when the dialog closes. */
export function stopJobs(title: string): void {
  const image = shownImage();
  for (const job of image?.state.jobs ?? []) if (job.title === title) void image?.engine.api.control.cancel(job.id);
}
