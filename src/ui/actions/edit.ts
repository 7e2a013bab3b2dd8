import type { EntryRef } from '../../analysis/refs.ts';
import type { Edit, Upload } from '../../workers/api/editing.ts';
import { counted } from '../../workers/client/shared.ts';
import { api, currentImage, editing, workingVolume } from '../store/images.ts';
import { dismissNotice, tell } from '../store/notices.ts';
import { rootOf, stepTo, useSelection } from '../store/selection.ts';

export const childOf = ({ mount, path }: EntryRef, name: string): EntryRef => ({
  mount,
  path: `${path === '/' ? '' : path}/${name}`,
  deleted: false,
});

/** Where new things go: the selected folder, else the root of the volume in view. */
export function targetFolder(): EntryRef {
  const { selection, focus } = useSelection.getState();
  const volume = workingVolume(currentImage().state, focus?.mount);
  const entry = selection.entry && focus?.entry;
  return entry?.directory && entry.state === 'live' && !entry.isRoot ? entry.ref : rootOf(volume.mount);
}

/** Applies an edit, then selects what it made, if that is given. */
export async function applyEdit(edit: Edit, result?: EntryRef): Promise<void> {
  await editing().apply(edit);
  dismissNotice();
  if (result) stepTo({ entry: result });
}

/** The folder stays selected and opens, so that what is added next goes to the same place. */
export async function addUploads(uploads: readonly Upload[], parent: EntryRef = targetFolder()): Promise<void> {
  if (uploads.length === 0) return;
  await Promise.all([api().files.setOpen(parent, true), applyEdit({ kind: 'add', parent, uploads })]);
  const { volumes } = currentImage().state;
  const partition = volumes.length > 2 ? volumes[parent.mount].partition : undefined;
  const folder = parent.path === '/' ? 'the root folder' : parent.path;
  tell(`Added ${counted(uploads.length, 'item')} to ${folder}${partition ? ` of ${partition}` : ''}.`);
}

/** Asks for files with a file input of its own. It gives none if the user cancels. */
export function chooseFiles(kind: 'file' | 'files' | 'folder'): Promise<File[]> {
  const input = Object.assign(document.createElement('input'), {
    type: 'file',
    multiple: kind === 'files',
    webkitdirectory: kind === 'folder',
  });
  return new Promise((resolve) => {
    input.onchange = input.oncancel = () => resolve([...(input.files ?? [])]);
    input.click();
  });
}
