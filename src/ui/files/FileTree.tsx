import {
  useEffect,
  useId,
  useRef,
  useState,
  type KeyboardEvent,
  type MouseEvent,
  type ReactNode,
  type SyntheticEvent,
} from 'react';
import type { EntryDetails } from '../../analysis/inspect.ts';
import type { How } from '../../analysis/lists/list.ts';
import type { TreeQuery } from '../../analysis/tree.ts';
import type { TreeRow } from '../../workers/api/files.ts';
import { ContextMenu, type Point } from '../common/Menu.tsx';
import { Empty } from '../common/Parts.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { ROW_HEIGHT, rowAfterKey, useRows, type ShownRow } from '../hooks/use-rows.ts';
import { pickedCommands, removePicked } from '../lists/file-commands.tsx';
import { useListView } from '../lists/store.ts';
import { howOf, isCommand, useListState } from '../lists/use-list.ts';
import { markDrawn } from '../marks.ts';
import { showViewer, type Stop } from '../preview/Viewer.tsx';
import { api, useImage } from '../store/images.ts';
import { attempt } from '../store/notices.ts';
import { jumpTo, sameEntry, stepTo, useSelection } from '../store/selection.ts';
import { holdKeys } from '../store/type-ahead.ts';
import { entryCommands, isEditable, remove, rename } from './entry-commands.tsx';
import { dropSeveral, hasSeveral, pickAll, pickRow, TREE, useTreePicks } from './tree-picks.ts';
import { TreeRowView } from './TreeRowView.tsx';
import { useTreeDrop } from './use-tree-drop.ts';

interface TreeProps {
  readonly query: TreeQuery;
  readonly empty: ReactNode;
  /** A character was typed, and should go to the filter. */
  readonly onType: () => void;
}

