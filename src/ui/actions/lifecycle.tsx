import type { OpenOptions } from '../../disk/disk.ts';
import type { Held } from '../../workers/blob-source.ts';
import { idleEngine, takeEngine } from '../../workers/client/engine.ts';
import { counted, firstUnreadable } from '../../workers/client/shared.ts';
import type { GivenFile, Recipe, Splice } from '../../workers/opening/recipe.ts';
import type { ImageState } from '../../workers/state.ts';
import { confirm } from '../dialogs/Confirm.tsx';
import { expectFirstScreen, markIndexed, markRescue } from '../marks.ts';
import { api, currentImage, NEVER_SAVED, updateImage, useImages, type OpenImage } from '../store/images.ts';
import { complain, dismissNotice } from '../store/notices.ts';
import { resetSelection } from '../store/selection.ts';
import { useView } from '../store/view.ts';
import { mayClose } from './may-close.ts';
import { givenFile, unwrap, type FindNearby } from './unwrap.tsx';

export interface Opening extends Partial<Pick<OpenImage, 'handle' | 'edits' | 'origin' | 'rescue' | 'bookmarks'>> {
  readonly recipe: Recipe;
  readonly nearby?: FindNearby;
  /** How many of the open images stay beneath the new one. None unless given. */
  readonly keep?: number;
  /** The image exists nowhere else yet. */
  readonly unsaved?: boolean;
  readonly options?: OpenOptions;
}

const RESCUE_DELAY_MS = 250;
const SPARE_DELAY_MS = 1000;
let lastId = 0;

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
export async function startImage({
  recipe,
  nearby,
  keep = 0,
  unsaved,
  options = {},
  ...known
}: Opening): Promise<void> {
  const engine = takeEngine();
  const giveUp = (error: unknown): never => {
    engine.close();
    throw error;
  };
  const unwrapped = await unwrap(engine, recipe, nearby).catch(giveUp);
  // A handle stands for the image only if that needed no other file.
  const source = { ...known, ...unwrapped, handle: unwrapped.recipe.files.length === 1 ? known.handle : undefined };
  const id = ++lastId;
  let last: ImageState | undefined;
  let [marked, rescueTimer] = [false, 0];
  const keepRescue = (): void =>
    void engine.api.changes.rescue().then(
      (rescue) => {
        updateImage(id, { rescue });
        markRescue();
      },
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
        void expectFirstScreen().then(() => engine.api.control.drawn());
        replaceImages(keep, { edits: [], origin: [], ...source, id, engine, state, saved: unsaved ? NEVER_SAVED : 0 });
        resolve();
      }
      if ((last?.history.content ?? 0) !== state.history.content) {
        clearTimeout(rescueTimer);
        rescueTimer = window.setTimeout(keepRescue, RESCUE_DELAY_MS);
      }
      last = state;
    };
    engine.start(options, known.rescue, onState).catch(reject);
  }).catch(giveUp);
}

/** Bytes that the engine of the image on screen has handed over, as a file for another. */
export const innerFile = (name: string, content: Held | Splice): GivenFile => ({
  name,
  content: 'blob' in content ? content : { ...content, base: currentImage().recipe },
});

/** For a disk that Blocklens has made, which is in no container whatever it looks like. */
export const madeImage = (name: string, content: Held | Splice): Recipe => ({
  files: [innerFile(name, content)],
  asIs: true,
});

/** Opens an image on top of the one on screen, from which it was got by `how` with `damaged` bytes lost. */
export async function startDerived(opening: Opening, how: string, damaged: number): Promise<void> {
  const { name, state, containers, edits, origin } = currentImage();
  const keep = useImages.getState().stack.length;
  const damage = damaged > 0 ? ` ${counted(damaged, 'byte')} could not be decoded, and read as zeros.` : '';
  const titles = await api().changes.titles();
  const ancestor = { name, size: state.size, containers, edits: [...edits, ...titles], step: how + damage };
  await startImage({ ...opening, keep, origin: [...origin, ancestor] });
  if (damage) complain(`${currentImage().name} is damaged.${damage}`);
}

/** Opens the image on screen again in a new engine, with as many of its edits as the page holds. */
export async function revive(image: OpenImage): Promise<void> {
  const { name, handle, edits, origin, origins, unpacked, state } = image;
  // The packed file may have gone since it was unpacked.
  const onlyUnpacked = unpacked && (await firstUnreadable(origins));
  await startImage({
    recipe: onlyUnpacked ? madeImage(name, { blob: unpacked, origins: [] }) : image.recipe,
    handle: onlyUnpacked ? undefined : handle,
    edits,
    origin,
    rescue: state.history.applied > 0 ? image.rescue : undefined,
    keep: useImages.getState().stack.length - 1,
    options: state.options,
    bookmarks: image.bookmarks,
    unsaved: image.saved === NEVER_SAVED,
  });
}

/** Opens the image on screen again without its edits: as it is on disk now, if there is a handle to tell. */
export async function reopen(image: OpenImage): Promise<void> {
  const file = await image.handle?.getFile();
  const recipe = file && { files: [givenFile(file)], name: file.name, asIs: image.recipe.asIs };
  const onDisk = recipe && { recipe, unpacked: undefined, saved: 0, edits: [], origin: [] };
  await revive({ ...image, rescue: undefined, ...onDisk });
}

/** Opens the image on screen again, edits and all, with a new snapshot of a file that has changed on disk. */
export async function reopenWith(file: File, instead: string): Promise<void> {
  const image = currentImage();
  const { files } = image.recipe;
  if (image.origins.find(({ name }) => name === instead)?.size !== file.size)
    throw new Error(`${file.name} does not have the size that ${instead} had, so the edits cannot be laid over it.`);
  const sure = await confirm({
    title: 'Keep the edits?',
    text: `Your edits will be written at the same offsets as before. If the content of ${instead} has changed, and not only its date or place, they may damage the image. No file on disk is touched.`,
    action: 'Keep the edits',
    danger: true,
  });
  const recipe = {
    ...image.recipe,
    files: files.map((one) => (one.name === instead ? { ...givenFile(file), name: instead } : one)),
  };
  if (sure)
    await revive({
      ...image,
      recipe,
      handle: undefined,
      rescue: image.death ? image.rescue : await api().changes.rescue(),
    });
}
