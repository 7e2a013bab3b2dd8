import { create } from 'zustand';
import type { ListItem } from '../../formats/model/format.ts';

export type DockTab = 'deleted' | 'lists' | 'findings' | 'hidden' | 'search' | 'carved' | 'timeline' | 'changes';

/** The stretch of a free list that the map draws as arrows. */
export interface Chain {
  readonly items: readonly ListItem[];
  /** The position in the list of the first of `items`. */
  readonly first: number;
  readonly current: number;
}

interface View {
  readonly tab: DockTab;
  readonly dockOpen: boolean;
  readonly chain?: Chain;
  /** Goes up to ask the search box to take the keyboard. */
  readonly searchRequests: number;
}

export const useView = create<View>(() => ({ tab: 'deleted', dockOpen: false, searchRequests: 0 }));

export const showTab = (tab: DockTab): void => useView.setState({ tab, dockOpen: true });

export function showSearch(): void {
  useView.setState(({ searchRequests }) => ({ tab: 'search', dockOpen: true, searchRequests: searchRequests + 1 }));
}
