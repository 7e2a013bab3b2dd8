import { carvedArchive, carveDisk, carvedRow, type CarvedRow } from '../analysis/carving.ts';
import { createHasher } from '../analysis/hashes.ts';
import { REMARKS } from '../analysis/remarks.ts';
import { counted, grouped, visible } from '../core/bytes/display.ts';
import { extentSource } from '../core/bytes/views.ts';
import type { Disk } from '../disk/disk.ts';
import type { Flags } from './flags.ts';
import { OutFolder } from './out-folder.ts';
import { jsonLine, warn, writeLines } from './output.ts';
import { withProgress } from './progress.ts';

function line({ certainty, sha256, size, name, extents, explainedBy }: CarvedRow): string {
  const columns = [
    certainty.padEnd(8),
    sha256,
    grouped(size).padStart(13),
    name,
    extents.length > 1 && `(${extents.length} pieces)`,
    explainedBy && `= ${explainedBy.state} ${explainedBy.path}`,
  ];
  return visible(columns.filter(Boolean).join('  '));
}

export async function carve(disk: Disk, { all = false, hash, json, out, force }: Flags): Promise<number> {
  const folder = out === undefined ? undefined : new OutFolder(out, force);
  // Any earlier run left this file, and the refusal should not wait for the scan.
  folder?.check([REMARKS]);
  withProgress('Reading the volumes', disk.runSurvey());
  const files = withProgress('Carving', carveDisk(disk, all));
  if (folder) withProgress('Saving', folder.save(carvedArchive(disk, files)));
  const hasher = hash ? await createHasher(['sha256']) : undefined;
  function* lines(): Generator<string> {
    for (const file of files) {
      const row = carvedRow(disk, file);
      if (hasher)
        row.sha256 = withProgress(`Hashing ${row.name}`, hasher(extentSource(disk.source, file.extents))).sha256;
      yield json ? jsonLine(row) : line(row);
    }
  }
  await writeLines(lines());
  if (json) return 0;
  if (files.length === 0)
    warn(all ? 'no file was found' : 'no file was found in free space; --all carves the whole disk');
  else if (folder) warn(`saved ${counted(files.length, 'file')} in ${out}`);
  return 0;
}
