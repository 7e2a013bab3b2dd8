// Makes esp32.bin.gz with the tests' writers. Run it from the project's root: npx tsx scripts/stored-samples/esp32.js
import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { fat } from '../../src/formats/fat/index.ts';
import { wearLevelled } from '../../test/containers/by-hand.js';
import { flashDump } from '../../test/formats/esp32/dump.js';
import { Littlefs, words } from '../../test/formats/littlefs/writer.js';
import { bytesOf, file, make } from '../../test/support/images.js';
import { drawing, photo, weatherLog } from '../sample-content.ts';

const fs = new Littlefs({ blockSize: 4096, blockCount: 48, progSize: 128 });
let seconds = Date.UTC(2024, 4, 17, 8) / 1000;
const now = () => ({ 0x74: words((seconds += 5400)) });
const settings = (network, minutes) => `${JSON.stringify({ network, minutes }, null, 2)}\n`;
const log = Buffer.from(weatherLog(400));

fs.write(
  '/Read me.txt',
  'This is the littlefs sample of Blocklens.\n\nThe logs still hold older versions of settings.json and weather.csv, and a deleted folder with its photo.\n',
  now(),
);
for (const folder of ['/camera', '/www']) fs.mkdir(folder);
fs.write('/www/logo.png', drawing('noon', 120), now());
fs.write('/camera/night.jpg', photo('night', 480), now());
['factory', 'workshop', 'garden'].forEach((network, i) => {
  fs.write('/settings.json', settings(network, 60 >> i), now());
  fs.append('/weather.csv', log.subarray((i * log.length) / 3, ((i + 1) * log.length) / 3), now());
});
for (const path of ['/camera/night.jpg', '/camera']) fs.remove(path);

const card = make(fat, { size: 32 * 4096 }, [file('dawn.jpg', photo('dawn', 480))]);
const image = flashDump([
  [0, 0, 'factory', Buffer.alloc(0x7000, 0xff).fill('\xe9 This stands in for a program.', 0, 31, 'latin1')],
  [1, 0x83, 'storage', fs.image],
  [1, 0x81, 'ffat', wearLevelled(Buffer.from(bytesOf(card)), 33 * 3 + 1)],
]);
writeFileSync('scripts/stored-samples/esp32.bin.gz', gzipSync(image, { level: 9 }));
