// Makes ntfs.img.gz with mkntfs and ntfs-3g's library: npx tsx scripts/stored-samples/ntfs.js
// What only Windows writes (the recycle bin's note, the change journal and the link) is made up here.
import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import {
  change,
  COMPRESSED,
  numbers,
  put,
  recycleNote,
  symbolicLink,
  ticks,
  volume,
} from '../../test/formats/ntfs/tools.js';
import { photo, weatherLog } from '../sample-content.ts';

const day = (number) => Date.UTC(2024, 4, number, 8 + (number % 9), (number * 17) % 60, number);
const dated = (path, number) => [
  'times',
  path,
  numbers(8, ...[0, 1, 2].map((i) => ticks(day(number), 1234567 * (i + 1)))),
];
const file = (path, content, number) => [...put(path, content), dated(path, number)];

const README = `A sample NTFS volume

- Pictures has a deleted photo, and one with a named stream that says where it came from.
- Logs is compressed with LZNT1. "Latest log.csv" is a hard link to the file in it.
- This text is resident: it lies inside its own file record.
- The recycle bin knows where its photo used to be.
- The timeline includes the change journal.
`;

const BIN = '/$RECYCLE.BIN/S-1-5-21-1004336348-1177238915-682003330-1001';
const recycled = photo('desert', 420);

// ntfs-3g hands out records from 64 on.
const [pictures, dusk] = [
  [64, 1],
  [66, 1],
];
const journal = [
  [5, 0x100, 'hills at dusk.jpg'],
  [5, 0x80000102, 'hills at dusk.jpg'],
  [21, 0x80000200, 'hills at dusk.jpg'],
].map(([number, reason, name], i) =>
  change({ file: dusk, folder: pictures, time: day(number) + 40 * i, reason, name }),
);

const image = volume(
  [
    ['mkdir', '/Pictures'],
    ...file('/Pictures/hills at dawn.jpg', photo('dawn', 420), 3),
    ...file('/Pictures/hills at dusk.jpg', photo('dusk', 420), 5),
    [
      'write',
      '/Pictures/hills at dawn.jpg:Zone.Identifier',
      Buffer.from('[ZoneTransfer]\r\nZoneId=3\r\nHostUrl=https://example.org/dawn.jpg\r\n'),
    ],
    ...file('/readme.txt', README, 2),
    ['mkdir', '/Logs'],
    ['attributes', '/Logs', COMPRESSED],
    ...file('/Logs/weather.csv', weatherLog(420), 12),
    ['link', '/Latest log.csv', '/Logs/weather.csv'],
    ['create', '/Wallpaper.jpg'],
    ['reparse', '/Wallpaper.jpg', symbolicLink('Pictures\\hills at dawn.jpg')],
    ['mkdir', '/$RECYCLE.BIN'],
    ['mkdir', BIN],
    ...file(`${BIN}/$R4K7Q2Z.jpg`, recycled, 8),
    ...file(`${BIN}/$I4K7Q2Z.jpg`, recycleNote('E:\\Pictures\\dunes.jpg', recycled.length, day(19)), 19),
    ['create', '/$Extend/$UsnJrnl'],
    ['write', '/$Extend/$UsnJrnl:$J', Buffer.concat(journal, 4096)],
    ...file('/Logs/packing list.txt', 'Tent\nTripod\nSpare batteries\n', 7),
    ['delete', '/Logs/packing list.txt'],
    ['delete', '/Pictures/hills at dusk.jpg'],
    ...['/Pictures', '/Logs', '/Wallpaper.jpg', '/$RECYCLE.BIN', BIN].map((path) => dated(path, 2)),
  ],
  { size: 1280 * 1024, options: ['--label', 'Field notes'] },
);

// Short blocks suit the upper-case table, which is most of the size.
writeFileSync(new URL('ntfs.img.gz', import.meta.url), gzipSync(image, { level: 9, memLevel: 1 }));
