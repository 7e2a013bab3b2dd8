import { lazy, type ComponentType, type ReactNode } from 'react';
import { hasUnsavedWork, useImages, type OpenImage } from '../store/images.ts';

/** A browser does not try a failed script again. Only a reload helps, and that would cost what is unsaved. */
const advice = (stack: readonly OpenImage[]): string =>
  `This part of Blocklens could not be loaded. ${
    hasUnsavedWork(stack) ? 'Your work is safe, and can be saved.' : 'Check the connection, and reload the page.'
  }`;

function NotLoaded(): ReactNode {
  const text = useImages(({ stack }) => advice(stack));
  return (
    <p className="problem not-loaded clip" role="alert" title={text}>
      {text}
    </p>
  );
}

/** A component whose code is fetched when it is first drawn. If that fails it says so, and the other panes stay. */
export function onDemand<Props extends object>(
  load: () => Promise<{ default: ComponentType<Props> }>,
): ComponentType<Props> {
  return lazy<ComponentType<Props>>(() => load().catch(() => ({ default: NotLoaded })));
}

/** The same for the code of a command. */
export const fetched = <Module,>(load: Promise<Module>): Promise<Module> =>
  load.catch((cause: unknown) => {
    throw new Error(advice(useImages.getState().stack), { cause });
  });
