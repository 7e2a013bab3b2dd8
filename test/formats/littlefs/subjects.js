import { littlefs } from '../../../src/formats/littlefs/index.ts';
import { noise } from '../../support/images.js';
import { Littlefs, words } from './writer.js';

export function livedIn(geometry) {
  const fs = new Littlefs(geometry);
  for (const folder of ['/etc', '/old']) fs.mkdir(folder);
  for (let i = 0; i < 12; i++) fs.write(`/etc/file ${i}`, noise(20, i), { 0x74: words(1.7e9 + i) });
  for (let i = 0; i < 4; i++) fs.append('/log', noise(900, i));
  fs.write('/old/gone', noise(1500, 9));
  fs.write('/old/moved', noise(300, 8));
  fs.move('/old/moved', '/etc/moved');
  fs.remove('/old/gone');
  fs.remove('/old');
  return new Uint8Array(fs.image);
}

export default [{ name: 'littlefs', format: littlefs, bytes: () => livedIn() }];
