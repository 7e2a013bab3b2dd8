import { flagNames } from '../../core/bytes/display.ts';
import { bytes, Layout, reserved, text, uint } from '../../core/model/layout.ts';
import { both } from './layout.ts';

// The entries of the System Use Sharing Protocol, which Rock Ridge and zisofs are made of.

const head = { signature: text('Signature', 0, 2), length: uint('Length', 2, 1), version: uint('Version', 3, 1) };

export const ENTRY = new Layout('System use entry', head);

export const PART = { continues: 1, current: 2, parent: 4, root: 8 } as const;
export const TIME_FLAGS = ['Created', 'Modified', 'Accessed', 'Changed', 'Backed up', 'Expires', 'Effective'];
export const LONG_TIMES = 0x80;

export const FILE_TYPES: Readonly<Record<number, string>> = {
  1: 'pipe',
  2: 'character device',
  4: 'folder',
  6: 'block device',
  8: 'file',
  10: 'symbolic link',
  12: 'socket',
};

const partFlags = uint('Flags', 4, 1, {
  hex: true,
  meaning: (flags) => flagNames(flags, { 1: 'continues', 2: 'this folder', 4: 'parent' }),
});

export const SUSP = {
  SP: new Layout('Sharing protocol', { ...head, check: bytes('Check', 4, 2), skip: uint('Bytes to skip', 6, 1) }),
  CE: new Layout('Continuation', {
    ...head,
    ...both('block', 'Block', 4),
    ...both('start', 'Offset', 12),
    ...both('size', 'Area length', 20),
  }),
  ER: new Layout('Extension', {
    ...head,
    idLength: uint('Identifier length', 4, 1),
    descriptionLength: uint('Description length', 5, 1),
    sourceLength: uint('Source length', 6, 1),
    extensionVersion: uint('Extension version', 7, 1),
  }),
  RR: new Layout('Rock Ridge', { ...head, flags: uint('Entries present', 4, 1, { hex: true }) }),
  PX: new Layout('POSIX attributes', {
    ...head,
    ...both('mode', 'Mode', 4),
    ...both('links', 'Links', 12),
    ...both('user', 'User', 20),
    ...both('group', 'Group', 28),
  }),
  PN: new Layout('Device number', { ...head, ...both('high', 'High', 4), ...both('low', 'Low', 12) }),
  NM: new Layout('Name', { ...head, flags: partFlags }),
  SL: new Layout('Symbolic link', { ...head, flags: partFlags }),
  CL: new Layout('Child link', { ...head, ...both('block', 'Block', 4) }),
  PL: new Layout('Parent link', { ...head, ...both('block', 'Block', 4) }),
  RE: new Layout('Relocated folder', head),
  TF: new Layout('Times', { ...head, flags: uint('Times present', 4, 1, { hex: true }) }),
  ZF: new Layout('zisofs', {
    ...head,
    algorithm: text('Algorithm', 4, 2),
    headerWords: uint('Header length ÷ 4', 6, 1),
    blockPower: uint('Block size as a power of 2', 7, 1),
    ...both('size', 'Real size', 8),
  }),
  ST: new Layout('Terminator', head),
  PD: new Layout('Padding', head),
};

/** On a CD-ROM XA disc this comes first in each system use area. */
export const XA = new Layout('XA', {
  group: bytes('Group', 0, 2),
  user: bytes('User', 2, 2),
  attributes: bytes('Attributes', 4, 2),
  signature: text('Signature', 6, 2),
  file: uint('File number', 8, 1),
  rest: reserved(9, 5),
});

export const hasXa = (data: Uint8Array, at: number, end: number): boolean =>
  end - at >= XA.size && data[at + 6] === 0x58 && data[at + 7] === 0x41 && data[at] < 0x41;

const isLetter = (byte: number): boolean => byte >= 0x41 && byte <= 0x5a;

/** The signature of the entry at `at`, if one lies there and ends by `end`. */
export function signatureAt(data: Uint8Array, at: number, end: number): string | undefined {
  const fits = at + ENTRY.size <= end && data[at + 2] >= ENTRY.size && at + data[at + 2] <= end;
  return fits && isLetter(data[at]) ? String.fromCharCode(data[at], data[at + 1]) : undefined;
}
