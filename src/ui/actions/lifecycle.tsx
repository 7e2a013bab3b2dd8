import type { OpenOptions } from '../../disk/disk.ts';
import { idleEngine, takeEngine } from '../../workers/client/engine.ts';
import type { ImageState } from '../../workers/state.ts';
import { confirm } from '../dialogs/Confirm.tsx';
import { expectFirstScreen, markIndexed } from '../marks.ts';
import {
  api,
  currentImage,
  isDownloaded,
  isUnsaved,
  NEVER_SAVED,
  updateImage,
  useImages,
  type OpenImage,
} from '../store/images.ts';
import { dismissNotice } from '../store/notices.ts';
import { resetSelection } from '../store/selection.ts';
import { useView } from '../store/view.ts';

export interface Opening
  extends Pick<OpenImage, 'name' | 'file' | 'handle'>, Partial<Pick<OpenImage, 'edits' | 'origin'>> {
  /** How many of the open images stay beneath the new one. None unless given. */
  readonly keep?: number;
  /** The image exists nowhere else yet. */
  readonly unsaved?: boolean;
  readonly options?: OpenOptions;
}

const RESCUE_DELAY_MS = 250;
const SPARE_DELAY_MS = 1000;
let lastId = 0;

/** Asks before edits are thrown away, if any of the images above the first `keep` has some. */
export async function mayClose(keep = 0): Promise<boolean> {
  const all = useImages.getState().stack.slice(keep).filter(isUnsaved);
  const unsaved = all.findLast((image) => !isDownloaded(image)) ?? all.at(-1);
  if (!unsaved) return true;
  const what = unsaved.saved === NEVER_SAVED ? 'has not been' : 'has changes that have not been';
  return confirm({
    title: 'Discard unsaved changes?',
    text: isDownloaded(unsaved)
      ? `A download of ${unsaved.name} was started, but the browser does not say how it ended. Check that it is complete first.`
      : `${unsaved.name} ${what} downloaded or saved.`,
    action: 'Discard',
    danger: true,
  });
}

function replaceImages(keep: number, ...added: OpenImage[]): void {
  const { stack } = useImages.getState();
  for (const image of stack.slice(keep)) image.engine.close();
  resetSelection();
  useView.setState({ chain: undefined });
  useImages.setState({ stack: [...stack.slice(0, keep), ...added] });
}

export async function closeImages(keep = 0): Promise<void> {
  if (await mayClose(keep)) replaceImages(keep);
}

/** Every part of a message is a new object. Parts that have not changed keep their identity, so no pane redraws for them. */
function sharingWith(old: ImageState, state: ImageState): ImageState {
  const parts = Object.entries(state).map(([key, part]) => {
    const before = old[key as keyof ImageState];
    return [key, JSON.stringify(before) === JSON.stringify(part) ? before : part];
  });
  return Object.fromEntries(parts);
}

/** Puts an image on screen. The one that is there stays until the new one has opened. */
export function startImage({ keep = 0, unsaved, options = {}, ...source }: Opening): Promise<void> {
  const engine = takeEngine();
  const id = ++lastId;
  let last: ImageState | undefined;
  let [marked, rescueTimer] = [false, 0];
  const keepRescue = (): void =>
    void engine.api.changes.rescue().then(
      (rescue) => updateImage(id, { rescue }),
      () => undefined,
    );

  return new Promise<void>((resolve, reject) => {
    engine.onDeath = (death) =>
      last ? updateImage(id, { death }) : reject(new Error(`${source.name} could not be opened. ${death}`));
    const onState = (sent: ImageState): void => {
      if (engine.closed) return;
      const state = last ? sharingWith(last, sent) : sent;
      if (state.indexed && !marked) {
        marked = true;
        markIndexed({ entries: state.counts.entries, bytesRead: engine.bytesRead });
        setTimeout(idleEngine, SPARE_DELAY_MS);
      }
      if (last) updateImage(id, { state });
      else {
        dismissNotice();
        expectFirstScreen();
        replaceImages(keep, { edits: [], origin: [], ...source, id, engine, state, saved: unsaved ? NEVER_SAVED : 0 });
        resolve();
      }
      if (last && last.history.content !== state.history.content) {
        clearTimeout(rescueTimer);
        rescueTimer = window.setTimeout(keepRescue, RESCUE_DELAY_MS);
      }
      last = state;
    };
    engine.open(source.file, options, onState).catch((error: unknown) => {
      engine.close();
      reject(error);
    });
  });
}

/** What an image needs to open on top of the one on screen, from which it was got by `step`. */
export async function derived(step: string): Promise<Pick<Opening, 'keep' | 'origin'>> {
  const { name, state, edits, origin } = currentImage();
  const keep = useImages.getState().stack.length;
  const ancestor = { name, size: state.size, edits: [...edits, ...(await api().changes.titles())], step };
  return { keep, origin: [...origin, ancestor] };
}

/** Opens the image on screen again in a new engine, with as many of its edits as the page holds. */
export function revive(image: OpenImage): Promise<void> {
  const { name, handle, origin, state } = image;
  const rescue = state.history.applied > 0 ? image.rescue : undefined;
  return startImage({
    name,
    handle,
    origin,
    file: rescue?.file ?? image.file,
    edits: [...image.edits, ...(rescue?.edits ?? [])],
    keep: useImages.getState().stack.length - 1,
    options: state.options,
    unsaved: rescue !== undefined || image.saved === NEVER_SAVED,
  });
}

/** Opens the image on screen again without its edits: as it is on disk now, if there is a handle to tell. */
export async function reopen(image: OpenImage): Promise<void> {
  const blob = await image.handle?.getFile();
  const onDisk = blob && { file: { blob, origins: [blob] }, saved: 0, edits: [], origin: [] };
  await revive({ ...image, rescue: undefined, ...onDisk });
}
