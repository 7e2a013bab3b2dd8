import {
  Download,
  Eraser,
  FileArchive,
  FolderDown,
  FolderInput,
  HardDrive,
  Hash,
  LayoutGrid,
  Lock,
  Pencil,
  Replace,
  Tags as TagsIcon,
  Trash2,
  Undo2,
} from 'lucide-react';
import type { EntryDetails } from '../../analysis/inspect.ts';
import { counted } from '../../workers/client/shared.ts';
import { applyEdit, childOf, chooseFiles } from '../actions/edit.ts';
import { openInner } from '../actions/open.tsx';
import { canSaveInFolder, saveInFolder } from '../actions/save-in-folder.ts';
import { saveEntry, saveZip } from '../actions/save.ts';
import { bookmarkCommand } from '../bookmarks/commands.ts';
import type { Commands } from '../common/Menu.tsx';
import { showHashes } from '../dialogs/Hash.tsx';
import { Move } from '../dialogs/Move.tsx';
import { prompt } from '../dialogs/Prompt.tsx';
import { actionCommands } from '../dialogs/RunAction.tsx';
import { Tags } from '../dialogs/Tags.tsx';
import { showDialog } from '../store/dialogs.ts';
import { api, currentImage, shownImage } from '../store/images.ts';
import { tell } from '../store/notices.ts';
import { showTab } from '../store/view.ts';

/** Links and special files have no content. */
export const hasBytes = ({ kind, size, state }: EntryDetails): boolean =>
  state !== 'lost' && (kind === 'file' || (kind === 'directory' && size > 0));

export const isEditable = ({ ref, isRoot }: EntryDetails): boolean =>
  !isRoot && shownImage()?.state.volumes[ref.mount]?.writable === true;

export function rename({ ref, name }: EntryDetails): void {
  const onSubmit = async (typed: string): Promise<void> => {
    const parent = await api().files.liveParent(ref);
    if (typed !== name) await applyEdit({ kind: 'move', entry: ref, parent, name: typed }, childOf(parent, typed));
  };
  prompt({ title: `Rename ${name}`, label: 'New name', action: 'Rename', initial: name, onSubmit });
}

export function undelete({ ref, name, offeredName, state }: EntryDetails): void {
  const onSubmit = async (typed: string): Promise<void> => {
    const parent = await api().files.liveParent(ref);
    await applyEdit({ kind: 'undelete', entry: ref, parent, name: typed }, childOf(parent, typed));
  };
  const hints = [
    offeredName !== name && 'Part of the name was lost. This is what it most likely was.',
    offeredName.includes('?') && 'Each ? is a character that was lost; it has become _.',
    state === 'partial' && 'Only some of the content is left.',
    'This edits the image. To get the file out, save it instead.',
  ];
  const hint = hints.filter(Boolean).join(' ');
  prompt({
    title: `Undelete ${name}`,
    label: 'Name',
    action: 'Undelete',
    initial: offeredName.replaceAll('?', '_'),
    hint,
    onSubmit,
  });
}

export async function remove({ ref, name }: EntryDetails, kind: 'remove' | 'wipe' = 'remove'): Promise<void> {
  await applyEdit({ kind, entry: ref }, await api().files.liveParent(ref));
  tell(`${kind === 'wipe' ? 'Wiped' : 'Deleted'} ${name}. Undo brings it back.`);
}

export function editTags(entry: EntryDetails): void {
  showDialog(<Tags entry={entry} groups={currentImage().state.volumes[entry.ref.mount].tagGroups} />);
}

async function replace({ ref }: EntryDetails): Promise<void> {
  const [file] = await chooseFiles('file');
  if (file) await applyEdit({ kind: 'replace', entry: ref, file });
}

/** All that can be done with an entry, for every menu that offers it. */
export function entryCommands(entry: EntryDetails | undefined): Commands {
  if (!entry) return [];
  const { ref, name, state, directory, readable, size, isRoot, actions } = entry;
  const { hasFolders, tagGroups, readOnly } = currentImage().state.volumes[ref.mount];
  const [bytes, disabled] = [hasBytes(entry), readOnly !== undefined];
  const live = !isRoot && state === 'live';
  const part = readable < size ? `The ${counted(readable, 'readable byte')} of ` : '';
  const hash = (): void => showHashes({ what: part + entry.fullPath, subject: { entry: ref }, size });
  return [
    [
      bytes && { label: 'Save file', icon: Download, run: () => saveEntry(entry) },
      (directory || bytes) && { label: 'Save as ZIP, with times', icon: FileArchive, run: () => saveZip(entry) },
      directory &&
        canSaveInFolder() && { label: 'Save into a folder…', icon: FolderDown, run: () => saveInFolder(ref) },
      directory && { label: 'Show as gallery', icon: LayoutGrid, run: () => showTab('gallery') },
      bytes && { label: 'Open as image', icon: HardDrive, run: () => openInner(name, { entry: ref }) },
      bytes && { label: 'Hashes…', icon: Hash, run: hash },
      !isRoot && bookmarkCommand({ entry: ref }),
    ],
    [
      !isRoot && readOnly !== undefined && { label: readOnly, icon: Lock, remark: true, disabled, run: () => {} },
      live && { label: 'Rename…', icon: Pencil, keys: 'F2', disabled, run: () => rename(entry) },
      live && hasFolders && { label: 'Move to…', icon: FolderInput, run: () => showDialog(<Move entry={entry} />) },
      live && bytes && { label: 'Replace content…', icon: Replace, disabled, run: () => replace(entry) },
      live && tagGroups.length > 0 && { label: 'Edit tags…', icon: TagsIcon, run: () => editTags(entry) },
      state !== 'live' && state !== 'lost' && { label: 'Undelete…', icon: Undo2, disabled, run: () => undelete(entry) },
      ...actionCommands(ref, actions),
    ],
    [
      live && { label: 'Delete', icon: Trash2, keys: 'Del', disabled, run: () => remove(entry) },
      !isRoot && { label: 'Wipe, leaving no trace', icon: Eraser, disabled, run: () => remove(entry, 'wipe') },
    ],
  ];
}
