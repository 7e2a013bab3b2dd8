import { memo, useEffect, type ReactNode } from 'react';
import { Group, Panel, usePanelRef, type Layout } from 'react-resizable-panels';
import { Dock } from '../dock/Dock.tsx';
import { FilesPane } from '../files/FilesPane.tsx';
import { HexPane } from '../hex/HexPane.tsx';
import { useMedia } from '../hooks/use-media.ts';
import { useQuery } from '../hooks/use-query.ts';
import { MapPane } from '../map/MapPane.tsx';
import { PreviewPane } from '../preview/PreviewPane.tsx';
import { complain } from '../store/notices.ts';
import { useSelection } from '../store/selection.ts';
import { useSettings } from '../store/settings.ts';
import { useView, type PaneName } from '../store/view.ts';
import { StructurePane } from '../structure/StructurePane.tsx';
import { Slot } from './Slot.tsx';
import { Divider, rememberLayout, Split } from './Split.tsx';

/** Asks the engine about the selection, once for all panes. */
function FocusKeeper(): ReactNode {
  const selection = useSelection((state) => state.selection);
  const { data, error } = useQuery(
    async ({ views }) => ({ ...(await views.inspect({ entry: selection.entry, span: selection.span })), selection }),
    selection,
  );
  useEffect(() => {
    // An edit may start the index afresh. The file stays on show meanwhile, so that typing in it can go on.
    const now = useSelection.getState();
    const shown = now.focus?.entry?.ref;
    if (error) complain(error);
    else if (now.focus?.selection === now.selection && data?.selection !== now.selection) return;
    else if (!data?.pending || shown?.path !== data.selection.entry?.path) useSelection.setState({ focus: data });
  }, [data, error]);
  return null;
}

const PANES: Readonly<Record<PaneName, ReactNode>> = {
  files: (
    <Slot key="files" name="files">
      <FilesPane />
    </Slot>
  ),
  map: (
    <Slot key="map" name="map">
      <MapPane />
    </Slot>
  ),
  hex: (
    <Slot key="hex" name="hex">
      <HexPane />
    </Slot>
  ),
  structure: (
    <Slot key="structure" name="structure">
      <StructurePane />
    </Slot>
  ),
  preview: (
    <Slot key="preview" name="preview">
      <PreviewPane />
    </Slot>
  ),
  dock: (
    <Slot key="dock" name="dock">
      <Dock />
    </Slot>
  ),
};

/** The side panes grow with the window only so far. The rest goes to the bytes, for 32 in a row. */
const [TREE_SIZE, DETAILS_SIZE] = innerWidth > 1500 ? [420, 390] : ['38%', '26%'];

const Explorer = memo(function Explorer(): ReactNode {
  return (
    <Split id="explorer" orientation="horizontal">
      <Panel id="files" defaultSize={TREE_SIZE} minSize={240}>
        {PANES.files}
      </Panel>
      <Divider label="Resize the tree" />
      <Panel id="bytes" minSize={380}>
        <Split id="centre" orientation="vertical">
          <Panel id="map" defaultSize="57%" minSize={130}>
            {PANES.map}
          </Panel>
          <Divider label="Resize the map" />
          <Panel id="hex" minSize={100}>
            {PANES.hex}
          </Panel>
        </Split>
      </Panel>
    </Split>
  );
});

const DOCK_BAR_HEIGHT = 31;
const DOCK_PERCENT = 33;

/** The dock folds down to its tabs, by its button or by dragging, and opens at the size it had. */
function WithDock(): ReactNode {
  const open = useView((state) => state.dockOpen);
  const dock = usePanelRef();
  useEffect(() => {
    if (!open) dock.current?.collapse();
    else if (dock.current?.isCollapsed())
      dock.current.resize(`${useSettings.getState().layouts.lower?.dock ?? DOCK_PERCENT}%`);
  }, [dock, open]);
  const onDragged = (layout: Layout): void => {
    const dockOpen = !dock.current?.isCollapsed();
    useView.setState({ dockOpen });
    if (dockOpen) rememberLayout('lower', layout);
  };
  return (
    <Group
      id="lower"
      orientation="vertical"
      onLayoutChanged={(layout, { isUserInteraction }) => isUserInteraction && onDragged(layout)}
    >
      <Panel id="upper" minSize={220}>
        <Explorer />
      </Panel>
      <Divider label="Resize the analyses" />
      <Panel
        id="dock"
        panelRef={dock}
        collapsible
        collapsedSize={DOCK_BAR_HEIGHT}
        defaultSize={DOCK_BAR_HEIGHT}
        minSize={130}
      >
        {PANES.dock}
      </Panel>
    </Group>
  );
}

function Panels(): ReactNode {
  return (
    <Split id="workspace" orientation="horizontal">
      <Panel id="main" minSize={640}>
        <WithDock />
      </Panel>
      <Divider label="Resize the details" />
      <Panel id="details" defaultSize={DETAILS_SIZE} minSize={260}>
        <Split id="right" orientation="vertical">
          <Panel id="structure" minSize={120}>
            {PANES.structure}
          </Panel>
          <Divider label="Resize the content view" />
          <Panel id="preview" defaultSize="33%" minSize={31}>
            {PANES.preview}
          </Panel>
        </Split>
      </Panel>
    </Split>
  );
}

export function Workspace(): ReactNode {
  const narrow = useMedia('(max-width: 940px)');
  const covered = useView((state) => state.maximised !== undefined);
  useEffect(() => () => useView.setState({ maximised: undefined }), []);
  return (
    <main className="column">
      <FocusKeeper />
      <div className={`${narrow ? 'stacked' : 'column'} ${covered ? 'covered' : ''}`}>
        {narrow ? Object.values(PANES) : <Panels />}
      </div>
    </main>
  );
}
