import type { Kept } from '../../analysis/bookmarks/bookmarks.ts';
import type { Target } from '../../analysis/inspect.ts';
import type { BookmarkView } from '../../workers/api/bookmarks.ts';
import { counted, hex } from '../../workers/client/shared.ts';
import { chooseFiles } from '../actions/edit.ts';
import { download } from '../actions/save.ts';
import { confirm } from '../dialogs/Confirm.tsx';
import { prompt } from '../dialogs/Prompt.tsx';
import { api, currentImage, updateImage, useImages, type OpenImage } from '../store/images.ts';
import { attempt, tell } from '../store/notices.ts';
import { showTab } from '../store/view.ts';

type Held = NonNullable<OpenImage['bookmarks']>;

function hold(id: number, change: Partial<Held>): void {
  const old = useImages.getState().stack.find((image) => image.id === id)?.bookmarks;
  updateImage(id, { bookmarks: { list: [], unsaved: false, ...old, ...change } });
}

/** Keeps the list that a call to the engine gives. */
async function change(call: Promise<readonly Kept[]>, more?: Partial<Held>): Promise<void> {
  const { id } = currentImage();
  const list = await call;
  hold(id, { list, unsaved: list.length > 0, ...more });
}

// No image has bookmarks before this module is loaded. The copy follows edits, and a new engine gets it.
useImages.subscribe(({ stack }, before) => {
  const image = stack.at(-1);
  if (!image?.bookmarks?.list.length) return;
  const { id, engine, state, bookmarks } = image;
  const old = before.stack.find((one) => one.id === id);
  if (old?.state.history.content === state.history.content) return;
  const { bookmarks: remote } = engine.api;
  attempt(async () => hold(id, { list: await (old ? remote.all() : remote.restore(bookmarks.list)) }));
});

export function editNote({ key, note, subject }: BookmarkView): void {
  const initial = note.replace(/[\r\n]+/g, ' ');
  const onSubmit = (typed: string): unknown => typed !== initial && change(api().bookmarks.setNote(key, typed.trim()));
  prompt({ title: `Bookmark on ${subject}`, label: 'Note', action: 'Change the note', initial, onSubmit });
}

export async function mark({ entry, span }: Target): Promise<void> {
  const { exact } = await api().bookmarks.at({ entry, span });
  if (exact) return editNote(exact);
  const what = [span && `${counted(span.length, 'byte')} at ${hex(span.offset)}`, entry?.path];
  prompt({
    title: `Bookmark ${what.filter(Boolean).join(' of ')}`,
    label: 'Note',
    action: 'Add the bookmark',
    hint: 'It goes into the reports. The image is not changed.',
    onSubmit: (note) => change(api().bookmarks.add({ entry, span }, note.trim())),
  });
}

export async function remove(views: readonly BookmarkView[]): Promise<void> {
  if (views.length === 0) return;
  const { id } = currentImage();
  const { left, removed } = await api().bookmarks.remove(views.map(({ key }) => key));
  hold(id, { list: left, unsaved: left.length > 0, removed });
  tell(`Removed ${counted(removed.length, 'bookmark')}. Put back, in the Bookmarks tab, undoes that.`);
}

export const putBack = (): Promise<void> =>
  change(api().bookmarks.restore(currentImage().bookmarks?.removed ?? []), { removed: undefined });

export async function saveBookmarks(): Promise<void> {
  const { id, name } = currentImage();
  download(new Blob([await api().bookmarks.save(name)], { type: 'application/json' }), `${name}.bookmarks.json`);
  hold(id, { unsaved: false });
}

export async function loadBookmarks(): Promise<void> {
  const [file] = await chooseFiles('file');
  if (!file) return;
  const { id, bookmarks: old } = currentImage();
  const opened = await api()
    .bookmarks.open(file)
    .catch((cause: Error) => {
      throw new Error(`${file.name} was not loaded. ${cause.message}`, { cause });
    });
  const { image, size, madeFor, bookmarks } = opened;
  const difference =
    image.size === size
      ? 'That disk has the same size as this one, but other bytes.'
      : `That disk has ${counted(image.size, 'byte')}, and this one ${counted(size, 'byte')}.`;
  const text = `${file.name} was made for ${image.name}. ${difference} Its bookmarks may point to other things here.`;
  if (!madeFor && !(await confirm({ title: 'Made for another image', text, action: 'Load them anyway', danger: true })))
    return;
  if (currentImage().id !== id) return;
  const list = await api().bookmarks.load(opened);
  const added = list.length - (old?.list.length ?? 0);
  hold(id, { list, unsaved: old?.unsaved ?? false });
  showTab('bookmarks');
  const skipped = bookmarks.length - added;
  tell(
    `Loaded ${counted(added, 'bookmark')}.${skipped > 0 ? ` The file’s other ${skipped} had been there already.` : ''}`,
  );
}
