import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { fat } from '../../../src/formats/fat/index.ts';
import { iso9660 } from '../../../src/formats/iso9660/index.ts';
import { mbr } from '../../../src/formats/partitions/index.ts';
import { bytesOf, file, make, noise } from '../../support/images.js';
import { HAVE_XORRISO, mkisofs } from './xorriso.js';

export const efiImage = () => bytesOf(make(fat, { size: 64 * 1024 }, [file('BOOTX64.EFI', 'efi')]));

export const hybrid = (options) =>
  mkisofs(
    { 'in/a.txt': 'in the ISO', 'in/loader': noise(4096), 'in/efi.img': efiImage(), mbr: Buffer.alloc(432, 0x90) },
    `-b loader -no-emul-boot -eltorito-alt-boot -e efi.img -no-emul-boot ${options}`,
  );

export default [
  {
    name: 'iso9660 with sessions, zisofs and El Torito',
    format: iso9660,
    bytes: () => new Uint8Array(gunzipSync(readFileSync('scripts/stored-samples/disc.iso.gz'))),
  },
  ...(HAVE_XORRISO
    ? [
        {
          name: 'iso9660 hybrid',
          format: mbr,
          bytes: () => new Uint8Array(hybrid('-append_partition 2 0xef in/efi.img')),
        },
      ]
    : []),
];
