import type { ReactNode } from 'react';
import { Tab, TabList, TabPanel, Tabs } from 'react-aria-components';
import { Empty } from '../common/Parts.tsx';
import { useImage } from '../store/images.ts';
import { useSelection } from '../store/selection.ts';
import { Content } from './Content.tsx';
import { Values } from './Values.tsx';

function Selected(): ReactNode {
  const carved = useSelection(({ focus }) => focus?.selection.carved);
  const entry = useSelection(({ focus }) => focus?.entry);
  const surveyed = useImage(({ state }) => state.surveyed);
  if (carved)
    return (
      <Content key={carved.name} subject={{ extents: carved.extents }} name={carved.name} version={carved.extents} />
    );
  if (!entry || (entry.kind !== 'file' && entry.size === 0)) return <Empty>Pick a file to see its content.</Empty>;
  if (entry.state === 'lost')
    return (
      <Empty>{surveyed ? 'Nothing is left of this file’s content.' : 'Its content has not been looked for yet.'}</Empty>
    );
  if (entry.readable === 0)
    return <Empty>{entry.size === 0 ? 'This file is empty.' : 'None of this file can be read.'}</Empty>;
  return (
    <Content
      key={`${entry.ref.mount} ${entry.ref.path}`}
      subject={{ entry: entry.ref }}
      name={entry.name}
      version={entry.fragments}
    />
  );
}

export function PreviewPane(): ReactNode {
  return (
    <Tabs className="pane">
      <TabList className="pane-bar tabs" aria-label="Content of the selection">
        <Tab id="preview">Preview</Tab>
        <Tab id="values">Values</Tab>
      </TabList>
      <TabPanel id="preview" className="tab-panel">
        <Selected />
      </TabPanel>
      <TabPanel id="values" className="tab-panel flowing">
        <Values />
      </TabPanel>
    </Tabs>
  );
}
