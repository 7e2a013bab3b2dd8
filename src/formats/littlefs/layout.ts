import { bytes, Layout, uint } from '../../core/model/layout.ts';

export const MAGIC = 'littlefs';
/** A block starts with its revision count, and then the first tag. */
export const WORD = 4;
export const NO_BLOCK = 0xffff_ffff;
/** As an ID, the tag is about no file. As a length, the tag removes what it names and has no data. */
export const NO_VALUE = 0x3ff;

export const TYPE = {
  file: 0x001,
  folder: 0x002,
  superblock: 0x0ff,
  pair: 0x200,
  inline: 0x201,
  skipList: 0x202,
  create: 0x401,
  remove: 0x4ff,
  forwardCrc: 0x5ff,
  softTail: 0x600,
  hardTail: 0x601,
  moveState: 0x7ff,
} as const;

/** The top three bits of a type. A tag replaces an earlier one of the same family and ID. */
export const FAMILY = { name: 0, struct: 2, attribute: 3, tail: 6 } as const;

/** The lowest bit of its type tells how the next tag's valid bit is to be read. */
export const endsCommit = (type: number): boolean => (type & 0x780) === 0x500;

/** What regions are called. `describe` goes by these. */
export const LABEL = {
  log: 'Metadata log',
  olderLog: 'Older log of a pair',
  staleLog: 'Log in a freed block',
  unfinished: 'Unfinished commit',
  inline: 'Inline data',
  pointers: 'Skip list pointers',
} as const;

export const versionText = (version: number): string => `${version >>> 16}.${version & 0xffff}`;

export const SUPERBLOCK = new Layout('Superblock', {
  version: uint('Version', 0, 4, { hex: true, meaning: versionText }),
  blockSize: uint('Block size', 4, 4),
  blockCount: uint('Block count', 8, 4),
  nameMax: uint('Longest name', 12, 4),
  fileMax: uint('Largest file', 16, 4),
  attributeMax: uint('Largest attribute', 20, 4),
});

export const PAIR = new Layout('Pair', { first: uint('First block', 0, 4), second: uint('Second block', 4, 4) });

export const SKIP_LIST = new Layout('Skip list', { head: uint('Last block', 0, 4), size: uint('File size', 4, 4) });

export const MOVE_STATE = new Layout('Global state change', {
  tag: bytes('Move and orphans', 0, 4, { meaning: 'XORed with that of every other pair' }),
  first: uint('First block of the move', 4, 4),
  second: uint('Second block of the move', 8, 4),
});

export const FORWARD_CRC = new Layout('Forward CRC', {
  size: uint('Bytes covered', 0, 4),
  crc: uint('CRC', 4, 4, { hex: true, meaning: 'Of the bytes after this commit, while they were still erased' }),
});

/** Flash erases to ones, and a few chips and emulators to zeros. Padding is ones on either. */
export function isErased(data: Uint8Array): boolean {
  let at = 0;
  while (data[at] === 0xff) at++;
  while (data[at] === 0) at++;
  return at === data.length;
}
