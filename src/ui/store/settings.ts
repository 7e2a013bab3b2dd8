import { create } from 'zustand';
import { persist } from 'zustand/middleware';

export type Theme = 'system' | 'light' | 'dark';

/** Stored in the browser. A later release must still read it: add keys, or raise `version` and add a `migrate`. */
interface Settings {
  readonly theme: Theme;
  /** Pane sizes in percent, by group and pane. */
  readonly layouts: Readonly<Record<string, Record<string, number>>>;
  /** Whether a list of files is shown as a gallery, where the user has chosen. */
  readonly tiles: Readonly<Record<string, boolean | undefined>>;
}

export const useSettings = create<Settings>()(
  persist((): Settings => ({ theme: 'system', layouts: {}, tiles: {} }), { name: 'blocklens.settings', version: 1 }),
);
