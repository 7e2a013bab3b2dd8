// Makes disc.iso.gz with xorriso. Run it from the project's root: npx tsx scripts/stored-samples/disc.js
import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { fat } from '../../src/formats/fat/index.ts';
import { xorriso } from '../../test/formats/iso9660/xorriso.js';
import { bytesOf, file, folder, make } from '../../test/support/images.js';
import { drawing, photo, weatherLog } from '../sample-content.ts';

const efi = [folder('EFI', folder('BOOT', file('startup.nsh', 'echo "This stands in for a boot loader."\n')))];

const files = {
  'in/Read me.txt':
    'This is the ISO 9660 sample of Blocklens.\n\nIts second session removed a photo and replaced the plan. The first still has both.\nThe weather log is compressed with zisofs, and boot/efi.img opens as an image.\n',
  'in/plan.txt': 'Leave on Friday, by train.\n',
  'in/photos/Dawn at the lake.jpg': photo('dawn', 360),
  'in/photos/Night.jpg': photo('night', 360),
  'in/photos/Sketch.png': drawing('noon', 120),
  'in/latest': { link: 'photos/Dawn at the lake.jpg' },
  'in/weather.csv': weatherLog(400),
  'in/boot/efi.img': bytesOf(make(fat, { size: 48 * 1024, label: 'EFI' }, efi)),
  'plan.txt': 'Leave on Saturday, by bicycle.\n',
};

const each =
  '-dev out.iso -padding 0 -joliet on -volid HOLIDAY -preparer_id Blocklens -uid 1000 -gid 1000 -volume_date all_file_dates 2024051709302000';
const image = xorriso(
  files,
  `${each} -volume_date c 2024051710000000 -map in / -set_filter --zisofs /weather.csv --`,
  `${each} -volume_date c 2024060118300000 -rm /photos/Night.jpg -- -map plan.txt /plan.txt -boot_image any efi_path=/boot/efi.img`,
);
writeFileSync('scripts/stored-samples/disc.iso.gz', gzipSync(image, { level: 9 }));
