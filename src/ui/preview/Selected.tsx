import type { ReactNode } from 'react';
import { Empty } from '../common/Parts.tsx';
import { useImage } from '../store/images.ts';
import { useSelection } from '../store/selection.ts';
import { Content } from './Content.tsx';

/** The content of the selected file, or `otherwise` if the selection is no file. */
export function Selected({ otherwise }: { readonly otherwise: string }): ReactNode {
  const carved = useSelection(({ focus }) => focus?.selection.carved);
  const entry = useSelection(({ focus }) => focus?.entry);
  const surveyed = useImage(({ state }) => state.surveyed);
  if (carved)
    return (
      <Content key={carved.name} subject={{ extents: carved.extents }} name={carved.name} version={carved.extents} />
    );
  if (!entry || (entry.kind !== 'file' && entry.size === 0)) return <Empty>{otherwise}</Empty>;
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
