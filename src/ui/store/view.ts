import { create } from 'zustand';
import type { ListItem } from '../../core/model/format.ts';

export type DockTab =
  | 'deleted'
  | 'gallery'
  | 'lists'
  | 'findings'
  | 'hidden'
  | 'search'
  | 'carved'
  | 'timeline'
  | 'bookmarks'
  | 'changes'
  | 'compare';

export type PaneName = 'files' | 'map' | 'hex' | 'structure' | 'preview' | 'dock';

/** The stretch of a free list that the map numbers. */
export interface Chain {
  readonly items: readonly ListItem[];
  /** The position in the list of the first of `items`. */
  readonly first: number;
  readonly current: number;
  /** Goes to the item at a position in the list. */
  readonly pick: (position: number) => void;
}

interface View {
  readonly tab: DockTab;
  readonly dockOpen: boolean;
  /** The pane that covers the others. */
  readonly maximised?: PaneName;
  readonly chain?: Chain;
  /** Goes up to ask the dock to scroll into view, where the panes are stacked. */
  readonly tabRequests: number;
  /** Goes up to ask the search box to take the keyboard. */
  readonly searchRequests: number;
}

export const useView = create<View>(() => ({ tab: 'deleted', dockOpen: false, tabRequests: 0, searchRequests: 0 }));

export function toggleMaximised(pane: PaneName): void {
  useView.setState(({ maximised, dockOpen }) =>
    maximised === pane ? { maximised: undefined } : { maximised: pane, dockOpen: dockOpen || pane === 'dock' },
  );
}

/** Restores any other pane that covers this one. */
export function uncover(pane: PaneName): void {
  if (useView.getState().maximised !== pane) useView.setState({ maximised: undefined });
}

export function hideDock(): void {
  useView.setState({ dockOpen: false, maximised: undefined });
}

export function showTab(tab: DockTab): void {
  uncover('dock');
  useView.setState(({ tabRequests }) => ({ tab, dockOpen: true, tabRequests: tabRequests + 1 }));
}

export function showSearch(): void {
  showTab('search');
  useView.setState(({ searchRequests }) => ({ searchRequests: searchRequests + 1 }));
}
