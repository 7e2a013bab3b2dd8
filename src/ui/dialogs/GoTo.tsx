import { useState, type ReactNode } from 'react';
import type { EntryDetails } from '../../analysis/inspect.ts';
import { counted, grouped, parseOffset } from '../../workers/client/shared.ts';
import type { ImageState } from '../../workers/state.ts';
import { Dialog } from '../common/Dialog.tsx';
import { SelectField, TextField } from '../common/Inputs.tsx';
import { bytesElement, hexPlace, useHex, type HexPlace } from '../hex/hex-state.ts';
import { returnFocusTo, showDialog } from '../store/dialogs.ts';
import { useImage, workingVolume } from '../store/images.ts';
import { jumpTo, refreshFocus, useSelection } from '../store/selection.ts';
import { holdKeys } from '../store/type-ahead.ts';
import { uncover } from '../store/view.ts';

/** Something that can be counted in: number `first` starts at `start`, and the last one before `end`. */
interface Unit {
  readonly title: string;
  readonly start: number;
  readonly end: number;
  readonly size: number;
  readonly first: number;
  readonly file?: EntryDetails;
}

function unitsOf(state: ImageState, mount?: number, file?: EntryDetails): Unit[] {
  const { blocks, offset, size, partition } = workingVolume(state, mount);
  const bytes = { size: 1, first: 0, start: 0 };
  const units: Unit[] = [
    { ...bytes, title: 'Byte offset in the image', end: state.size },
    { ...bytes, title: `Sector of ${counted(state.sectorSize, 'byte')}`, end: state.size, size: state.sectorSize },
  ];
  if (blocks) {
    const title = `${blocks.name[0].toUpperCase()}${blocks.name.slice(1)} of ${partition ?? 'the volume'}`;
    units.push({ title, start: blocks.offset, end: offset + size, size: blocks.size, first: blocks.firstNumber });
  }
  if (partition) units.push({ ...bytes, title: `Byte offset in ${partition}`, start: offset, end: offset + size });
  if (file?.readable) units.push({ ...bytes, title: 'Byte offset in the selected file', end: file.readable, file });
  return units;
}

const placeNow = (): HexPlace => hexPlace(useSelection.getState(), useHex.getState().sticky);

function GoTo(): ReactNode {
  const state = useImage((image) => image.state);
  const [{ focus }] = useState(useSelection.getState);
  const units = unitsOf(state, focus?.mount, focus?.entry);
  const [text, setText] = useState('');
  const [chosen, setChosen] = useState(() => String(placeNow().file?.readable ? units.length - 1 : 0));
  const go = (): void => {
    const { start, end, size, first, file } = units[Number(chosen)];
    const number = parseOffset(text);
    const last = first + Math.ceil((end - start) / size) - 1;
    if (number < first || number > last)
      throw new Error(`${grouped(number)} is out of range. These run from ${first} to ${grouped(last)}.`);
    const offset = start + (number - first) * size;
    jumpTo({ entry: file?.ref, span: { offset, length: Math.min(size, end - offset) } });
    uncover('hex');
    returnFocusTo(bytesElement);
  };
  return (
    <Dialog title="Go to" action="Go" onSubmit={go}>
      <TextField
        label="Position"
        hint="Such as 0x1C00, 1c00h, 7168, 7,168 or 7 KiB."
        mono
        autoFocus
        value={text}
        onChange={setText}
      />
      <SelectField
        label="Counted as"
        choices={units.map(({ title }, i) => [String(i), title] as const)}
        value={chosen}
        onChange={setChosen}
      />
    </Dialog>
  );
}

/** What can be counted in depends on the selected file, so that must be known first. */
export function showGoTo(): Promise<void> | void {
  const show = (): void => showDialog(<GoTo />);
  return placeNow().waiting ? holdKeys(refreshFocus().then(show)) : show();
}
