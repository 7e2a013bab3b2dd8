import { esp32 } from '../../../src/formats/esp32/index.ts';
import { wearLevelledFat } from '../../../src/formats/esp32/wear-levelled.ts';
import { fat } from '../../../src/formats/fat/index.ts';
import { wearLevelled } from '../../containers/by-hand.js';
import { apply, bytesOf, file, folder, idOf, make, noise, open } from '../../support/images.js';
import { livedIn } from '../littlefs/subjects.js';
import { flashDump } from './dump.js';

/** 40 pages, with `/logs/big.bin` and a deleted `/gone.bin`. */
export function smallFat() {
  const files = [folder('logs', file('big.bin', noise(90_000))), file('gone.bin', noise(9000, 2))];
  const editor = open(make(fat, { size: 40 * 4096 }, files));
  apply(editor, { kind: 'remove', entry: idOf(editor, '/gone.bin') });
  return Buffer.from(bytesOf(editor.image));
}

export default [
  { name: 'esp32 flash', format: esp32, bytes: () => new Uint8Array(flashDump([[1, 0x82, 'spiffs', livedIn()]])) },
  {
    name: 'esp32 wear-levelled FAT',
    format: wearLevelledFat,
    bytes: () => new Uint8Array(wearLevelled(smallFat(), 41 * 25 + 30)),
  },
];
