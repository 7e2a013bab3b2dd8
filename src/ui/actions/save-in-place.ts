import { firstUnreadable, safeName } from '../../workers/client/shared.ts';
import { confirm } from '../dialogs/Confirm.tsx';
import { runTask } from '../store/dialogs.ts';
import { api, currentImage, stopJobs, updateImage, useImages, type OpenImage } from '../store/images.ts';
import { messageOf, tell } from '../store/notices.ts';
import { madeImage, reopen, startImage } from './lifecycle.tsx';
import { remember } from './recent.ts';
import { warnOfDamage } from './save.ts';

/** The title of the engine's job. */
const COPYING = 'Making a temporary copy';

export const canSaveAs = (): boolean => 'showSaveFilePicker' in window;

/** A raw image must never take the place of a container. */
export const canSaveOver = ({ containers }: OpenImage): boolean => containers.length === 0;

/** The browser writes to a temporary file and swaps it in when the stream closes, so a failure leaves the target whole. */
function write(handle: FileSystemFileHandle, blob: Blob, cancellable = true): Promise<void> {
  return runTask(
    `Saving ${handle.name}`,
    async (signal, show) => {
      let done = 0;
      const meter = new TransformStream<Uint8Array, Uint8Array>({
        transform(chunk, controller) {
          show((done += chunk.length) / blob.size);
          controller.enqueue(chunk);
        },
      });
      await blob
        .stream()
        .pipeThrough(meter)
        .pipeTo(await handle.createWritable(), { signal });
    },
    cancellable,
  );
}

/** The engine's job, shown as a task so that nothing is edited meanwhile. */
function temporaryCopy(id: number): Promise<Blob> {
  return runTask('Preparing to save', (signal, show) => {
    const stop = useImages.subscribe(({ stack }) =>
      show(stack.at(-1)?.state.jobs.find(({ title }) => title === COPYING)?.progress ?? 0),
    );
    return new Promise<Blob>((resolve, reject) => {
      signal.addEventListener('abort', () => {
        stopJobs(COPYING);
        reject(signal.reason);
      });
      api().saving.copy(id).then(resolve, reject);
    }).finally(stop);
  });
}

function failure(cause: unknown, outcome: string): Error {
  const why = messageOf(cause);
  return new Error(`${why ? `Saving failed: ${why.replace(/\.?$/, '.')}` : 'Saving was cancelled.'} ${outcome}`, {
    cause,
  });
}

export async function saveOverOriginal(): Promise<void> {
  const image = currentImage();
  const { handle, name } = image;
  const text = `The file on disk will be replaced by the edited image, and the undo history will start afresh. If ${name} is evidence, download a copy instead.`;
  if (
    !handle ||
    !(await confirm({ title: `Save over ${name}?`, text, action: 'Save over the original', danger: true }))
  )
    return;
  if (await firstUnreadable(image.origins))
    throw new Error(`${name} has changed on disk since it was opened, so it was not saved over.`);
  try {
    if ((await handle.requestPermission({ mode: 'readwrite' })) !== 'granted')
      throw new Error('permission to write was not given');
    const { saving } = api();
    // As a task, since an edit made meanwhile would be in neither the file nor the reopened image.
    const { id, blob } = await runTask('Preparing to save', () => saving.prepare({}), false);
    await write(handle, blob ?? (await temporaryCopy(id)));
  } catch (error) {
    throw failure(error, 'The original is unchanged, and your edits are still here.');
  }
  await reopen(image);
  tell(`Saved ${name}.`);
}

/**
 * The save picker empties the chosen file at once. Were that the source, the image would be gone before a byte of it
 * was written. So a copy that depends on no file is made first.
 */
export async function saveAs(): Promise<void> {
  const image = currentImage();
  const { saving, changes } = api();
  const { id, content } = await saving.prepare({});
  const edits = [...image.edits, ...(await changes.titles())];
  const copy = await temporaryCopy(id).catch((error: unknown) => {
    throw failure(error, 'Download image needs no temporary space.');
  });
  const damaged = await saving.release(id);
  const ready = { title: 'Ready to save', text: 'The image is prepared.', action: 'Choose where…' };
  if (!navigator.userActivation.isActive && !(await confirm(ready))) return;
  const handle = await window.showSaveFilePicker({ suggestedName: safeName(image.rawName) });
  const emptiedSource = (await firstUnreadable(image.needed)) !== undefined;
  try {
    await write(handle, copy, !emptiedSource);
  } catch (error) {
    const keep = useImages.getState().stack.length - 1;
    const { rawName, origin, bookmarks } = image;
    if (emptiedSource)
      await startImage({
        recipe: madeImage(rawName, { blob: copy, origins: [] }),
        edits,
        origin,
        bookmarks,
        unsaved: true,
        keep,
      });
    throw failure(
      error,
      emptiedSource
        ? `The browser emptied ${handle.name}. The whole image is still here: download it now.`
        : 'Your edits are still here.',
    );
  }
  if (emptiedSource) await reopen({ ...image, handle });
  else updateImage(image.id, { saved: content });
  await remember(handle);
  if (!warnOfDamage(handle.name, damaged))
    tell(`Saved ${handle.name}${canSaveOver(image) ? '' : ', a raw image of the disk'}.`);
}
