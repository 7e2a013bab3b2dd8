import { ArrowDown, ArrowUp, Ellipsis, FilePlus, FolderPlus, FolderUp, Tags } from 'lucide-react';
import { useRef, useState, type ChangeEvent, type KeyboardEvent, type ReactNode } from 'react';
import type { TreeSort } from '../../analysis/tree-order.ts';
import type { TreeQuery } from '../../analysis/tree.ts';
import { grouped } from '../../workers/client/shared.ts';
import { chosenUploads } from '../actions/drop.ts';
import { addUploads, applyEdit, childOf, chooseFiles, targetFolder } from '../actions/edit.ts';
import { Button } from '../common/Button.tsx';
import { MenuButton, type Commands } from '../common/Menu.tsx';
import { PaneBar } from '../common/Parts.tsx';
import { prompt } from '../dialogs/Prompt.tsx';
import { showReadAs } from '../dialogs/ReadAs.tsx';
import { pickedCommands, selectAll } from '../lists/file-commands.tsx';
import { useListView } from '../lists/store.ts';
import { useImage, workingVolume } from '../store/images.ts';
import { attempt } from '../store/notices.ts';
import { useSelection } from '../store/selection.ts';
import { entryCommands } from './entry-commands.tsx';
import { FileTree } from './FileTree.tsx';
import { ScanButton } from './ScanButton.tsx';
import { TagBrowser } from './TagBrowser.tsx';
import { hasSeveral, pickAll, TREE } from './tree-picks.ts';

const COLUMNS: Readonly<Record<TreeSort['by'], string>> = {
  name: 'Name',
  size: 'Size',
  modified: 'Modified',
  attributes: 'Attr.',
};

function makeFolder(): void {
  const parent = targetFolder();
  const onSubmit = (name: string): Promise<void> =>
    applyEdit({ kind: 'add', parent, uploads: [{ name, children: [] }] }, childOf(parent, name));
  prompt({ title: `New folder in ${parent.path}`, label: 'Name', action: 'Create', onSubmit });
}

function addChosen({ target }: ChangeEvent<HTMLInputElement>): void {
  const files = [...(target.files ?? [])];
  target.value = '';
  attempt(() => addUploads(chosenUploads(files)));
}

function leaveFilter({ key, currentTarget, nativeEvent }: KeyboardEvent): void {
  if ((key === 'ArrowDown' || key === 'Enter') && !nativeEvent.isComposing)
    currentTarget.closest('.pane')?.querySelector<HTMLElement>('[data-pane]')?.focus();
}

function NoRows({ filtered }: { readonly filtered: boolean }): ReactNode {
  const indexed = useImage(({ state }) => state.indexed);
  const halted = useImage(({ state }) => state.halted !== undefined);
  const volume = useImage(({ state }) => state.volumes[0]);
  if (volume.notParsed) {
    return (
      <>
        <b>{volume.title}: not parsed</b>
        <p>{volume.notParsed}</p>
        <div className="button-row">
          {volume.unexplained && <ScanButton />}
          <Button look="plain" onPress={showReadAs}>
            Read as…
          </Button>
        </div>
      </>
    );
  }
  if (!indexed) return halted ? 'Indexing was stopped before the end.' : 'Indexing…';
  if (filtered) return 'Nothing matches the filter.';
  if (!volume.isTable) return 'This volume is empty. Drop files here to add them.';
  return (
    <>
      <p>The partition table has no partitions.</p>
      <ScanButton />
    </>
  );
}

/** Below the tree, so that no row moves under the pointer when it comes. */
function SelectedBar(): ReactNode {
  const count = useListView(TREE, ({ state }) => state?.picked ?? 0);
  return (
    <div className="selected-bar">
      <span className="grow clip" aria-live="polite">
        {grouped(count)} selected
      </span>
      <MenuButton look="plain" commands={() => pickedCommands(TREE, true)}>
        Save, hash or delete
      </MenuButton>
    </div>
  );
}

export function FilesPane(): ReactNode {
  const [query, setQuery] = useState<TreeQuery>({
    text: '',
    tags: [],
    withDeleted: true,
    sort: { by: 'name', descending: false },
  });
  const [tagsShown, setTagsShown] = useState(true);
  const filter = useRef<HTMLInputElement>(null);
  const mount = useSelection(({ focus }) => focus?.mount);
  const writable = useImage(({ state }) => workingVolume(state, mount).writable);
  const hasFolders = useImage(({ state }) => workingVolume(state, mount).hasFolders);
  const tagged = useImage(({ state }) => state.counts.tagged) || query.tags.length > 0;
  const several = useListView(TREE, (view) => view.several);
  const change = (part: Partial<TreeQuery>): void => setQuery({ ...query, ...part });
  const { by, descending } = query.sort;

  const commands = (): Commands => [
    ...(hasSeveral() ? pickedCommands(TREE, true) : entryCommands(useSelection.getState().focus?.entry)),
    [
      { ...selectAll(TREE), run: pickAll },
      hasFolders && { label: 'New folder…', icon: FolderPlus, run: makeFolder },
      hasFolders && {
        label: 'Add a folder…',
        icon: FolderUp,
        run: async () => addUploads(chosenUploads(await chooseFiles('folder'))),
      },
      {
        label: 'Show deleted entries',
        checked: query.withDeleted,
        run: () => change({ withDeleted: !query.withDeleted }),
      },
      {
        label: 'Show the format’s own files',
        checked: query.withSystem ?? false,
        run: () => change({ withSystem: !query.withSystem }),
      },
    ],
  ];
  return (
    <section className="pane files" aria-label="Contents">
      <PaneBar title="Files">
        <input
          ref={filter}
          type="search"
          className="grow"
          aria-label="Filter by name"
          placeholder="Filter: name or *.jpg"
          value={query.text}
          onChange={({ target }) => change({ text: target.value })}
          onKeyDown={leaveFilter}
        />
        {tagged && (
          <Button
            icon={Tags}
            label="Browse by tag"
            pressed={tagsShown}
            onPress={() => {
              setTagsShown(!tagsShown);
              change({ tags: [] });
            }}
          />
        )}
        <label
          className="button quiet"
          aria-disabled={!writable || undefined}
          title="Add to the selected folder, else to the root"
        >
          <FilePlus size={15} aria-hidden />
          Add files
          <input type="file" multiple className="unseen" disabled={!writable} onChange={addChosen} />
        </label>
        <MenuButton icon={Ellipsis} label="File actions" commands={commands} />
      </PaneBar>
      {tagged && tagsShown && <TagBrowser chosen={query.tags} onChange={(tags) => change({ tags })} />}
      <div className="row head tree-row">
        {Object.entries(COLUMNS).map(([key, title]) => (
          <button
            key={key}
            type="button"
            className={key === 'size' ? 'number' : undefined}
            title={`Sort by ${key}`}
            aria-pressed={by === key}
            onClick={() => change({ sort: { by: key as TreeSort['by'], descending: by === key && !descending } })}
          >
            {title}
            {by === key && (descending ? <ArrowDown size={11} aria-hidden /> : <ArrowUp size={11} aria-hidden />)}
          </button>
        ))}
      </div>
      <FileTree
        query={query}
        empty={<NoRows filtered={query.text !== '' || query.tags.length > 0} />}
        onType={() => filter.current?.focus()}
      />
      {several && <SelectedBar />}
    </section>
  );
}
