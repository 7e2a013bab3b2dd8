import { create } from 'zustand';
import type { ListItem } from '../../core/model/format.ts';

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
  /** Goes up to ask the dock to scroll into view, where the panes are stacked. */
  readonly tabRequests: number;
  /** Goes up to ask the search box to take the keyboard. */
  readonly searchRequests: number;
}

export const useView = create<View>(() => ({ tab: 'deleted', dockOpen: false, tabRequests: 0, searchRequests: 0 }));

export function showTab(tab: DockTab): void {
  useView.setState(({ tabRequests }) => ({ tab, dockOpen: true, tabRequests: tabRequests + 1 }));
}

export function showSearch(): void {
  showTab('search');
  useView.setState(({ searchRequests }) => ({ searchRequests: searchRequests + 1 }));
}
