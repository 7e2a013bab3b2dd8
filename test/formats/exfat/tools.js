// exfatprogs and The Sleuth Kit, as independent makers and readers of volumes.
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { lacks, run, withFile } from '../../support/tools.js';
import { hashes } from '../fat/tools.js';

export const NO_TOOLS = lacks('mkfs.exfat', 'fsck.exfat', 'fls');

const made = new Map();

/** An empty volume from mkfs.exfat. */
export function mkfs(size, ...options) {
  const key = [size, ...options].join();
  const make = (image) => (run('mkfs.exfat', ['-b', '16K', ...options, image]), readFileSync(image));
  if (!made.has(key)) made.set(key, withFile(Buffer.alloc(size), make));
  return Buffer.from(made.get(key));
}

/** Every live file as The Sleuth Kit reads it, by path. */
function filesByTsk(image) {
  const listing = String(run('fls', ['-f', 'exfat', '-rpuF', image]));
  const rows = [...listing.matchAll(/^r\/r (\d+):\t(.*)$/gm)].filter(
    ([, , path]) => !/^\$|\(Volume Label Entry\)$/.test(path),
  );
  return new Map(rows.map(([, inode, path]) => [`/${path}`, run('icat', ['-f', 'exfat', image, inode])]));
}

/** `fsck.exfat -n` passes, and with `files`, The Sleuth Kit reads just those. */
export function expectToolsAgree(bytes, files) {
  withFile(bytes, (image) => {
    expect(String(run('fsck.exfat', ['-n', image]))).toMatch(/^exfatprogs version.*\n.*: clean\. .*\n$/);
    if (files) expect(hashes(filesByTsk(image))).toEqual(hashes(files));
  });
}
