import type { FileRow } from '../../workers/api/file-rows.ts';
import type { FileSource } from '../../workers/api/lists.ts';
import type { Selection } from '../store/selection.ts';
import type { ListProps } from './use-list.ts';

function selectFile({ ref, carved }: FileRow): Selection {
  return carved ? { span: carved.extents[0], carved } : { entry: ref };
}

/** What a table or gallery needs to show a list of files. Two with one label share filter, order and selection. */
export const fileList = (label: string, source: FileSource, inputs?: unknown): ListProps<FileRow> => ({
  label,
  load: ({ lists }, first, count, query) => lists.files(source, first, count, query),
  inputs: [source, inputs],
  selects: selectFile,
});
