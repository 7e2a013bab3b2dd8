import type { ReactNode } from 'react';
import { Tab, TabList, TabPanel, Tabs } from 'react-aria-components';
import { Selected } from './Selected.tsx';
import { Values } from './Values.tsx';
import { useViewing } from './Viewer.tsx';

export function PreviewPane(): ReactNode {
  // Behind the large preview, each file would be decoded twice and a video would play on.
  const viewing = useViewing();
  return (
    <Tabs className="pane">
      <TabList className="pane-bar tabs" aria-label="Content of the selection">
        <Tab id="preview">Preview</Tab>
        <Tab id="values">Values</Tab>
      </TabList>
      <TabPanel id="preview" className="tab-panel">
        {!viewing && <Selected otherwise="Pick a file to see its content." />}
      </TabPanel>
      <TabPanel id="values" className="tab-panel flowing">
        <Values />
      </TabPanel>
    </Tabs>
  );
}
