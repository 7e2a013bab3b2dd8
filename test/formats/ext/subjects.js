import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { ext } from '../../../src/formats/ext/index.ts';
import { noise } from '../../support/images.js';
import { FILES, HAVE_E2FSPROGS, withExt } from './tools.js';

export const sample = () => gunzipSync(readFileSync('scripts/stored-samples/ext4.img.gz'));

const livedIn = (options, size) => () =>
  withExt(options, size, FILES, (image) => {
    image.debugfs('ea_set tiny.txt user.note short', `ea_set scattered.bin user.long ${'v'.repeat(300)}`);
    image.fsck('-fyD');
    image.debugfs('rm docs/deep/large.bin', 'rmdir docs/deep');
    return image.bytes;
  });

const dirty = () =>
  withExt('-t ext3 -b 1024 -N 32 -I 128 -O ^resize_inode -J size=1', '2200K', { 'old.bin': noise(20_000) }, (image) => {
    image.transaction(() => image.write('/new.bin', noise(15_000, 2)), { withData: true });
    const revoke = image.blocksOf('/old.bin').map;
    image.transaction(() => image.unlink('/old.bin'), { revoke });
    image.writeJournal({ dirty: true, options: '' });
    return image.bytes;
  });

const MADE = [
  { name: 'ext2', bytes: livedIn('-t ext2 -b 1024 -g 256 -N 96 -O ^resize_inode', '640K') },
  { name: 'ext3 with a dirty journal', bytes: dirty },
  {
    name: 'ext4 with inline data',
    bytes: livedIn('-t ext4 -b 1024 -g 256 -N 96 -O inline_data,meta_bg,^resize_inode,^has_journal', '640K'),
  },
];

export default [{ name: 'ext4 sample', bytes: sample }, ...(HAVE_E2FSPROGS ? MADE : [])].map((subject) => ({
  ...subject,
  format: ext,
}));
