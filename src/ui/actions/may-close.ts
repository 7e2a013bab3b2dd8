import { confirm } from '../dialogs/Confirm.tsx';
import { isDownloaded, isUnsaved, NEVER_SAVED, useImages, type OpenImage } from '../store/images.ts';

/** An engine that takes longer to answer must not keep the user from closing its image. */
const PATIENCE_MS = 3000;

/** The page hears of an edit or an undo only some time after asking for it. Undefined if the engine is still at work. */
async function contentOf({ engine, state, death }: OpenImage): Promise<number | undefined> {
  if (death || !engine.askedToEdit) return state.history.content;
  return Promise.race([engine.api.changes.content(), new Promise<undefined>((give) => setTimeout(give, PATIENCE_MS))]);
}

async function riskOf(image: OpenImage): Promise<{ text: string; downloaded?: boolean } | undefined> {
  const { name, saved } = image;
  const content = await contentOf(image);
  if (content === undefined)
    return { text: `${name} is still being worked on, and may have changes that have not been downloaded or saved.` };
  if (!isUnsaved(image, content)) return undefined;
  if (isDownloaded(image, content)) {
    const text = `A download of ${name} was started, but the browser does not say how it ended. Check that it is complete first.`;
    return { text, downloaded: true };
  }
  const what = saved === NEVER_SAVED ? 'has not been' : 'has changes that have not been';
  return { text: `${name} ${what} downloaded or saved.` };
}

/** Asks before edits or bookmarks are thrown away, if any of the images above the first `keep` has some. */
export async function mayClose(keep = 0): Promise<boolean> {
  const images = useImages.getState().stack.slice(keep);
  const risks = (await Promise.all(images.map(riskOf))).filter((risk) => risk !== undefined);
  const risk = risks.findLast(({ downloaded }) => !downloaded) ?? risks.at(-1);
  const marked = images.filter(({ bookmarks }) => bookmarks?.unsaved);
  const texts = [risk?.text ?? [], marked.map(({ name }) => `The bookmarks of ${name} have not been saved.`)].flat();
  const title = `Discard unsaved ${risk ? 'changes' : 'bookmarks'}?`;
  return texts.length === 0 || confirm({ title, text: texts.join(' '), action: 'Discard', danger: true });
}
