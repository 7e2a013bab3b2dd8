import { Comparison } from '../analysis/compare/comparison.ts';
import type { FileChangeRow } from '../analysis/compare/file-rows.ts';
import { FILE_CHANGES } from '../analysis/compare/files.ts';
import type { Difference } from '../analysis/compare/ranges.ts';
import { counted, grouped, hex, visible } from '../core/bytes/display.ts';
import { openImage, type ImageFlags } from './image.ts';
import { jsonLine, warn, writeLines } from './output.ts';
import { withProgress } from './progress.ts';

interface DiffFlags extends ImageFlags {
  readonly json?: boolean;
  readonly files?: boolean;
  readonly all?: boolean;
}

function fileLine(row: FileChangeRow, withVolumes: boolean): string {
  const { change, volume, fromVolume = volume, path, from, kind, details, doubt } = row;
  const name = (at: number, own: string): string =>
    `${withVolumes ? `${at}:` : ''}${own}${kind === 'directory' && own !== '/' ? '/' : ''}`;
  const names = from === undefined ? name(volume, path) : `${name(fromVolume, from)} → ${name(volume, path)}`;
  return `${change.padEnd(8)}  ${names}${details ? `: ${details}` : ''}${doubt ? ` (${doubt})` : ''}`;
}

function rangeLine({ offset, length, where, was, field, before, after }: Difference): string {
  const what = `${where}${was ? ` (was: ${was})` : ''}${field ? `, ${field}` : ''}`;
  return `bytes     ${hex(offset)}+${length}  ${what}: ${before} → ${after}`;
}

function rangeRow({ offset, length, where, was, field, before, after, inFile }: Difference): object {
  return { change: 'bytes', offset, length, where, was, field, old: before, new: after, inFile: inFile || undefined };
}

export async function diff([oldPath, newPath]: readonly string[], flags: DiffFlags): Promise<number> {
  const comparison = new Comparison([await openImage(oldPath, flags), await openImage(newPath, flags)]);
  const { bytes } = withProgress('Comparing bytes', comparison.readBytes());
  withProgress('Comparing files', comparison.readFiles());
  if (!flags.files) withProgress('Explaining the differences', comparison.explain());
  const gaps = withProgress('Looking for damage', comparison.gaps());
  [...gaps, ...comparison.notes].forEach(warn);

  const { files, ranges, disks } = comparison;
  const outsideFiles = ranges.filter(({ inFile }) => !inFile);
  // Images that differ never get an empty answer.
  const listed = flags.all || files.length + outsideFiles.length === 0 ? ranges : outsideFiles;
  const withVolumes = disks.some(({ volumes }) => volumes.length > 1);
  const differ = (flags.files ? files.length : bytes) > 0;
  function* lines(): Generator<string> {
    for (const file of files) {
      const row = comparison.rowOf(file);
      yield flags.json ? jsonLine(row) : visible(fileLine(row, withVolumes));
    }
    for (const range of listed) yield flags.json ? jsonLine(rangeRow(range)) : visible(rangeLine(range));
    if (flags.json || !differ) return;
    const counts = FILE_CHANGES.map(
      (kind) => `${grouped(files.filter(({ change }) => change === kind).length)} ${kind}`,
    );
    yield `${counts.join(', ')}; ${counted(bytes, 'differing byte')}`;
  }
  // Set first, so that it holds if the reader closes the pipe early.
  const status = (process.exitCode = differ ? 1 : gaps.length > 0 ? 2 : 0);
  await writeLines(lines());
  return status;
}
