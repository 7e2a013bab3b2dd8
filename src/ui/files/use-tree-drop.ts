import { useRef, useState, type DragEvent, type SyntheticEvent } from 'react';
import type { EntryRef } from '../../analysis/refs.ts';
import type { TreeRow } from '../../workers/api/files.ts';
import { carriesFiles, droppedUploads } from '../actions/drop.ts';
import { addUploads, applyEdit, childOf, targetFolder } from '../actions/edit.ts';
import { attempt } from '../store/notices.ts';
import { rootOf } from '../store/selection.ts';

type Handlers = Record<
  'onDragStart' | 'onDragEnd' | 'onDragOver' | 'onDragLeave' | 'onDrop',
  (event: DragEvent) => void
> & { onPointerDown(event: SyntheticEvent): void };

/** Files dropped on the tree are added, and rows dragged within it are moved: into the folder under the pointer. */
export function useTreeDrop(rowOf: (event: SyntheticEvent) => TreeRow | undefined): {
  over?: EntryRef;
  handlers: Handlers;
} {
  const [over, setOver] = useState<EntryRef>();
  const dragged = useRef<TreeRow>(undefined);
  const pressed = useRef<TreeRow>(undefined);
  const folderAt = (event: DragEvent): EntryRef | undefined => {
    const row = rowOf(event);
    return row && row.kind !== 'file' && row.state === 'live' ? row.ref : undefined;
  };
  const handlers: Handlers = {
    // Rows can shift between the press and the first move, when an edit or a scan ends just then.
    onPointerDown: (event) => (pressed.current = rowOf(event)),
    onDragStart(event) {
      dragged.current = pressed.current;
      event.dataTransfer.setData('application/x-blocklens-entry', '');
    },
    onDragEnd: () => (dragged.current = undefined),
    onDragLeave: () => setOver(undefined),
    onDragOver(event) {
      // A row let go over a file is more likely a slip than a wish to move it to the root.
      if (dragged.current ? rowOf(event) && !folderAt(event) : !carriesFiles(event.dataTransfer)) return;
      event.preventDefault();
      setOver(folderAt(event));
    },
    onDrop(event) {
      event.preventDefault();
      setOver(undefined);
      const [folder, row] = [folderAt(event), dragged.current];
      if (!row) {
        // Files let go over a file stay in its volume, even if a folder of another one is selected.
        const selected = targetFolder();
        const { mount } = rowOf(event)?.ref ?? selected;
        const into = folder ?? (mount === selected.mount ? selected : rootOf(mount));
        return attempt(async () => addUploads(await droppedUploads(event.dataTransfer), into));
      }
      const parent = folder ?? rootOf(row.ref.mount);
      const moved = childOf(parent, row.name);
      if (moved.mount === row.ref.mount && [moved.path, parent.path].includes(row.ref.path)) return;
      attempt(() => applyEdit({ kind: 'move', entry: row.ref, parent, name: row.name }, moved));
    },
  };
  return { over, handlers };
}
