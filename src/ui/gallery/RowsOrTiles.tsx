import { LayoutGrid, Rows3 } from 'lucide-react';
import { Suspense, type ReactNode } from 'react';
import type { FileRow } from '../../workers/api/file-rows.ts';
import { Button } from '../common/Button.tsx';
import { onDemand } from '../common/on-demand.tsx';
import { Table, type Column } from '../common/Table.tsx';
import { useSettings } from '../store/settings.ts';
import type { GalleryProps } from './Gallery.tsx';

const Gallery = onDemand(() => import('./Gallery.tsx'));

/** Carved files have no names to tell them by. */
const AS_TILES = { deleted: false, carved: true };

interface Of {
  readonly of: keyof typeof AS_TILES;
}

const useTiles = (of: Of['of']): boolean => useSettings(({ tiles }) => tiles[of] ?? AS_TILES[of]);

export function ViewSwitch({ of }: Of): ReactNode {
  const on = useTiles(of);
  const choose = (tiled: boolean): void =>
    void useSettings.setState(({ tiles }) => ({ tiles: { ...tiles, [of]: tiled } }));
  return (
    <>
      <Button icon={Rows3} label="Show as rows" pressed={!on} onPress={() => choose(false)} />
      <Button icon={LayoutGrid} label="Show as gallery" pressed={on} onPress={() => choose(true)} />
    </>
  );
}

/** Both have the same filter, order and selection. */
export function RowsOrTiles({
  of,
  columns,
  ...props
}: Of & GalleryProps & { readonly columns: readonly Column<FileRow>[] }): ReactNode {
  return <Suspense>{useTiles(of) ? <Gallery {...props} /> : <Table {...props} columns={columns} />}</Suspense>;
}
