import { readUint } from '../../core/bytes/integers.ts';
import { startsWith } from '../../core/bytes/search.ts';
import type { ByteSource, Range } from '../../core/bytes/source.ts';
import { ascii } from '../../core/bytes/text.ts';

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

const numberAt = (source: ByteSource, offset: number, length: number, littleEndian = true): number =>
  readUint(source.readPadded(offset, length), 0, length, littleEndian);

const holds = (source: ByteSource, offset: number, magic: string): boolean =>
  startsWith(source.read(offset, magic.length), ascii(magic));

/** Their boot sectors descend from FAT's, and their names in it are better evidence than fields that look like FAT's. */
const ABOVE_FAT = 0.92;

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

const qemu = (format: string): string => `qemu-img convert -f ${format} -O raw image.${format} image.img`;

const DMG_TRAILER_BYTES = 512;

/** Where two match, the earlier wins. */
const SIGNATURES: readonly Signature[] = [
  // A DMG may start with the disk's own first sectors or with a compressed stream, so its trailer outranks both.
  container('dmg', 'Apple disk image (DMG)', 'dmg2img image.dmg image.img', [[-DMG_TRAILER_BYTES, 'koly\0\0\0\x04']], {
    confidence: 0.98,
    // The offset of the property list is right only if the DMG is the whole image, not the last file in it.
    confirm: (source) => holds(source, numberAt(source, source.size - DMG_TRAILER_BYTES + 216, 8, false), '<?xml'),
  }),
  container('xz', 'xz archive', 'xz --decompress --keep image.img.xz', [[0, '\xfd7zXZ\0']]),
  container('7z', '7z archive', '7z x image.7z', [[0, '7z\xbc\xaf\x27\x1c']]),
  container('gzip', 'gzip archive', 'gzip --decompress --keep image.img.gz', [[0, '\x1f\x8b\x08']]),
  container('zip', 'ZIP archive', 'unzip image.zip', [
    [0, 'PK\x03\x04'],
    [0, 'PK\x05\x06'],
    [0, 'PK\x07\x08PK'],
  ]),
  container('e01', 'EnCase evidence file (E01)', 'ewfexport -u -f raw -t image image.E01', [
    [0, 'EVF\t\r\n\xff\0'],
    [0, 'EVF2\r\n\x81\0'],
  ]),
  container('qcow2', 'QEMU disk (qcow2)', qemu('qcow2'), [[0, 'QFI\xfb']]),
  container('vmdk', 'VMware disk (VMDK)', qemu('vmdk'), [
    [0, 'KDMV'],
    [0, 'COWD'],
    [0, '# Disk DescriptorFile'],
  ]),
  container('vhdx', 'Hyper-V disk (VHDX)', qemu('vhdx'), [[0, 'vhdxfile']]),
  fileSystem('luks', 'LUKS', [[0, 'LUKS\xba\xbe']], {
    advice: 'It is encrypted. Unlock it with “cryptsetup open --readonly”, and copy the unlocked device to a file.',
  }),
  fileSystem('exfat', 'exFAT', [[3, 'EXFAT   ']], { confidence: ABOVE_FAT }),
  fileSystem('ntfs', 'NTFS', [[3, 'NTFS    ']], {
    confidence: ABOVE_FAT,
    // The name is free text in a FAT boot sector, but only NTFS has no FATs.
    confirm: (source) => numberAt(source, 16, 1) === 0,
  }),
  fileSystem('apfs', 'APFS', [[32, 'NXSB']]),
  fileSystem('iso9660', 'ISO 9660', [[32_769, 'CD001']]),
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
