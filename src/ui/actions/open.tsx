import type { Subject } from '../../workers/api/subject.ts';
import { counted, grouped, hex } from '../../workers/client/shared.ts';
import type { Unwrapped } from '../../workers/opening/describe.ts';
import type { GivenFile, Recipe } from '../../workers/opening/recipe.ts';
import { markOpen } from '../marks.ts';
import { api, currentImage, useImages } from '../store/images.ts';
import { tell } from '../store/notices.ts';
import { innerFile, startDerived, startImage } from './lifecycle.tsx';
import { mayClose } from './may-close.ts';
import { remember } from './recent.ts';
import { givenFile } from './unwrap.tsx';

export const IMAGE_INPUT = 'image-input';

const emptyFile = (name: string): Error => new Error(`${name} is empty (0 bytes), so there is nothing to show.`);

async function checkReadable(file: File): Promise<void> {
  // For an empty slice the browser does not look at the file, so an empty one is read whole.
  const head = await (file.size > 0 ? file.slice(0, 1) : file).arrayBuffer().catch((cause: Error) => {
    const why =
      cause.name === 'NotFoundError'
        ? 'It is a folder, or it has been moved or deleted'
        : 'You may lack permission, or it has changed since you chose it';
    throw new Error(`${file.name} cannot be read. ${why}.`, { cause });
  });
  if (head.byteLength === 0) throw emptyFile(file.name);
}

/** For one file, or an image with its parts and parents. */
export async function recipeOf(files: readonly File[]): Promise<Recipe> {
  const names = new Set<string>();
  for (const { name } of files) if (names.size === names.add(name).size) throw new Error(`${name} was given twice.`);
  const only = files.length === 1 ? files[0] : undefined;
  if (only) await checkReadable(only);
  return { files: files.map(givenFile), name: only?.name };
}

export function tellIfPart({ name, containers }: Unwrapped): void {
  if (containers.length === 0 && /\.\d{3,}$/.test(name))
    tell(`${name} looks like one part of a split image. To see it whole, open all the parts together.`);
}

export async function openFiles(files: readonly File[], handle?: FileSystemFileHandle): Promise<void> {
  if (files.length === 0 || !(await mayClose())) return;
  markOpen();
  await startImage({ recipe: await recipeOf(files), handle });
  const image = currentImage();
  if (image.handle) await remember(image.handle);
  tellIfPart(image);
}

async function openHandles(handles: readonly FileSystemFileHandle[]): Promise<void> {
  const files = await Promise.all(
    handles.map((handle) =>
      handle.getFile().catch((cause: Error) => {
        const why =
          cause.name === 'NotFoundError' ? 'It has been moved or deleted' : 'Permission to read it was not given';
        throw new Error(`${handle.name} cannot be opened. ${why}.`, { cause });
      }),
    ),
  );
  await openFiles(files, handles[0]);
}

/** The picker gives a handle, for Save and the recent list. Where there is none, the file input does the job. */
export async function pickImage(): Promise<void> {
  if ('showOpenFilePicker' in window) await openHandles(await window.showOpenFilePicker({ multiple: true }));
  else document.getElementById(IMAGE_INPUT)?.click();
}

export async function openSample(name: string): Promise<void> {
  const response = await fetch(`samples/${name}.gz`).catch(() => undefined);
  if (!response?.ok) throw new Error('The sample could not be loaded. Check that the server is still running.');
  if (!(await mayClose())) return;
  markOpen();
  // A sample is packed only for the journey, and some hosts have the browser undo that already.
  const sent = await response.blob();
  const blob = await new Response(sent.stream().pipeThrough(new DecompressionStream('gzip'))).blob().catch(() => sent);
  await startImage({ recipe: { files: [{ name, content: { blob, origins: [] } }], name } });
}

function stepTo({ entry, span, extents }: Subject): string {
  const volume = entry && currentImage().state.volumes[entry.mount];
  const file =
    entry &&
    `the ${entry.deleted ? 'deleted ' : ''}file ${entry.path} of the volume at ${grouped(volume?.offset ?? 0)}`;
  const ranges = (extents ?? (span ? [span] : [])).map(
    ({ offset, length }) => `${counted(length, 'byte')} at ${hex(offset)}`,
  );
  return `Opened ${[ranges.join(', '), file].filter(Boolean).join(' in ')}`;
}

/** Opens a file of the image as an image, with its parts and parents beside it. The outer one stays open, edits and all. */
export async function openInner(name: string, subject: Subject): Promise<void> {
  const { inner } = api();
  const nearby = async (wanted?: string): Promise<GivenFile[]> => {
    const beside = subject.entry && !subject.span ? await inner.beside(subject.entry, wanted) : [];
    return Promise.all(
      beside.map(async (one) => innerFile(one.name, (await inner.content({ entry: one.ref })).content)),
    );
  };
  markOpen();
  const { content, damaged } = await inner.content(subject);
  if ('blob' in content && content.blob.size === 0) throw emptyFile(name);
  const recipe = { files: [innerFile(name, content), ...(await nearby())], name };
  await startDerived({ recipe, nearby }, `${stepTo(subject)}.`, damaged);
}

/** Opens the file of the image on screen in its place, without taking its containers off. */
export async function openPacked(): Promise<void> {
  const { recipe, origin } = currentImage();
  const keep = useImages.getState().stack.length - 1;
  if (await mayClose(keep)) await startImage({ recipe: { ...recipe, asIs: true }, origin, keep });
}

export async function openRecent(handle: FileSystemFileHandle): Promise<void> {
  await handle.requestPermission({ mode: 'read' });
  await openHandles([handle]);
}
