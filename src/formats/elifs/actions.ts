import { MemorySource, type ByteSource } from '../../core/bytes/source.ts';
import { encodeUtf8 } from '../../core/bytes/text.ts';
import { JoinedSource } from '../../core/bytes/views.ts';
import type { Action, ActionField, ActionInput } from '../../core/model/actions.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { OPEN } from './check.ts';

const CONTENT: readonly ActionField[] = [
  { key: 'text', label: 'Text', type: 'lines', initial: '' },
  { key: 'file', label: 'File', type: 'file', hint: 'Its bytes follow the text. Either may be left empty.' },
];

export function contentOf({ values, content }: ActionInput): ByteSource {
  const parts = [new MemorySource(encodeUtf8(String(values.text))), ...(content ? [content] : [])];
  return new JoinedSource(parts.flatMap((part) => part.pieces(0, part.size)));
}

export const BEGIN: Action = {
  id: 'begin',
  title: 'Begin an appending file',
  verb: 'Begin',
  about:
    'The file stays open, and runs to the end of the image. So the image ends with it: room or remnants after the last record are cut off. A file that is open already is closed first.',
  fields: [{ key: 'name', label: 'Name', type: 'name', initial: 'log.txt' }, ...CONTENT],
};

export const APPEND: Action = {
  id: 'append',
  title: 'Append to the file',
  verb: 'Append',
  about: 'The image grows, and the file stays open.',
  fields: CONTENT,
};

const close = (size: number): Action => ({
  id: 'close',
  title: 'Close the file',
  verb: 'Close the file',
  about: 'Records the length, and ends the volume with a sentinel.',
  fields: [
    {
      key: 'length',
      label: 'Length',
      type: 'size',
      initial: size,
      hint: 'Give less to leave out bytes at the end that were never written to the file.',
    },
  ],
});

export function actionsOf({ entries }: VolumeIndex, entry: number): Action[] {
  if (entries.attributes(entry) === OPEN) return [APPEND, close(entries.size(entry))];
  return entries.isDirectory(entry) ? [BEGIN] : [];
}
