import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { idleEngine } from '../workers/client/engine.ts';
import { loadRecent } from './actions/recent.ts';
import { App } from './App.tsx';
import { startOffline } from './offline.ts';
import './styles/index.css';

const root = createRoot(document.getElementById('app') as HTMLElement);

if (!crossOriginIsolated)
  root.render(
    <main className="welcome">
      <p className="muted">Setting up for this browser…</p>
    </main>,
  );

const obstacle = await startOffline();
if (obstacle) {
  root.render(
    <main className="welcome">
      <section className="drop-zone" role="alert">
        <h1>Blocklens cannot start here</h1>
        <p>It reads images through shared memory, which needs a cross-origin isolated page.</p>
        <p>{obstacle}</p>
        <p className="muted">
          You can also serve it on your own machine, with the <code>blocklens</code> command.
        </p>
      </section>
    </main>,
  );
} else {
  idleEngine();
  void loadRecent();
  // The hex view is the first thing drawn, and should not wait for its font.
  void document.fonts.load('12px "JetBrains Mono Variable"');
  root.render(
    <StrictMode>
      <App />
    </StrictMode>,
  );
}
