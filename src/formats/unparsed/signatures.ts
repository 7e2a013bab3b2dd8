import { crc32 } from '../../codecs/crc.ts';
import { holds, numberAt } from '../../containers/reading.ts';
import type { ByteSource, Range } from '../../core/bytes/source.ts';

/** A format that is known by name only. */
export interface Signature {
  readonly format: string;
  readonly title: string;
  /** What to do instead. */
  readonly advice: string;
  /** Any one of these identifies it. A negative offset counts from the end. */
  readonly magics: readonly (readonly [offset: number, bytes: string])[];
  /** A second look, for a magic number that other bytes could hold by chance. */
  confirm?(source: ByteSource): boolean;
  /** Unless given, it ranks just below a format that is parsed. */
  readonly confidence?: number;
}

function fileSystem(format: string, title: string, magics: Signature['magics'], more?: Partial<Signature>): Signature {
  const advice = `Blocklens does not read the files of ${title}. The hex view, search and carving work on its bytes.`;
  return { format, title, advice, magics, ...more };
}

function container(
  format: string,
  title: string,
  command: string,
  magics: Signature['magics'],
  more?: Partial<Signature>,
): Signature {
  return { format, title, advice: `This is not a raw image. Make one, then open that: ${command}`, magics, ...more };
}

const BITLOCKER = {
  advice:
    'It is encrypted. Unlock it with “cryptsetup open --readonly --type bitlk”, and copy the unlocked device to a file.',
  // On a removable drive it poses as a sound FAT volume, which holds only a reader program.
  confidence: 0.98,
};

/** A JFFS2 node's header ends in a CRC-32 that starts at zero and is not inverted. */
function isJffs2Node(source: ByteSource): boolean {
  const crc = ~crc32(source.readPadded(0, 8).map((byte, i) => (i < 4 ? ~byte : byte))) >>> 0;
  return crc === numberAt(source, 8, 4, holds(source, 0, '\x85'));
}

const DMG_TRAILER_BYTES = 512;

/** Where two match, the earlier wins. */
const SIGNATURES: readonly Signature[] = [
  // A DMG may start with the disk's own first sectors or with a compressed stream, so its trailer outranks both.
  container('dmg', 'Apple disk image (DMG)', 'dmg2img image.dmg image.img', [[-DMG_TRAILER_BYTES, 'koly\0\0\0\x04']], {
    confidence: 0.98,
    // The offset of the property list is right only if the DMG is the whole image, not the last file in it.
    confirm: (source) => holds(source, numberAt(source, source.size - DMG_TRAILER_BYTES + 216, 8, false), '<?xml'),
  }),
  container('7z', '7z archive', '7z x image.7z', [[0, '7z\xbc\xaf\x27\x1c']]),
  container('ex01', 'EnCase 7 evidence file (Ex01)', 'ewfexport -u -f raw -t image image.Ex01', [
    [0, 'EVF2\r\n\x81\0'],
  ]),
  container(
    'vdi',
    'VirtualBox disk (VDI)',
    'qemu-img convert -f vdi -O raw image.vdi image.img',
    [[64, '\x7f\x10\xda\xbe']],
    {
      confirm: (source) => holds(source, 0, '<<< '),
    },
  ),
  fileSystem(
    'l01',
    'EnCase logical evidence file (L01)',
    [
      [0, 'LVF\t\r\n\xff\0'],
      [0, 'LEF2\r\n\x81\0'],
    ],
    {
      advice: 'It holds chosen files, not a disk. “ewfexport -f files” writes them out.',
    },
  ),
  fileSystem('dmg', 'Encrypted Apple disk image (DMG)', [[0, 'encrcdsa']], {
    advice: 'It is encrypted. On a Mac, “hdiutil convert -format UDTO” makes a raw image of it.',
  }),
  fileSystem('adcrypt', 'Evidence file encrypted by FTK Imager', [[0, 'ADCRYPT\0']], {
    advice: 'It is encrypted. Decrypt it with FTK Imager, and open the result.',
  }),
  fileSystem(
    'bitlocker',
    'BitLocker',
    [
      [3, '-FVE-FS-'],
      [424, '\x3b\xd6\x67\x49\x29\x2e\xd8\x4a\x83\x99\xf6\xa3\x39\xe3\xd0\x01'],
    ],
    BITLOCKER,
  ),
  fileSystem('luks', 'LUKS', [[0, 'LUKS\xba\xbe']], {
    advice: 'It is encrypted. Unlock it with “cryptsetup open --readonly”, and copy the unlocked device to a file.',
  }),
  fileSystem('squashfs', 'SquashFS', [
    [0, 'hsqs'],
    [0, 'sqsh'],
  ]),
  fileSystem('xfs', 'XFS', [[0, 'XFSB']]),
  fileSystem('f2fs', 'F2FS', [[1024, '\x10\x20\xf5\xf2']]),
  fileSystem('ubi', 'UBI', [[0, 'UBI#\x01']]),
  fileSystem(
    'jffs2',
    'JFFS2',
    [
      [0, '\x85\x19'],
      [0, '\x19\x85'],
    ],
    { confirm: isJffs2Node },
  ),
  fileSystem(
    'lvm',
    'LVM',
    [0, 512, 1024, 1536].map((sector) => [sector + 24, 'LVM2 001']),
    {
      advice:
        'Blocklens does not read LVM’s tables. A logical volume that is in one piece opens at its offset, which is often 1 MiB in.',
    },
  ),
  fileSystem('apfs', 'APFS', [[32, 'NXSB']]),
  // Its mark follows any ISO 9660 descriptors, each in a sector of at least 2 KiB.
  fileSystem(
    'udf',
    'UDF',
    [1, 2, 3, 4, 5, 6].map((place) => [32_769 + place * 2048, 'NSR0']),
  ),
  fileSystem('btrfs', 'btrfs', [[65_600, '_BHRfS_M']]),
  fileSystem('hfs+', 'HFS+', [
    [1024, 'H+\0\x04'],
    [1024, 'HX\0\x05'],
  ]),
  // HFS+ inside a wrapper of the older HFS.
  fileSystem('hfs+', 'HFS+', [[1148, 'H+']], { confirm: (source) => holds(source, 1024, 'BD') }),
];

export interface Match extends Range {
  readonly signature: Signature;
}

export function findSignature(source: ByteSource): Match | undefined {
  for (const signature of SIGNATURES) {
    for (const [at, magic] of signature.magics) {
      const offset = at < 0 ? source.size + at : at;
      if (holds(source, offset, magic) && (signature.confirm?.(source) ?? true)) {
        return { signature, offset, length: magic.length };
      }
    }
  }
  return undefined;
}
