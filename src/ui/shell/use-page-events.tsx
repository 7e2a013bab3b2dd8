import { useEffect, useState } from 'react';
import { flushSync } from 'react-dom';
import { carriesFiles, openDropped } from '../actions/drop.ts';
import { pickImage } from '../actions/open.tsx';
import { downloadImage } from '../actions/save.ts';
import { bookmark } from '../bookmarks/commands.ts';
import { showGoTo } from '../dialogs/GoTo.tsx';
import { Keys } from '../dialogs/Keys.tsx';
import { bytesElement } from '../hex/hex-state.ts';
import { useUpdate } from '../offline.ts';
import { returnFocusTo, showDialog, useDialogs } from '../store/dialogs.ts';
import { editing, hasUnsavedWork, shownImage, useImages } from '../store/images.ts';
import { attempt } from '../store/notices.ts';
import { retrace } from '../store/selection.ts';
import { showSearch } from '../store/view.ts';
import { nextPane, toggleCurrentPane } from './pane-keys.ts';

const redo = (): Promise<void> => editing().redo();

/** `typing` shortcuts also work in a text box, which keeps the others for itself. */
const SHORTCUTS: Readonly<Record<string, { run: () => unknown; always?: boolean; typing?: boolean }>> = {
  '?': { run: () => showDialog(<Keys />), always: true },
  'Ctrl+o': { run: pickImage, always: true, typing: true },
  'Ctrl+s': { run: downloadImage, typing: true },
  'Ctrl+f': { run: showSearch, typing: true },
  'Ctrl+g': { run: showGoTo, typing: true },
  'Ctrl+b': { run: bookmark, typing: true },
  'Ctrl+z': { run: () => editing().undo() },
  'Ctrl+Shift+z': { run: redo },
  'Ctrl+y': { run: redo },
  'Alt+arrowleft': { run: () => retrace('back') },
  'Alt+arrowright': { run: () => retrace('forward') },
  'Ctrl+m': { run: toggleCurrentPane, typing: true },
  f6: { run: () => nextPane(1), typing: true },
  'Shift+f6': { run: () => nextPane(-1), typing: true },
};

function isHeldUp(): boolean {
  const { stack, task } = useDialogs.getState();
  return stack.length > 0 || task !== undefined;
}

function onKeyDown(event: KeyboardEvent): void {
  const { key = '', ctrlKey, metaKey, altKey, shiftKey, target } = event;
  const keys =
    key === '?' ? [key] : [(ctrlKey || metaKey) && 'Ctrl', altKey && 'Alt', shiftKey && 'Shift', key.toLowerCase()];
  const shortcut = SHORTCUTS[keys.filter(Boolean).join('+')];
  const typing = target instanceof Element && target.matches('input[type=search], input:not([type]), textarea');
  if (
    !shortcut ||
    event.defaultPrevented ||
    isHeldUp() ||
    (typing && !shortcut.typing) ||
    !(shortcut.always || shownImage())
  )
    return;
  event.preventDefault();
  // What it opens has the focus before the next key comes.
  flushSync(() => attempt(shortcut.run));
}

function onFocusIn({ target }: FocusEvent): void {
  if (!(target instanceof HTMLElement) || isHeldUp() || target.closest('.popover')) return;
  // The hex view is replaced when it switches between the image and a file.
  returnFocusTo(target === bytesElement() ? bytesElement : () => target);
}

function onBeforeUnload(event: BeforeUnloadEvent): void {
  if (hasUnsavedWork(useImages.getState().stack) && !useUpdate.getState().leaving) event.preventDefault();
}

/** Shortcuts, the warning on leaving, and drops anywhere on the page. Returns whether files are being dragged over it. */
export function usePageEvents(): boolean {
  const [dragging, setDragging] = useState(false);
  useEffect(() => {
    const stop = new AbortController();
    const options = { signal: stop.signal };
    const onDrag = (event: DragEvent): void => {
      if (!carriesFiles(event.dataTransfer)) return;
      // The tree has taken the drop if it has prevented the default.
      const { dataTransfer, defaultPrevented, type } = event;
      event.preventDefault();
      setDragging(type === 'dragover');
      if (type === 'drop' && !defaultPrevented && !isHeldUp()) attempt(() => openDropped(dataTransfer));
    };
    addEventListener('keydown', onKeyDown, options);
    addEventListener('focusin', onFocusIn, options);
    addEventListener('beforeunload', onBeforeUnload, options);
    addEventListener('dragover', onDrag, options);
    addEventListener('drop', onDrag, options);
    addEventListener('dragleave', (event) => event.relatedTarget ?? setDragging(false), options);
    return () => stop.abort();
  }, []);
  return dragging;
}
