import { ChevronDown, ChevronUp } from 'lucide-react';
import { Suspense, useEffect, useRef, type ComponentType, type ReactNode } from 'react';
import { Tab, TabList, TabPanel, Tabs } from 'react-aria-components';
import type { ImageState, ScanState } from '../../workers/state.ts';
import { Button } from '../common/Button.tsx';
import { onDemand } from '../common/on-demand.tsx';
import { Spacer } from '../common/Parts.tsx';
import { useImage, type OpenImage } from '../store/images.ts';
import { hideDock, showTab, useView, type DockTab } from '../store/view.ts';
import { countText, gapsIn } from './coverage.ts';
import { Findings } from './Findings.tsx';
import { Search } from './Search.tsx';

interface TabSpec {
  readonly title: string;
  readonly Pane: ComponentType;
  readonly count?: (state: ImageState, image: OpenImage) => string | undefined;
}

const found = (scan?: ScanState, whole = true): string | undefined =>
  scan && countText(scan.count, whole && scan.status === 'done');

const TABS: Readonly<Record<DockTab, TabSpec>> = {
  deleted: {
    title: 'Deleted',
    Pane: onDemand(() => import('./Deleted.tsx')),
    count: (state) => countText(state.counts.deleted, !gapsIn(state, 'recovery')),
  },
  gallery: { title: 'Gallery', Pane: onDemand(() => import('../gallery/FolderGallery.tsx')) },
  lists: {
    title: 'Free lists',
    Pane: onDemand(() => import('./FreeLists.tsx')),
  },
  findings: {
    title: 'Findings',
    Pane: Findings,
    count: (state) =>
      countText(state.counts.error + state.counts.warning + state.counts.note, !gapsIn(state, 'integrity')),
  },
  hidden: {
    title: 'Hidden data',
    Pane: onDemand(() => import('./HiddenData.tsx')),
    count: (state) => found(state.scans.hidden, !gapsIn(state, 'survey')),
  },
  search: { title: 'Search', Pane: Search, count: ({ scans }) => found(scans.search) },
  carved: { title: 'Carved', Pane: onDemand(() => import('./Carved.tsx')), count: ({ scans }) => found(scans.carve) },
  timeline: { title: 'Timeline', Pane: onDemand(() => import('./Timeline.tsx')) },
  bookmarks: {
    title: 'Bookmarks',
    Pane: onDemand(() => import('../bookmarks/Bookmarks.tsx')),
    count: (_, { bookmarks }) => (bookmarks?.list.length ? countText(bookmarks.list.length, true) : undefined),
  },
  changes: {
    title: 'Changes',
    Pane: onDemand(() => import('./Changes.tsx')),
    count: ({ history }) => (history.applied > 0 ? countText(history.applied, true) : undefined),
  },
  compare: {
    title: 'Compare',
    Pane: onDemand(() => import('../compare/Compare.tsx')),
  },
};

function Count({ tab }: { readonly tab: DockTab }): ReactNode {
  const count = useImage((image) => TABS[tab].count?.(image.state, image));
  const alarming = useImage(({ state }) => tab === 'findings' && state.counts.error > 0);
  return count !== undefined && <span className={`count ${alarming ? 'error' : ''}`}>{count}</span>;
}

export function Dock(): ReactNode {
  const tab = useView((state) => state.tab);
  const open = useView((state) => state.dockOpen);
  const { Pane } = TABS[tab];
  const dock = useRef<HTMLDivElement>(null);
  const requests = useView((state) => state.tabRequests);
  useEffect(() => {
    if (requests === 0) return;
    if (dock.current?.closest('.stacked')) dock.current.scrollIntoView({ block: 'nearest' });
    useView.setState({ tabRequests: 0 });
  }, [requests]);
  return (
    <Tabs
      ref={dock}
      className={`pane dock ${open ? '' : 'closed'}`}
      selectedKey={tab}
      onSelectionChange={(key) => showTab(key as DockTab)}
    >
      <div className="pane-bar">
        <TabList className="tabs" aria-label="Analyses" data-pane>
          {(Object.keys(TABS) as DockTab[]).map((id) => (
            <Tab key={id} id={id} onPress={() => showTab(id)}>
              {TABS[id].title} <Count tab={id} />
            </Tab>
          ))}
        </TabList>
        <Spacer />
        <Button
          icon={open ? ChevronDown : ChevronUp}
          label={open ? 'Hide this pane' : 'Show this pane'}
          onPress={() => (open ? hideDock() : showTab(tab))}
        />
      </div>
      <TabPanel key={tab} id={tab} className="tab-panel">
        <Suspense>{open && <Pane />}</Suspense>
      </TabPanel>
    </Tabs>
  );
}
