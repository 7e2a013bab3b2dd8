import { flagNames, grouped } from '../../core/bytes/display.ts';
import { readUint } from '../../core/bytes/integers.ts';
import { bytes, Layout, reserved, text, uint, type FieldSpec } from '../../core/model/layout.ts';
import { LONG_STAMP, SHORT_STAMP, stampText } from './times.ts';

export const SECTOR = 2048;
/** A session's first sectors are left to the system that boots from it. */
export const SYSTEM_AREA = 16 * SECTOR;
export const MAGIC = 'CD001';
export const TYPE = { boot: 0, primary: 1, supplementary: 2, partition: 3, terminator: 255 } as const;
export const FLAG = { hidden: 1, directory: 2, associated: 4, continued: 0x80 } as const;

/** What regions are called. `describe` goes by these. */
export const LABEL = {
  descriptor: 'Volume descriptor',
  note: 'Mastering note',
  directory: 'Directory',
  jolietDirectory: 'Joliet directory',
  continuation: 'Continuation area',
  littleTable: 'Path table, little-endian',
  bigTable: 'Path table, big-endian',
  jolietLittleTable: 'Joliet path table, little-endian',
  jolietBigTable: 'Joliet path table, big-endian',
  attributes: 'Extended attribute record',
  catalogue: 'Boot catalogue',
  zisofs: 'zisofs header',
} as const;

const bigEndian = (name: string, offset: number, length: number): FieldSpec<Uint8Array> =>
  bytes(`${name}, big-endian`, offset, length, { meaning: (value) => grouped(readUint(value, 0, length, false)) });

type Both<Key extends string> = Record<Key, FieldSpec<number>> & Record<`${Key}Twin`, FieldSpec<Uint8Array>>;

/** A number that is stored in both byte orders. The little-endian one counts, as it does for Linux and Windows. */
export const both = <Key extends string>(key: Key, name: string, offset: number, length = 4): Both<Key> =>
  ({ [key]: uint(name, offset, length), [`${key}Twin`]: bigEndian(name, offset + length, length) }) as Both<Key>;

const padded = (name: string, offset: number, length: number): FieldSpec<string> =>
  text(name, offset, length, { padding: 0x20 });

const date = (name: string, offset: number): FieldSpec<Uint8Array> =>
  bytes(name, offset, LONG_STAMP, { meaning: stampText });

const TYPE_NAMES: Readonly<Record<number, string>> = {
  0: 'Boot record',
  1: 'Primary',
  2: 'Supplementary',
  3: 'Partition',
  255: 'Terminator',
};

const head = {
  type: uint('Type', 0, 1, { meaning: (type) => TYPE_NAMES[type] }),
  magic: text('Standard identifier', 1, 5),
  version: uint('Version', 6, 1),
};

export const DESCRIPTOR = new Layout('Volume descriptor', { ...head, data: bytes('Data', 7, 2041) });

export const TERMINATOR = new Layout('Descriptor set terminator', { ...head, rest: reserved(7, 2041) });

export const BOOT_RECORD = new Layout('Boot record', {
  ...head,
  system: text('Boot system', 7, 32),
  bootId: text('Boot identifier', 39, 32),
  catalogue: uint('Boot catalogue sector', 71, 4),
  rest: reserved(75, 1973),
});

export const ROOT_RECORD_OFFSET = 156;

export const VOLUME = new Layout('Primary volume descriptor', {
  ...head,
  flags: uint('Volume flags', 7, 1, { hex: true }),
  system: padded('System', 8, 32),
  label: padded('Volume name', 40, 32),
  unused: reserved(72, 8, 'Unused'),
  ...both('blockCount', 'Blocks in the volume', 80),
  escapes: text('Escape sequences', 88, 32),
  ...both('setSize', 'Volumes in the set', 120, 2),
  ...both('sequence', 'Number in the set', 124, 2),
  ...both('blockSize', 'Block size', 128, 2),
  ...both('tableSize', 'Path table size', 132),
  littleTable: uint('Path table block', 140, 4),
  littleCopy: uint('Optional path table block', 144, 4),
  bigTable: bigEndian('Path table block', 148, 4),
  bigCopy: bigEndian('Optional path table block', 152, 4),
  set: padded('Volume set', 190, 128),
  publisher: padded('Publisher', 318, 128),
  preparer: padded('Data preparer', 446, 128),
  application: padded('Application', 574, 128),
  copyright: padded('Copyright file', 702, 37),
  abstract: padded('Abstract file', 739, 37),
  bibliography: padded('Bibliographic file', 776, 37),
  created: date('Created', 813),
  modified: date('Modified', 830),
  expires: date('Expires', 847),
  effective: date('Effective', 864),
  structureVersion: uint('File structure version', 881, 1),
  spare: reserved(882, 1),
  applicationUse: bytes('Application use', 883, 512),
  rest: reserved(1395, 653),
});

const FLAG_NAMES = { 1: 'hidden', 2: 'folder', 4: 'associated', 8: 'record format', 16: 'protected', 128: 'continued' };

/** The name follows, then a pad byte to an even length, then the system use area. */
export const RECORD = new Layout('Directory record', {
  length: uint('Record length', 0, 1),
  attributeBlocks: uint('Attribute blocks', 1, 1),
  ...both('block', 'First block', 2),
  ...both('size', 'Data length', 10),
  recorded: bytes('Recorded', 18, SHORT_STAMP, { meaning: stampText }),
  flags: uint('Flags', 25, 1, { hex: true, meaning: (flags) => flagNames(flags, FLAG_NAMES) }),
  unitBlocks: uint('Interleave unit', 26, 1),
  gapBlocks: uint('Interleave gap', 27, 1),
  ...both('volume', 'Volume number', 28, 2),
  nameLength: uint('Name length', 32, 1),
});

/** The name follows, padded to an even length. */
export const PATH_RECORD = new Layout('Path table record', {
  nameLength: uint('Name length', 0, 1),
  attributeBlocks: uint('Attribute blocks', 1, 1),
  block: uint('First block', 2, 4),
  parent: uint('Parent’s number', 6, 2),
});

export const ATTRIBUTE_RECORD = new Layout('Extended attribute record', {
  ...both('user', 'Owner', 0, 2),
  ...both('group', 'Group', 4, 2),
  permissions: bytes('Permissions', 8, 2),
  created: date('Created', 10),
  modified: date('Modified', 27),
  expires: date('Expires', 44),
  effective: date('Effective', 61),
  recordFormat: uint('Record format', 78, 1),
  recordAttributes: uint('Record attributes', 79, 1),
  ...both('recordLength', 'Record length', 80, 2),
  system: padded('System', 84, 32),
  systemUse: bytes('System use', 116, 64),
  version: uint('Version', 180, 1),
  escapeLength: uint('Length of escape sequences', 181, 1),
  rest: reserved(182, 64),
  ...both('applicationLength', 'Length of application use', 246, 2),
});
