import { lazy, type ComponentType, type ReactNode } from 'react';

const TEXT = 'This part of Blocklens could not be loaded. Save your work, check the connection, and reload the page.';

const NotLoaded = (): ReactNode => (
  <p className="problem not-loaded clip" role="alert" title={TEXT}>
    {TEXT}
  </p>
);

/** A component whose code is fetched when it is first drawn. If that fails it says so, and the other panes stay. */
export function onDemand<Props extends object>(
  load: () => Promise<{ default: ComponentType<Props> }>,
): ComponentType<Props> {
  return lazy<ComponentType<Props>>(() => load().catch(() => ({ default: NotLoaded })));
}
