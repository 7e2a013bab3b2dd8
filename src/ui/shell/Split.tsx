import type { ReactNode } from 'react';
import { Group, type Layout } from 'react-resizable-panels';
import { useSettings } from '../store/settings.ts';

interface SplitProps {
  readonly id: string;
  readonly orientation: 'horizontal' | 'vertical';
  readonly children: ReactNode;
}

export function rememberLayout(id: string, layout: Layout): void {
  useSettings.setState(({ layouts }) => ({ layouts: { ...layouts, [id]: layout } }));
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
