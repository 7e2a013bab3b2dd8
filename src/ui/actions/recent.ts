import { createStore, get, set } from 'idb-keyval';
import { create } from 'zustand';

const MOST_RECENT = 8;
const KEY = 'recent';
const database = createStore('blocklens', 'handles');

/** Handles of images opened by picker or drop, newest first. Only the handle is kept, never content. */
export const useRecent = create<{ handles: readonly FileSystemFileHandle[] }>(() => ({ handles: [] }));

// The list is a convenience. Where the browser refuses storage, it stays empty and nothing else is affected.
const ignore = (): undefined => undefined;

export async function loadRecent(): Promise<void> {
  useRecent.setState({ handles: (await get<FileSystemFileHandle[]>(KEY, database).catch(ignore)) ?? [] });
}

async function store(handles: readonly FileSystemFileHandle[]): Promise<void> {
  useRecent.setState({ handles });
  await set(KEY, handles, database).catch(ignore);
}

export async function remember(handle: FileSystemFileHandle): Promise<void> {
  const { handles } = useRecent.getState();
  const same = await Promise.all(handles.map((other) => other.isSameEntry(handle).catch(ignore)));
  await store([handle, ...handles.filter((_, i) => !same[i])].slice(0, MOST_RECENT));
}

export const clearRecent = (): Promise<void> => store([]);
