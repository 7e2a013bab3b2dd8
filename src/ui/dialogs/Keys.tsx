import type { ReactNode } from 'react';
import { Dialog } from '../common/Dialog.tsx';
import { Facts } from '../common/Parts.tsx';

const GROUPS: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  Everywhere: {
    '?': 'These keys',
    'Ctrl+O': 'Open an image',
    'Ctrl+S': 'Download the image',
    'Ctrl+F': 'Search',
    'Ctrl+G': 'Go to an offset, sector or block',
    'Ctrl+B': 'Bookmark the selection',
    'Ctrl+Z, Ctrl+Shift+Z': 'Undo, redo',
    'Alt+←, Alt+→': 'Back, forward',
    'F6, Shift+F6': 'Next pane, previous pane',
    'Ctrl+M': 'Maximise or restore the pane',
  },
  'Tree, tables and galleries': {
    'Arrows, Home End': 'Move; with Shift, select',
    'Ctrl+arrows': 'Move and keep the selection',
    'Ctrl+Space': 'Add or remove a row',
    'Ctrl+A, Escape': 'Select all, select nothing',
    Space: 'Large preview; arrows step on',
    Delete: 'Delete the selected live files',
    'Ctrl+C': 'Copy a table’s rows',
    Backspace: 'Gallery: the folder above',
    '→ ←': 'Tree: open or close a folder',
    Letters: 'Tree: filter; ↓ goes back',
    'F2, Shift+F10': 'Tree: rename, all actions',
  },
  Bytes: {
    'Arrows, PgUp PgDn': 'Move; with Shift, select',
    'Home End': 'Ends of the row; with Ctrl, of the image',
    'Ctrl+→, Ctrl+←': 'Skip to the next or previous byte that differs',
    'Ctrl+A, Ctrl+C, Ctrl+V': 'Select all, copy, paste',
    Enter: 'Switch between digits and text',
    '0–9, A–F': 'Overwrite; in the text column, any character',
    'Shift+F10': 'All actions',
  },
  Map: {
    'Arrows, Home End': 'Move from cell to cell',
    'PgUp PgDn': 'Move by a screen',
    '+ −': 'Zoom',
    '0 (zero)': 'Show the whole image',
  },
};

export function Keys(): ReactNode {
  return (
    <Dialog title="Keys" wide>
      <div className="two-columns">
        {Object.entries(GROUPS).map(([group, keys]) => (
          <section key={group}>
            <h3>{group}</h3>
            <Facts facts={Object.entries(keys).map(([name, value]) => ({ name, value }))} />
          </section>
        ))}
      </div>
      <p className="muted">
        On a Mac, ⌘ stands for Ctrl, except with M and Space. Arrow keys also move the dividers between panes.
      </p>
    </Dialog>
  );
}
