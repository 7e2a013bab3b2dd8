import { BookmarkPlus, Download, FolderOpen, Pencil, Trash2, Undo2 } from 'lucide-react';
import { useEffect, useRef, useState, type KeyboardEvent, type ReactNode } from 'react';
import type { BookmarkView } from '../../workers/api/bookmarks.ts';
import { grouped, hex } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { PaneBar, Spacer } from '../common/Parts.tsx';
import { Table, type Column } from '../common/Table.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { ListFilter } from '../lists/ListFilter.tsx';
import { useListView } from '../lists/store.ts';
import { api, useImage } from '../store/images.ts';
import { attempt } from '../store/notices.ts';
import { useSelection, type Selection } from '../store/selection.ts';
import { holdKeys } from '../store/type-ahead.ts';
import { editNote, loadBookmarks, putBack, remove, saveBookmarks } from './actions.ts';
import { bookmark, canMark } from './commands.ts';

const LABEL = 'Bookmarks';

const COLUMNS: readonly Column<BookmarkView>[] = [
  { title: 'Note', width: 'minmax(140px, 1fr)', sort: 'note', cell: ({ note }) => note },
  { title: 'What is marked', width: 'minmax(160px, 1fr)', sort: 'subject', cell: ({ subject }) => subject },
  {
    title: 'Offset',
    width: '104px',
    className: 'mono number',
    sort: 'offset',
    cell: ({ offset }) => (offset === undefined ? '' : hex(offset)),
  },
  {
    title: 'Bytes',
    width: '92px',
    className: 'number',
    sort: 'length',
    cell: ({ length }) => (length === undefined ? '' : grouped(length)),
  },
  {
    title: 'State',
    width: '160px',
    sort: 'remark',
    cell: ({ status, remark }) => <span className={status === 'found' ? 'muted' : 'caution'}>{remark}</span>,
  },
];

const editPicked = (): Promise<void> =>
  holdKeys(
    api()
      .bookmarks.picked()
      .then(([first]) => first && editNote(first)),
  );

const removePicked = async (): Promise<void> => remove(await api().bookmarks.picked());

function onKey(event: KeyboardEvent): void {
  const action = { F2: editPicked, Delete: removePicked }[event.key];
  if (!action) return;
  event.preventDefault();
  attempt(action);
}

export default function Bookmarks(): ReactNode {
  const { list = [], unsaved, removed } = useImage(({ bookmarks }) => bookmarks) ?? {};
  const picked = useListView(LABEL, ({ state }) => state?.picked ?? 0);
  const selection = useSelection((state) => state.selection);
  const target = { entry: selection.entry, span: selection.span };

  // What is selected in another pane becomes the current row.
  const own = useRef<Selection>(undefined);
  const [cursor, setCursor] = useState<number>();
  const { data } = useQuery(
    async ({ bookmarks }) => ({ selection, row: (await bookmarks.at(target)).near.at(0) }),
    [target, list.length],
  );
  useEffect(() => {
    if (data?.selection === selection && selection !== own.current) setCursor(data.row?.position);
  }, [data, selection]);

  return (
    <>
      <PaneBar>
        <Button
          icon={BookmarkPlus}
          hint="Bookmark the selection (Ctrl+B)"
          disabled={!canMark(target)}
          onPress={bookmark}
        >
          Add
        </Button>
        <Button
          icon={Pencil}
          label="Change the note"
          hint="Change the note (F2)"
          disabled={picked !== 1}
          onPress={editPicked}
        />
        <Button icon={Trash2} label="Remove" hint="Remove (Delete)" disabled={picked === 0} onPress={removePicked} />
        <Button
          icon={Undo2}
          label="Put back"
          hint="Put back what was last removed"
          disabled={!removed}
          onPress={putBack}
        />
        <ListFilter of={LABEL} />
        <Spacer />
        <span className="muted clip" role="status">
          {unsaved && 'Not saved'}
        </span>
        <Button look="plain" icon={FolderOpen} label="Load bookmarks" onPress={loadBookmarks}>
          Load
        </Button>
        <Button
          look="plain"
          icon={Download}
          label="Save bookmarks"
          disabled={list.length === 0}
          onPress={saveBookmarks}
        >
          Save
        </Button>
      </PaneBar>
      <Table
        label={LABEL}
        columns={COLUMNS}
        load={({ bookmarks }, first, count, query) => bookmarks.rows(first, count, query)}
        selects={({ target: marked }) => (own.current = { ...marked })}
        cursor={cursor}
        onCursor={() => setCursor(undefined)}
        onKey={onKey}
        empty="No bookmarks yet. Select a file or some bytes, and press Ctrl+B."
      />
    </>
  );
}
