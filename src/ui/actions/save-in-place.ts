import { firstUnreadable, safeName } from '../../workers/client/shared.ts';
import { callback, withUnpacker } from '../../workers/client/unpacker.ts';
import { confirm } from '../dialogs/Confirm.tsx';
import { runTask } from '../store/dialogs.ts';
import { api, currentImage, updateImage, useImages } from '../store/images.ts';
import { messageOf, tell } from '../store/notices.ts';
import { reopen, startImage } from './lifecycle.tsx';
import { remember } from './recent.ts';
import { warnOfDamage } from './save.ts';

export const canSaveAs = (): boolean => 'showSaveFilePicker' in window;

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
  if (await firstUnreadable(image.file.origins))
    throw new Error(`${name} has changed on disk since it was opened, so it was not saved over.`);
  try {
    if ((await handle.requestPermission({ mode: 'readwrite' })) !== 'granted')
      throw new Error('permission to write was not given');
    await write(handle, (await api().saving.blob({})).blob);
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
  const { blob, content, damaged } = await api().saving.blob({});
  const edits = [...image.edits, ...(await api().changes.titles())];
  const copy = await runTask('Preparing to save', (signal, show) =>
    withUnpacker(signal, (unpacker) => unpacker.detach(blob, callback(show))),
  ).catch((error: unknown) => {
    throw failure(error, 'Download image needs no temporary space.');
  });
  const ready = { title: 'Ready to save', text: 'The image is prepared.', action: 'Choose where…' };
  if (!navigator.userActivation.isActive && !(await confirm(ready))) return;
  const handle = await window.showSaveFilePicker({ suggestedName: safeName(image.name) });
  const emptiedSource = (await firstUnreadable(image.file.origins)) !== undefined;
  try {
    await write(handle, copy, !emptiedSource);
  } catch (error) {
    const keep = useImages.getState().stack.length - 1;
    const { name, origin } = image;
    if (emptiedSource)
      await startImage({ name, file: { blob: copy, origins: [] }, edits, origin, unsaved: true, keep });
    throw failure(
      error,
      emptiedSource
        ? `The browser emptied ${handle.name}. The whole image is still here: download it now.`
        : 'Your edits are still here.',
    );
  }
  if (emptiedSource) await reopen({ ...image, name: handle.name, handle });
  else updateImage(image.id, { saved: content });
  await remember(handle);
  if (!warnOfDamage(handle.name, damaged)) tell(`Saved ${handle.name}.`);
}
