import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inspect } from '../../src/analysis/inspect.ts';
import { open } from '../support/images.js';
import { inFolder, lacks, run } from '../support/tools.js';

test.skipIf(lacks('mkfs.fat'))('a selected FAT12 cell is shown, not the one that shares its first byte', () => {
  const image = inFolder({ 'floppy.img': Buffer.alloc(1440 * 1024) }, (folder) => {
    run('mkfs.fat', [join(folder, 'floppy.img')]);
    return readFileSync(join(folder, 'floppy.img'));
  });
  const { disk } = open(image);
  const cellAt = (offset) => inspect(disk, { span: { offset, length: 2 } }).structure.fields[0].name;
  expect([0x203, 0x204, 0x206].map(cellAt)).toEqual(['Cluster 2', 'Cluster 3', 'Cluster 4']);
});
