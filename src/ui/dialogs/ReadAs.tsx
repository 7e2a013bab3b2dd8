import { useState, type ReactNode } from 'react';
import type { FormatInfo } from '../../workers/api/making.ts';
import { CODE_PAGES, counted, DEFAULT_CODE_PAGE, hex, parseOffset } from '../../workers/client/shared.ts';
import { Dialog } from '../common/Dialog.tsx';
import { SelectField, TextField } from '../common/Inputs.tsx';
import { ScanButton } from '../files/ScanButton.tsx';
import { closeDialog, showDialog, useDialogs } from '../store/dialogs.ts';
import { editing, useImage } from '../store/images.ts';
import { resetSelection } from '../store/selection.ts';
import { loadFormats } from './format-settings.tsx';

const DETECT = ['', 'Detect'] as const;
const SECTOR_SIZES = [DETECT, ...['512', '1024', '2048', '4096'].map((size) => [size, `${size} bytes`] as const)];

const FAT_WIDTHS = [DETECT, ['12', '12 bits'], ['16', '16 bits']] as const;

function ReadAs({ formats }: { readonly formats: readonly FormatInfo[] }): ReactNode {
  const { options, volumes: all, size } = useImage(({ state }) => state);
  // A choice is kept by offset, so a hybrid's table and volume share one.
  const volumes = all.filter(({ offset }, i) => i === 0 || offset !== all[0].offset);
  const [start, setStart] = useState(options.offset ? hex(options.offset) : '0');
  const [sectorSize, setSectorSize] = useState(String(options.sectorSize ?? ''));
  const [codePage, setCodePage] = useState(options.codePage ?? '');
  const [fatWidth, setFatWidth] = useState(String(options.fatWidth ?? ''));
  const key = useDialogs(({ stack }) => stack.at(-1)?.key ?? 0);
  const [chosen, setChosen] = useState(volumes.map(({ offset }) => options.formats?.[offset] ?? ''));

  const apply = async (): Promise<void> => {
    const offset = parseOffset(start.trim() || '0');
    if (offset >= size) throw new Error(`That offset is past the end: the image has ${counted(size, 'byte')}.`);
    const pairs = chosen.map((id, i) => [i === 0 ? offset : volumes[i].offset, id] as const).filter(([, id]) => id);
    await editing().reinterpret({
      offset,
      formats: Object.fromEntries(pairs),
      sectorSize: Number(sectorSize) || undefined,
      codePage: codePage || undefined,
      fatWidth: ([12, 16] as const).find((bits) => bits === Number(fatWidth)),
      found: offset === (options.offset ?? 0) ? options.found : undefined,
    });
    resetSelection();
  };
  return (
    <Dialog title="Read the image as" action="Apply" onSubmit={apply}>
      <p className="muted">For when detection is wrong. This changes no byte, and your edits stay.</p>
      <div className="button-row">
        <ScanButton before={() => closeDialog(key)} />
      </div>
      {volumes.map(({ partition, title }, i) => (
        <SelectField
          key={i}
          label={partition ? `Format of ${partition}` : 'Format'}
          hint={`Now read as ${title}.`}
          choices={[
            DETECT,
            ...formats
              .filter((format) => i === 0 || format.isFileSystem)
              .map((format) => [format.id, format.title] as const),
          ]}
          value={chosen[i] ?? ''}
          onChange={(id) => setChosen(chosen.with(i, id))}
        />
      ))}
      <TextField
        label="Start at offset"
        hint="Skips a header, or picks one volume out of a disk. Such as 0x100000 or 1 MiB."
        mono
        value={start}
        onChange={setStart}
      />
      <SelectField label="Sector size" choices={SECTOR_SIZES} value={sectorSize} onChange={setSectorSize} />
      <SelectField label="Width of FAT cells" choices={FAT_WIDTHS} value={fatWidth} onChange={setFatWidth} />
      <SelectField
        label="Code page"
        hint="For FAT short names, and for text that is not Unicode."
        choices={[['', `Default: ${CODE_PAGES[DEFAULT_CODE_PAGE]} for names`], ...Object.entries(CODE_PAGES)]}
        value={codePage}
        onChange={setCodePage}
      />
    </Dialog>
  );
}

export const showReadAs = async (): Promise<void> => showDialog(<ReadAs formats={await loadFormats()} />);
