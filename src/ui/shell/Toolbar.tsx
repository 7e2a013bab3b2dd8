import {
  ChevronDown,
  ChevronRight,
  Download,
  FilePlus2,
  FolderOpen,
  Keyboard,
  Redo2,
  Search,
  SunMoon,
  Undo2,
  Wrench,
} from 'lucide-react';
import type { ReactNode } from 'react';
import { useShallow } from 'zustand/shallow';
import { byteSize, counted, visible } from '../../workers/client/shared.ts';
import { closeImages } from '../actions/lifecycle.tsx';
import { openRecent, pickImage } from '../actions/open.tsx';
import { useRecent } from '../actions/recent.ts';
import { canSaveAs } from '../actions/save-in-place.ts';
import { downloadImage } from '../actions/save.ts';
import { Button } from '../common/Button.tsx';
import { MenuButton, type Commands } from '../common/Menu.tsx';
import { Spacer, Untrusted } from '../common/Parts.tsx';
import { Keys } from '../dialogs/Keys.tsx';
import { showNewImage } from '../dialogs/NewImage.tsx';
import { showDialog } from '../store/dialogs.ts';
import { editing, isDownloaded, isUnsaved, useImage, useImages, workingVolume } from '../store/images.ts';
import { stepTo, useSelection } from '../store/selection.ts';
import { useSettings, type Theme } from '../store/settings.ts';
import { showSearch, showTab } from '../store/view.ts';
import { formatCommands, saveCommands, toolCommands } from './image-commands.tsx';

const THEMES: Readonly<Record<Theme, string>> = { system: 'As the system', light: 'Light', dark: 'Dark' };

const themeCommands = (): Commands => [
  (Object.keys(THEMES) as Theme[]).map((theme) => ({
    label: THEMES[theme],
    checked: useSettings.getState().theme === theme,
    run: () => useSettings.setState({ theme }),
  })),
];

function Identity(): ReactNode {
  const outerNames = useImages(useShallow(({ stack }) => stack.slice(0, -1).map((image) => image.name)));
  const containers = useImage((image) => image.containers);
  const mount = useSelection(({ focus }) => focus?.mount);
  const [name, size, top, volume] = useImage(
    useShallow(({ name, state }) => [name, state.size, state.volumes[0], workingVolume(state, mount)] as const),
  );
  return (
    <div className="identity">
      {outerNames.map((outer, i) => (
        <span key={i} className="crumb">
          <Button hint="Go back to this image" onPress={() => closeImages(i + 1)}>
            <span className="clip">
              <Untrusted>{outer}</Untrusted>
            </span>
          </Button>
          <ChevronRight size={13} aria-hidden />
        </span>
      ))}
      <b className="clip" title={visible(name)}>
        <Untrusted>{name}</Untrusted>
      </b>
      <span className="muted" title={counted(size, 'byte')}>
        {byteSize(size)}
      </span>
      {containers.map(({ title }, i) => (
        <span key={i} className="crumb layer">
          <Button hint="Show what this container says of itself" onPress={() => stepTo({})}>
            {title}
          </Button>
          <ChevronRight size={13} aria-hidden />
        </span>
      ))}
      <MenuButton commands={formatCommands}>
        {top !== volume && (
          <>
            {top.title}
            <ChevronRight size={13} aria-hidden />
          </>
        )}
        {volume.title}
        <ChevronDown size={13} aria-hidden />
      </MenuButton>
    </div>
  );
}

function ImageButtons(): ReactNode {
  const { undo, redo, applied } = useImage(({ state }) => state.history);
  const unsaved = useImage(isUnsaved);
  const contained = useImage(({ containers }) => containers.length > 0);
  const downloaded = useImage(isDownloaded);
  const look = unsaved && !downloaded ? 'primary' : 'plain';
  const hint = downloaded
    ? 'A download was started. The browser does not say how it ended.'
    : 'Not downloaded or saved yet';
  return (
    <>
      <Button icon={Search} label="Search" hint="Search (Ctrl+F)" onPress={showSearch} />
      <Button
        icon={Undo2}
        label="Undo"
        hint={`Undo: ${visible(undo ?? '')}`}
        disabled={!undo}
        onPress={() => editing().undo()}
      />
      <Button
        icon={Redo2}
        label="Redo"
        hint={`Redo: ${visible(redo ?? '')}`}
        disabled={!redo}
        onPress={() => editing().redo()}
      />
      <MenuButton icon={Wrench} commands={toolCommands}>
        Tools
      </MenuButton>
      {(applied > 0 || unsaved) && (
        <Button hint={unsaved ? hint : 'Saved'} onPress={() => showTab('changes')}>
          {unsaved && <i className="unsaved-dot" />}
          {applied > 0 ? counted(applied, 'change') : 'Not saved'}
        </Button>
      )}
      <span className="joined">
        <Button
          look={look}
          icon={Download}
          hint={contained ? 'Download the disk inside as a raw image' : undefined}
          onPress={downloadImage}
        >
          Download image
        </Button>
        {canSaveAs() && (
          <MenuButton look={look} icon={ChevronDown} label="Other ways to save" commands={saveCommands} />
        )}
      </span>
    </>
  );
}

export function Toolbar({ children }: { readonly children: ReactNode }): ReactNode {
  const hasImage = useImages(({ stack }) => stack.length > 0);
  const recent = useRecent((state) => state.handles);
  const recentCommands = (): Commands => [
    recent.map((handle) => ({ label: visible(handle.name), run: () => openRecent(handle) })),
  ];
  return (
    <header className="toolbar">
      <h1>
        <img src="icon.svg" alt="" width={20} height={20} />
        Blocklens
      </h1>
      {hasImage && <Identity />}
      <Spacer />
      <Button icon={FolderOpen} hint="Open a disk image (Ctrl+O)" onPress={pickImage}>
        Open
      </Button>
      {recent.length > 0 && <MenuButton icon={ChevronDown} label="Recent images" commands={recentCommands} />}
      <Button icon={FilePlus2} hint="Make an empty image" onPress={showNewImage}>
        New
      </Button>
      {hasImage && <ImageButtons />}
      <MenuButton icon={SunMoon} label="Theme" commands={themeCommands} />
      <Button icon={Keyboard} label="Keys" hint="Keys (?)" onPress={() => showDialog(<Keys />)} />
      {children}
    </header>
  );
}
