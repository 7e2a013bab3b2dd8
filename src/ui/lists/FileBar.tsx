import { Download, Ellipsis, FileArchive, FolderDown, ListFilter as Funnel } from 'lucide-react';
import { Suspense, useRef, useState, type ReactNode } from 'react';
import type { FileSource } from '../../workers/api/lists.ts';
import type { Saveable } from '../../workers/api/saving.ts';
import { grouped } from '../../workers/client/shared.ts';
import { canSaveInFolder, saveInFolder } from '../actions/save-in-folder.ts';
import { imageStem, saveAsZip } from '../actions/save.ts';
import { Button } from '../common/Button.tsx';
import { MenuButton, type Commands } from '../common/Menu.tsx';
import { onDemand } from '../common/on-demand.tsx';
import { PaneBar, Spacer } from '../common/Parts.tsx';
import { closeOverlay } from '../store/dialogs.ts';
import { choiceIn, pickedCommands, saveCommands, savePicked, selectAll } from './file-commands.tsx';
import { ListFilter } from './ListFilter.tsx';
import { useListView } from './store.ts';

const FileFilters = onDemand(() => import('./FileFilters.tsx'));

function FiltersButton({ label, carved }: { readonly label: string; readonly carved: boolean }): ReactNode {
  const anchor = useRef<HTMLButtonElement>(null);
  const [open, setOpen] = useState(false);
  const set = useListView(label, ({ query }) => Object.values(query.where ?? {}).filter(Boolean).length);
  return (
    <>
      <Button
        ref={anchor}
        look="plain"
        icon={Funnel}
        hint="Filter by type, certainty, size and date"
        pressed={set > 0}
        onPress={() => setOpen(true)}
      >
        Filters{set > 0 && ` · ${set}`}
      </Button>
      <Suspense>
        {open && <FileFilters {...{ label, carved, anchor }} onClose={() => closeOverlay(() => setOpen(false))} />}
      </Suspense>
    </>
  );
}

/** For a list whose rows are, or lie in, files. */
export function PickedMenu({ of }: { readonly of: string }): ReactNode {
  const commands = (): Commands => [...pickedCommands(of, true), [selectAll(of)]];
  return <MenuButton icon={Ellipsis} label="Actions on the files of the selected rows" commands={commands} />;
}

interface FileBarProps {
  /** That of the list. */
  readonly label: string;
  readonly source: FileSource;
  /** What stands in the middle: how far a scan is, and what the list lacks. */
  readonly status?: ReactNode;
  /** What stands before the commands. */
  readonly children?: ReactNode;
}

/** The filters of a list of files, and the commands for its selection. */
export function FileBar({ label, source, status, children }: FileBarProps): ReactNode {
  const { total = 0, all = 0, picked = 0 } = useListView(label, ({ state }) => state) ?? {};
  const stem = (): string => `${imageStem()}-${typeof source === 'string' ? source : 'files'}`;
  const shown = (): Saveable => (source === 'deleted' && total === all ? source : choiceIn(label, 'shown'));
  const saveAll = total < all ? `Save ${grouped(total)} shown` : 'Save all';
  const commands = (): Commands => [
    ...pickedCommands(label, typeof source === 'object'),
    [
      selectAll(label),
      canSaveInFolder() && {
        label: `${saveAll} into a folder…`,
        icon: FolderDown,
        disabled: total === 0,
        run: () => saveInFolder(shown()),
      },
    ],
  ];
  const save = { look: 'plain', icon: Download, children: picked > 1 ? `Save ${grouped(picked)}` : 'Save' } as const;
  return (
    <PaneBar>
      <ListFilter of={label}>
        <FiltersButton label={label} carved={source === 'carved'} />
      </ListFilter>
      {status}
      <Spacer />
      {children}
      {picked > 1 && canSaveInFolder() ? (
        <MenuButton {...save} commands={() => [saveCommands(label)]} />
      ) : (
        <Button {...save} hint="Save what is selected" disabled={picked === 0} onPress={() => savePicked(label)} />
      )}
      <Button look="plain" icon={FileArchive} disabled={total === 0} onPress={() => saveAsZip(shown(), stem())}>
        {saveAll} as ZIP
      </Button>
      <MenuButton icon={Ellipsis} label="Actions on the list" commands={commands} />
    </PaneBar>
  );
}
