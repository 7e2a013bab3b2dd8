import { create } from 'zustand';
import type { Gesture, ListState } from '../../analysis/lists/list.ts';
import type { ListQuery } from '../../analysis/lists/query.ts';
import type { Page } from '../../workers/api/page.ts';
import { counted } from '../../workers/client/shared.ts';
import { api, shownImage, useImage } from '../store/images.ts';
import { tell } from '../store/notices.ts';

/** What the page knows of a list, by its accessible name. The rows and the selection stay in the engine. */
export interface ListView {
  readonly query: ListQuery;
  /** From the last page that was loaded. */
  readonly state?: Page<unknown>['list'];
  /** Goes up when the selection has changed. */
  readonly picks: number;
  /** For the tree. */
  readonly nested?: 'plain' | 'filtered';
  /** For the tree, whose selection is just the current entry until Shift, Ctrl or Select all makes one. */
  readonly several?: boolean;
}

const UNTOUCHED: ListView = { query: {}, picks: 0 };

/** An image that is opened again has a new engine, and starts afresh. */
const useViews = create<{ views: WeakMap<object, Readonly<Record<string, ListView>>> }>(() => ({
  views: new WeakMap(),
}));

export function listView(name: string): ListView {
  const engine = shownImage()?.engine;
  return (engine && useViews.getState().views.get(engine)?.[name]) ?? UNTOUCHED;
}

export function useListView<Value>(name: string, pick: (view: ListView) => Value): Value {
  const engine = useImage((image) => image.engine);
  return useViews(({ views }) => pick(views.get(engine)?.[name] ?? UNTOUCHED));
}

export function updateList(name: string, change: Partial<ListView>): void {
  const engine = shownImage()?.engine;
  const { views } = useViews.getState();
  if (engine) views.set(engine, { ...views.get(engine), [name]: { ...listView(name), ...change } });
  useViews.setState({ views });
}

export function setQuery(name: string, change: ListQuery): void {
  updateList(name, { query: { ...listView(name).query, ...change } });
}

export const clearFilter = (name: string): void => setQuery(name, { text: undefined, where: undefined });

/** Changes a list's selection. Gives nothing if the list has not loaded. */
export async function pickIn(name: string, gesture: Gesture): Promise<ListState | undefined> {
  const id = listView(name).state?.id;
  if (id === undefined) return undefined;
  const state = await api().lists.pick(id, gesture);
  updateList(name, { state: { ...state, id }, picks: listView(name).picks + 1 });
  return state;
}

export async function copyRows(name: string): Promise<void> {
  const { state } = listView(name);
  if (!state?.picked) return;
  await navigator.clipboard.writeText(await api().lists.text(state.id));
  tell(`Copied ${counted(state.picked, 'row')}.`);
}
