import type { ReactNode } from 'react';
import { Group, Separator, type Layout } from 'react-resizable-panels';
import { useSettings } from '../store/settings.ts';
import { useView } from '../store/view.ts';

interface SplitProps {
  readonly id: string;
  readonly orientation: 'horizontal' | 'vertical';
  readonly children: ReactNode;
}

export function rememberLayout(id: string, layout: Layout): void {
  useSettings.setState(({ layouts }) => ({ layouts: { ...layouts, [id]: layout } }));
}

/** The library finds a divider by its place, so one that a maximised pane covers must be switched off. */
export function Divider({ label }: { readonly label: string }): ReactNode {
  const covered = useView((state) => state.maximised !== undefined);
  return <Separator aria-label={label} disabled={covered} />;
}

/** Panels whose sizes are remembered. */
export function Split({ id, orientation, children }: SplitProps): ReactNode {
  return (
    <Group
      id={id}
      orientation={orientation}
      defaultLayout={useSettings.getState().layouts[id]}
      onLayoutChanged={(layout, { isUserInteraction }) => isUserInteraction && rememberLayout(id, layout)}
    >
      {children}
    </Group>
  );
}
