import { byteSize } from '../../core/bytes/display.ts';
import { readUint } from '../../core/bytes/integers.ts';
import { roundUp, type ByteSource } from '../../core/bytes/source.ts';
import { ascii } from '../../core/bytes/text.ts';
import { Layout, reserved, uint } from '../../core/model/layout.ts';
import { LIMITS } from '../../core/model/limits.ts';

/** Blocks start at multiples of this, and a block's number is its offset divided by it. */
export const UNIT = 16;
export const REF_BYTES = 8;
/** What the author's implementation gives every file block and chunk. */
export const FILE_BLOCK_SIZE = 4096;
export const CHUNK_SIZE = 4096;
export const MAX_CHUNK_SIZE = 2 ** 30;
export const MAX_BLOCK_SIZE = 2 ** 31 - 1;
export const FIRST_SLOTS = 4;
/** Names are read up to this many bytes, however long their block claims to be. */
export const MOST_NAME_BYTES = 4 * LIMITS.nameLength;

const magic = (text: string): number => readUint(ascii(text), 0, 4, false);

/** As integers, so that one value serves both byte orders. */
export const MAGIC = {
  super: magic('SF01'),
  SFdi: magic('SFdi'),
  SFde: magic('SFde'),
  name: magic('SFnm'),
  file: magic('SFre'),
  chunk: magic('SFch'),
  free: magic('SFfr'),
} as const;

export type BlockType = 'superblock' | 'directory' | 'name' | 'file' | 'chunk' | 'free';

/** A `Map` would box these numbers, which are too large for V8's small integers. */
export function blockType(magic: number): BlockType | undefined {
  if (magic === MAGIC.chunk) return 'chunk';
  if (magic === MAGIC.name) return 'name';
  if (magic === MAGIC.file) return 'file';
  if (magic === MAGIC.SFdi || magic === MAGIC.SFde) return 'directory';
  return magic === MAGIC.free ? 'free' : magic === MAGIC.super ? 'superblock' : undefined;
}

function magicMeaning(value: number): string {
  const type = blockType(value);
  const text = String.fromCharCode(...[24, 16, 8, 0].map((shift) => (value >>> shift) & 0xff));
  return type ? `“${text}”: ${type === 'superblock' ? type : `${type} block`}` : 'Not the magic of any block';
}

const header = {
  magic: uint('Magic', 0, 4, { hex: true, meaning: magicMeaning }),
  size: uint('Block size', 4, 4, { meaning: 'Bytes after these first 8, without the padding' }),
};

export const HEADER = new Layout('Block header', header);

export const SUPERBLOCK = new Layout('Superblock', {
  ...header,
  root: uint('Root directory', 8, 8),
  firstFree: uint('First free block', 16, 8),
});

export const DIRECTORY = new Layout('Directory', { ...header, parent: uint('Parent directory', 8, 8) });

export const SLOT = new Layout('Directory entry', { name: uint('Name block', 0, 8), object: uint('Object', 8, 8) });

export const FILE = new Layout('Regular file', {
  ...header,
  fileSize: uint('File size', 8, 8, { meaning: byteSize }),
  chunkSize: uint('Chunk size', 16, 4, {
    meaning: (size) => (size === 0 ? 'A small file: its content follows' : 'A large file: its chunk list follows'),
  }),
  reserved: reserved(20, 12),
});

export const CHUNK_REF = new Layout('Chunk list entry', { chunk: uint('Chunk', 0, 8) });

export const CHUNK = new Layout('File chunk', { ...header, padding: reserved(8, 8, 'Padding') });

export const FREE = new Layout('Free block', { ...header, next: uint('Next free block', 8, 8) });

/** The labels of the claims that hold structures. */
export const LABELS = {
  superblock: 'Superblock',
  name: 'Name block',
  directory: 'Directory block',
  file: 'File block',
  chunk: 'Chunk header',
  free: 'Free block header',
  orphan: 'Unreachable block',
  freedFile: 'Freed file block',
  freedName: 'Freed name',
} as const;

/** The bytes that a block takes, header and padding included. */
export const footprint = (size: number): number => roundUp(HEADER.size + size, UNIT);

/** The bytes of a file block that can hold content or chunk references. */
export const fileRoom = (size: number): number => HEADER.size + size - FILE.size;

export const chunkBlockSize = (chunkSize: number): number => CHUNK.size - HEADER.size + chunkSize;

export const directorySize = (slots: number): number => DIRECTORY.size - HEADER.size + slots * SLOT.size;

export const slotCount = (size: number): number => Math.floor((size - directorySize(0)) / SLOT.size);

/** The two things in which volumes differ. */
export interface Dialect {
  readonly littleEndian: boolean;
  readonly directoryMagic: number;
}

export function dialectOf(source: ByteSource): Dialect {
  const littleEndian = HEADER.read(source, 0, true).magic === MAGIC.super;
  const root = HEADER.read(source, SUPERBLOCK.read(source, 0, littleEndian).root * UNIT, littleEndian);
  return { littleEndian, directoryMagic: root.magic === MAGIC.SFde ? MAGIC.SFde : MAGIC.SFdi };
}

export function nameProblem(name: string): string | undefined {
  if (name === '.' || name === '..') return 'An sffs name cannot be “.” or “..”.';
  return /[\0/\\]/.test(name) ? 'An sffs name cannot contain “/”, “\\” or NUL.' : undefined;
}
