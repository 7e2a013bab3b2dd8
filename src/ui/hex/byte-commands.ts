import { ClipboardPaste, Copy, Download, HardDrive, Hash, PaintBucket } from 'lucide-react';
import type { CopyStyle } from '../../analysis/byte-text.ts';
import type { Target } from '../../analysis/inspect.ts';
import type { Range } from '../../core/bytes/source.ts';
import { counted, encodeUtf8, hex, parseHex } from '../../workers/client/shared.ts';
import { openInner } from '../actions/open.tsx';
import { saveBytes } from '../actions/save.ts';
import { bookmarkCommand } from '../bookmarks/commands.ts';
import type { Command, Commands } from '../common/Menu.tsx';
import { showHashes } from '../dialogs/Hash.tsx';
import { prompt } from '../dialogs/Prompt.tsx';
import { returnFocusTo } from '../store/dialogs.ts';
import { api, editing } from '../store/images.ts';
import { tell } from '../store/notices.ts';
import { stepTo, useSelection } from '../store/selection.ts';
import type { HexColumn } from './geometry.ts';
import { bytesElement } from './hex-state.ts';

/** Selected bytes of the image, or of `entry` in its logical order. */
export type Bytes = Target & { readonly span: Range };

const STYLES: Readonly<Record<CopyStyle, string>> = { hex: 'hex', text: 'text', base64: 'base64', c: 'a C array' };

export async function copyBytes(bytes: Bytes, style: CopyStyle): Promise<void> {
  await navigator.clipboard.writeText(await api().views.copy(bytes, style));
  tell(`Copied ${counted(bytes.span.length, 'byte')} as ${STYLES[style]}.`);
}

/** Overwrites from the start of the selection on, and selects what was written. */
export async function pasteBytes({ entry, span: { offset } }: Bytes, text: string, column: HexColumn): Promise<void> {
  const data = column === 'digits' ? Uint8Array.from(parseHex(text)) : encodeUtf8(text);
  if (data.length === 0) return;
  const pasted = { entry, span: { offset, length: data.length } };
  const { selection } = useSelection.getState();
  await editing().overwrite('Paste', pasted, data);
  if (useSelection.getState().selection === selection) stepTo({ ...pasted, from: 'hex' });
}

/** After a dialog has written bytes, the keyboard is in the hex view. */
const thenType =
  (write: (text: string) => Promise<void>) =>
  (text: string): Promise<void> =>
    write(text).then(() => returnFocusTo(bytesElement));

export function byteCommands(bytes: Bytes | undefined): Commands {
  const run = (action: (bytes: Bytes) => unknown): Pick<Command, 'disabled' | 'run'> => ({
    disabled: !bytes,
    run: () => bytes && action(bytes),
  });
  const fileName = ({ span }: Bytes): string => `bytes-at-${hex(span.offset)}.bin`;
  const describe = ({ entry, span }: Bytes): string =>
    `${counted(span.length, 'byte')} at ${hex(span.offset)}${entry ? ` of ${entry.path}` : ''}`;
  const paste = (target: Bytes): void =>
    prompt({
      title: `Paste at ${hex(target.span.offset)}`,
      label: 'Bytes in hex',
      action: 'Overwrite',
      mono: true,
      hint: 'Such as 55 AA, or a C array.',
      onSubmit: thenType((text) => pasteBytes(target, text, 'digits')),
    });
  const fill = (target: Bytes): void =>
    prompt({
      title: `Fill ${describe(target)}`,
      label: 'Pattern in hex',
      action: 'Fill',
      initial: '00',
      mono: true,
      hint: 'It repeats to the end of the selection.',
      onSubmit: thenType((text) => editing().overwrite('Fill', target, Uint8Array.from(parseHex(text)))),
    });
  return [
    (Object.keys(STYLES) as CopyStyle[]).map((style) => ({
      label: `Copy as ${STYLES[style]}`,
      ...(style === 'hex' && { icon: Copy, keys: 'Ctrl+C' }),
      ...run((target) => copyBytes(target, style)),
    })),
    [
      { label: 'Paste…', icon: ClipboardPaste, keys: 'Ctrl+V', ...run(paste) },
      { label: 'Fill…', icon: PaintBucket, ...run(fill) },
    ],
    [
      {
        label: 'Hashes…',
        icon: Hash,
        ...run((target) => showHashes({ what: describe(target), subject: target, size: target.span.length })),
      },
      bookmarkCommand(bytes),
      { label: 'Save as a file', icon: Download, ...run((target) => saveBytes(target, fileName(target))) },
      { label: 'Open as image', icon: HardDrive, ...run((target) => openInner(fileName(target), target)) },
    ],
  ];
}