export function FileTree({ query, empty, onType }: TreeProps): ReactNode {
  const id = useId();
  const [toggles, setToggles] = useState(0);
  const [menu, setMenu] = useState<Point>();
  const [menuEntry, setMenuEntry] = useState<EntryDetails>();
  const selection = useSelection((state) => state.selection);
  const focused = useSelection((state) => state.focus?.entry?.ref);
  const answered = useSelection((state) => state.focus?.selection === state.selection);
  // A clicked row lights at once, but only the engine's answer follows an entry whose ID an edit or a scan changes.
  const current = selection.from === 'tree' && !answered ? selection.entry : focused;

  // When another pane selects something, open the folders above it and scroll there, once.
  const wanted = selection.from === 'tree' ? undefined : focused;
  const { data: revealed } = useQuery(
    async ({ files }) => wanted && { row: await files.reveal(query, wanted) },
    [wanted?.mount, wanted?.path, wanted?.record],
    false,
  );
  const picks = useListView(TREE, (view) => view.picks);
  const several = useListView(TREE, (view) => view.several === true);
  const rows = useRows(
    ({ files }, first, count) => files.rows(query, first, count),
    [query, toggles, revealed, wanted?.path, picks],
  );
  useListState(TREE, rows.list);
  useTreePicks(query);
  const { scroller, shown, total } = rows;
  const scrolledTo = useRef(revealed);
  useEffect(() => {
    if (!revealed || revealed === scrolledTo.current || revealed.row < 0 || revealed.row >= (total ?? 0)) return;
    scrolledTo.current = revealed;
    scroller.reveal(revealed.row * ROW_HEIGHT, ROW_HEIGHT, true);
  }, [revealed, scroller, total]);
  const isEmpty = useImage(({ state }) => state.indexed && state.counts.entries === 0);
  const drawn = shown.length > 0 || (isEmpty && total === 0);
  useEffect(() => void (drawn && markDrawn('tree')), [drawn]);

  const itemOf = ({ target }: SyntheticEvent): ShownRow<TreeRow> | undefined => {
    const index = Number((target as Element).closest<HTMLElement>('[data-row]')?.dataset.row);
    return shown.find((item) => item.index === index);
  };
  const rowOf = (event: SyntheticEvent): TreeRow | undefined => itemOf(event)?.row;
  const { over, handlers } = useTreeDrop(rowOf);
  const setOpen = async (row: TreeRow, open: boolean): Promise<void> => {
    await api().files.setOpen(row.ref, open);
    setToggles((count) => count + 1);
  };
  const details = async ({ ref }: TreeRow): Promise<EntryDetails | undefined> =>
    (await api().views.inspect({ entry: ref })).entry;
  const showMenu = async (row: TreeRow, at: Point): Promise<void> => {
    setMenuEntry(await details(row));
    setMenu(at);
  };

  const rowAt = async (index: number): Promise<TreeRow | undefined> =>
    (await api().files.rows(query, index, 1)).rows[0];
  /** It asks the engine where the selection is, since its row may be far off screen or not drawn yet. */
  const currentRow = async ({ selection: now, focus } = useSelection.getState()): Promise<number> => {
    const ref = now.entry ?? focus?.entry?.ref;
    return ref ? api().files.reveal(query, ref) : -1;
  };
  const press = async (key: string, how: How): Promise<void> => {
    if (key === 'a') return pickAll();
    if (key === 'Delete' && hasSeveral()) return removePicked(TREE);
    const index = await currentRow();
    const moveTo = async (to: number): Promise<void> => {
      const target = to < 0 ? undefined : await rowAt(to);
      if (!target) return;
      await pickRow({ row: to }, how, index);
      stepTo({ entry: target.ref, from: 'tree' });
      scroller.reveal(to * ROW_HEIGHT, ROW_HEIGHT);
    };
    const next = rowAfterKey(key, index, { ...rows, total: (await api().files.rows(query, 0, 0)).total });
    const row = index < 0 ? undefined : await rowAt(index);
    if (next !== undefined || !row) return moveTo(next ?? 0);
    if (key === ' ') return pickRow({ row: index }, 'toggle', index);
    if (key === 'ArrowRight') return row.open ? moveTo(index + 1) : setOpen(row, true);
    if (key === 'Enter' || (key === 'ArrowLeft' && row.open)) return setOpen(row, !row.open);
    if (key === 'ArrowLeft') return moveTo(await api().files.parentRow(query, row.ref));
    const entry = await details(row);
    if (entry?.state === 'live' && isEditable(entry)) return key === 'F2' ? rename(entry) : remove(entry);
  };
  const presses = useRef(Promise.resolve());
  const inTurn = (step: () => Promise<void>): Promise<void> =>
    (presses.current = presses.current.catch(() => undefined).then(step));
  const step = async (by: number): Promise<Stop> => {
    const key = { 1: 'ArrowDown', '-1': 'ArrowUp', Infinity: 'End', '-Infinity': 'Home' }[by];
    await inTurn(async () => void (key && (await press(key, hasSeveral() ? 'move' : 'only'))));
    return { index: await currentRow(), total: (await api().files.rows(query, 0, 0)).total };
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const key = isCommand(event, 'a') ? 'a' : event.key;
    const command = event.ctrlKey || event.metaKey;
    if (event.altKey) return;
    if (key === ' ' && !command) {
      event.preventDefault();
      return void (event.repeat || showViewer({ step }));
    }
    if (key === 'Escape') return jumpTo({});
    if (!command && /^[\p{L}\d*.]$/u.test(key)) return onType();
    if (!(command ? /^(Arrow(Up|Down)|Home|End|a| )$/ : /^(Arrow|Page|Home|End|Enter|F2|Delete)/).test(key)) return;
    event.preventDefault();
    // Deleting selects the folder above, so a held key would go on to delete that.
    if (key === 'Delete' && event.repeat) return;
    const how = howOf(event, 'move');
    const pressed = inTurn(() => press(key, how));
    // What follows F2 is for the dialog that it opens, and Ctrl+Z after Delete must find the deletion made.
    attempt(() => (key === 'F2' || key === 'Delete' ? holdKeys(pressed) : pressed));
  };
  const onClick = (event: MouseEvent): void => {
    const item = itemOf(event);
    if (!item) return jumpTo({});
    const { row, index, mark } = item;
    const how = howOf(event, 'toggle');
    const onTwisty = (event.target as Element).closest('.twisty') !== null;
    if (row.open !== undefined && (onTwisty || (event.detail === 2 && how === 'only')))
      return attempt(() => setOpen(row, !row.open));
    const before = useSelection.getState();
    jumpTo({ entry: row.ref, from: 'tree' });
    const from = async (): Promise<number> => (how === 'only' || hasSeveral() ? -1 : currentRow(before));
    attempt(() => inTurn(async () => pickRow({ row: index, key: mark?.key }, how, await from())));
  };
  const active = shown.find(({ row }) => sameEntry(row.ref, current));
  const onContextMenu = (event: MouseEvent): void => {
    const clicked = rowOf(event);
    const row = clicked ?? (event.button === 2 ? undefined : active?.row);
    const box = document.getElementById(`${id}-${active?.index}`)?.getBoundingClientRect();
    if (!row) return;
    event.preventDefault();
    if (clicked && !itemOf(event)?.mark?.picked) attempt(dropSeveral);
    jumpTo({ entry: row.ref, from: 'tree' });
    attempt(() =>
      showMenu(row, clicked || !box ? { x: event.clientX, y: event.clientY } : { x: box.left + 40, y: box.bottom }),
    );
  };

  return (
    <div className="table" {...handlers}>
      <div
        className="scroll"
        role="tree"
        aria-label={TREE}
        aria-multiselectable
        aria-activedescendant={active && `${id}-${active.index}`}
        tabIndex={0}
        data-pane
        ref={scroller.attach}
        {...{ onKeyDown, onClick, onContextMenu }}
      >
        <div className="rows" role="presentation" style={{ height: rows.spacer }}>
          {shown.map(({ index, top, row, mark }) => (
            <TreeRowView
              // By entry, not by position: an element must not turn into another entry's row when rows shift.
              key={`${row.ref.mount} ${row.ref.id} ${row.name}`}
              id={`${id}-${index}`}
              {...{ row, index, top }}
              selected={several ? mark?.picked === true : index === active?.index}
              current={several && index === active?.index}
              movable={!several}
              dropTarget={sameEntry(row.ref, over)}
            />
          ))}
        </div>
      </div>
      {(rows.error ?? total === 0) && <Empty>{rows.error ?? empty}</Empty>}
      <ContextMenu
        at={menu}
        commands={() => (hasSeveral() ? pickedCommands(TREE, true) : entryCommands(menuEntry))}
        onClose={() => setMenu(undefined)}
      />
    </div>
  );
}
