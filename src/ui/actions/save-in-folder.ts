import type { Saveable } from '../../workers/api/saving.ts';
import { counted, grouped } from '../../workers/client/shared.ts';
import type { SavedInFolder } from '../../workers/folder-saving.ts';
import { api } from '../store/images.ts';
import { complain, tell } from '../store/notices.ts';

export const canSaveInFolder = (): boolean => 'showDirectoryPicker' in window;

const sentences = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' ');

function outcome(result: SavedInFolder, folder: string): string {
  const { wanted, saved, damaged, renamed, leftOut, remarks, cutShort, stopped } = result;
  return sentences(
    stopped === undefined
      ? `Saved ${counted(saved, 'file')} in ${folder}.`
      : `${stopped || 'Saving was cancelled.'} Saved ${grouped(saved)} of ${counted(wanted, 'file')} in ${folder}.`,
    renamed > 0 && `${grouped(renamed)} got another name, because the name was taken or not allowed.`,
    leftOut > 0 && `Left out ${grouped(leftOut)} with no content.`,
    damaged > 0 && `${counted(damaged, 'file')} could not be decoded whole.`,
    remarks && `See ${remarks} there.`,
    cutShort && `Files may be missing. ${cutShort}`,
  );
}

/** Its progress, and the way to cancel it, are in the status bar. */
export async function saveInFolder(what: Saveable): Promise<void> {
  const folder = await window.showDirectoryPicker({ id: 'saved-files', mode: 'readwrite' });
  const result = await api().saving.toFolder(what, folder);
  const text = outcome(result, folder.name ? `“${folder.name}”` : 'the folder');
  if (result.stopped !== undefined || result.damaged > 0 || result.cutShort) complain(text);
  else tell(text);
}
