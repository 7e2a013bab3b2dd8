import { Component, useEffect, useLayoutEffect, type ChangeEvent, type ReactNode } from 'react';
import { KIND_LOOKS, visible } from '../workers/client/shared.ts';
import { IMAGE_INPUT, openFiles } from './actions/open.tsx';
import { Button } from './common/Button.tsx';
import { Dialogs } from './common/Dialog.tsx';
import { Empty } from './common/Parts.tsx';
import { useScheme } from './hooks/use-media.ts';
import { Banners, Toast } from './shell/Banners.tsx';
import { StatusBar } from './shell/StatusBar.tsx';
import { Toolbar } from './shell/Toolbar.tsx';
import { usePageEvents } from './shell/use-page-events.tsx';
import { Workspace } from './shell/Workspace.tsx';
import { useImages } from './store/images.ts';
import { attempt } from './store/notices.ts';
import { resetSelection } from './store/selection.ts';
import { Welcome } from './welcome/Welcome.tsx';

/** A bug in a pane must not take the toolbar with it: the edits can still be downloaded. */
class Guard extends Component<{ readonly children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {};

  static getDerivedStateFromError = (error: Error): { error: Error } => ({ error });

  override render(): ReactNode {
    if (!this.state.error) return this.props.children;
    const retry = (): void => {
      resetSelection();
      this.setState({ error: undefined });
    };
    return (
      <main className="column">
        <Empty>
          <p role="alert">The panes could not be drawn: {this.state.error.message}. Your edits are safe.</p>
          <Button look="plain" onPress={retry}>
            Try again
          </Button>
        </Empty>
      </main>
    );
  }
}

function openChosen({ target }: ChangeEvent<HTMLInputElement>): void {
  const files = [...(target.files ?? [])];
  target.value = '';
  attempt(() => openFiles(files));
}

export function App(): ReactNode {
  const id = useImages(({ stack }) => stack.at(-1)?.id);
  const name = useImages(({ stack }) => stack.at(-1)?.name);
  const scheme = useScheme();
  const dragging = usePageEvents();
  useLayoutEffect(() => {
    const { dataset, style } = document.documentElement;
    dataset.theme = scheme;
    for (const [kind, look] of Object.entries(KIND_LOOKS)) style.setProperty(`--${kind}`, look[scheme]);
  }, [scheme]);
  useEffect(() => void (document.title = name ? `${visible(name)} · Blocklens` : 'Blocklens'), [name]);

  return (
    <div className={`app ${dragging ? 'dragging' : ''}`}>
      <Toolbar>
        <input
          id={IMAGE_INPUT}
          type="file"
          multiple
          className="unseen"
          aria-label="Open image"
          tabIndex={-1}
          onChange={openChosen}
        />
      </Toolbar>
      <Banners />
      {id === undefined ? (
        <Welcome />
      ) : (
        <Guard key={id}>
          <Workspace />
          <StatusBar />
        </Guard>
      )}
      {dragging && id !== undefined && (
        <div className="drop-hint">Drop on the file tree to add to this image, or anywhere else to open.</div>
      )}
      <Dialogs />
      <Toast />
    </div>
  );
}
