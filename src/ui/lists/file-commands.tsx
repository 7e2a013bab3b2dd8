import { FileArchive, FolderDown, Hash, Trash2 } from 'lucide-react';
import type { KeyboardEvent } from 'react';
import type { Choice } from '../../workers/api/choice.ts';
import { counted, grouped } from '../../workers/client/shared.ts';
import { canSaveInFolder, saveInFolder } from '../actions/save-in-folder.ts';
import { imageStem, saveAsZip, saveBytes, saveEntry } from '../actions/save.ts';
import { Dialog } from '../common/Dialog.tsx';
import type { Command, Commands } from '../common/Menu.tsx';
import { fetched } from '../common/on-demand.tsx';
import { showDialog } from '../store/dialogs.ts';
import { api, currentImage, editing, stopJobs } from '../store/images.ts';
import { attempt, tell } from '../store/notices.ts';
import { stepTo } from '../store/selection.ts';
import { listView, pickIn } from './store.ts';

export function choiceIn(label: string, rows: Choice['rows'] = 'picked'): Choice {
  const { state, nested } = listView(label);
  if (!state) throw new Error('The list has not loaded yet.');
  return { list: state.id, rows, filtered: nested === 'filtered' };
}

/** One file as it is, and anything else as a ZIP file. */
export async function savePicked(label: string): Promise<void> {
  const choice = choiceIn(label);
  const { only } = await api().lists.describe(choice);
  if (only?.kind !== 'file') return saveAsZip(choice, `${imageStem()}-selected`);
  if (only.state === 'lost') throw new Error(`None of the content of ${only.path} is left.`);
  const entry = only.ref && (await api().views.inspect({ entry: only.ref })).entry;
  await (entry ? saveEntry(entry) : saveBytes(only.subject, only.name));
}

async function hashPicked(label: string): Promise<void> {
  const choice = choiceIn(label);
  const { Checksums } = await fetched(import('../dialogs/Checksums.tsx'));
  showDialog(<Checksums choice={choice} />, () => stopJobs('Hashing'));
}

/**
 * More than one file is asked about first, since a selection reaches beyond the screen. It ends once the question is
 * up, so that keys typed ahead can go there.
 */
export async function removePicked(label: string): Promise<void> {
  const choice = choiceIn(label);
  const { files, folders, parent } = (await api().lists.describe(choice)).live;
  if (!parent) throw new Error('No live file or folder is selected, so there is nothing to delete.');
  const what = [files > 0 && counted(files, 'file'), folders > 0 && counted(folders, 'folder')]
    .filter(Boolean)
    .join(' and ');
  const remove = async (): Promise<void> => {
    await editing().removeChosen(choice);
    await pickIn(label, 'none');
    if (listView(label).nested) stepTo({ entry: parent });
    tell(`Deleted ${what}. Undo brings ${files + folders > 1 ? 'them' : 'it'} back.`);
  };
  if (files + folders === 1) return remove();
  showDialog(
    <Dialog title={`Delete ${what}?`} action="Delete" danger onSubmit={remove}>
      <p>{folders > 0 && 'That counts what is in the selected folders. '}It is one change, which Undo takes back.</p>
    </Dialog>,
  );
}

/** For `Table.onKey`, in a list that has live files. */
export function onFileKey(label: string, event: KeyboardEvent): void {
  if (event.key === 'Delete' && !event.repeat && listView(label).state?.picked) attempt(() => removePicked(label));
}

const pickedCount = (label: string): number => listView(label).state?.picked ?? 0;

export function saveCommands(label: string): (Command | false)[] {
  const disabled = pickedCount(label) === 0;
  const zip = (): Promise<void> => saveAsZip(choiceIn(label), `${imageStem()}-selected`);
  return [
    canSaveInFolder() && {
      label: 'Save into a folder…',
      icon: FolderDown,
      disabled,
      run: () => saveInFolder(choiceIn(label)),
    },
    { label: 'Save as ZIP, with times', icon: FileArchive, disabled, run: zip },
  ];
}

/** What can be done with a list's selected files. `live` says that some may be, and so can be deleted. */
export function pickedCommands(label: string, live: boolean): Commands {
  const count = pickedCount(label);
  const disabled = count === 0;
  const readOnly = !currentImage().state.volumes.some(({ writable }) => writable);
  return [
    [
      { label: `${count > 0 ? grouped(count) : 'Nothing is'} selected`, remark: true, disabled: true, run: () => {} },
      ...saveCommands(label),
      { label: 'Hashes…', icon: Hash, disabled, run: () => hashPicked(label) },
      live && {
        label: 'Delete',
        icon: Trash2,
        keys: 'Del',
        disabled: disabled || readOnly,
        run: () => removePicked(label),
      },
    ],
  ];
}

export const selectAll = (label: string): Command => ({
  label: 'Select all',
  keys: 'Ctrl+A',
  run: () => pickIn(label, 'all'),
});
