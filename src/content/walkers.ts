import { startsWith } from '../core/bytes/search.ts';
import { ascii } from '../core/bytes/text.ts';
import { walkBmp } from './bmp.ts';
import { walkFlac } from './flac.ts';
import { walkGif } from './gif.ts';
import { walkGzip } from './gzip.ts';
import { matroskaType, walkMatroska } from './matroska.ts';
import { walkMp3 } from './mp3.ts';
import { boxesType, walkMp4 } from './mp4.ts';
import { walkMpeg } from './mpeg.ts';
import { oggType, walkOgg } from './ogg.ts';
import { OLE, walkOle } from './ole.ts';
import { walkPdf } from './pdf.ts';
import { walkPhoto } from './photo.ts';
import { walkPng } from './png.ts';
import type { Walker } from './reader.ts';
import { riffType, walkRiff } from './riff.ts';
import { walkSevenZip } from './seven-zip.ts';
import { walkSqlite } from './sqlite.ts';
import { tiffType, walkTiff } from './tiff.ts';
import { BMP, FLAC, GIF, GZIP, JPEG, MP3, MPEG, PDF, PNG, SEVEN_ZIP, SQLITE, ZIP, type FileType } from './types.ts';
import { walkZip } from './zip.ts';

export interface Kind {
  readonly signature: Uint8Array;
  /** Where in the file the signature lies. */
  readonly at: number;
  readonly walk: Walker;
  /** The type, by a file's first bytes as one character each. Nothing if they only happen to have the signature. */
  readonly typeOf: (head: string) => FileType | undefined;
  /** The signature is weak, or common inside other files, so it is carved only at the start of a sector. */
  readonly aligned?: boolean;
  /** Carving walks it with `verify` too, because foreign bytes would pass otherwise. */
  readonly verify?: boolean;
}

/** A signature that is not `aligned` has at least three bytes. */
function kinds(
  signatures: string | readonly string[],
  walk: Walker,
  type: FileType | Kind['typeOf'],
  { pattern, ...options }: Partial<Kind> & { readonly pattern?: RegExp } = {},
): Kind[] {
  const typeOf =
    typeof type === 'function' ? type : (head: string) => (pattern?.test(head) === false ? undefined : type);
  return [signatures].flat().map((signature) => ({ signature: ascii(signature), at: 0, walk, typeOf, ...options }));
}

const MP3_SYNCS = [...'\xe2\xe3\xf2\xf3\xfa\xfb'].map((second) => `\xff${second}`);

/* eslint-disable no-control-regex -- the patterns match bytes, one character for each */
export const KINDS: readonly Kind[] = [
  kinds('\xff\xd8\xff', walkPhoto, JPEG, { pattern: /^.{3}[\xc0-\xfe]/, verify: true }),
  kinds('\x89PNG', walkPng, PNG, { pattern: /^.{4}\r\n\x1a\n/ }),
  kinds('GIF8', walkGif, GIF, { pattern: /^.{4}[79]a/, verify: true }),
  kinds('%PDF', walkPdf, PDF, { pattern: /^.{4}-\d/, verify: true }),
  kinds('PK\x03\x04', walkZip, ZIP, { verify: true }),
  kinds('\x1f\x8b\x08', walkGzip, GZIP, { pattern: /^.{3}[\0-\x1f]/ }),
  kinds('RIFF', walkRiff, riffType),
  kinds('ftyp', walkMp4, boxesType, { at: 4 }),
  kinds(['moov', 'mdat', 'wide'], walkMp4, boxesType, { at: 4, aligned: true }),
  kinds(['II*\0', 'MM\0*', 'II+\0', 'MM\0+'], walkTiff, tiffType, { aligned: true }),
  kinds('\x1a\x45\xdf\xa3', walkMatroska, matroskaType),
  kinds('\0\0\x01\xba', walkMpeg, MPEG, { aligned: true }),
  kinds('ID3', walkMp3, MP3, { pattern: /^.{3}[\x02-\x04]\0/ }),
  kinds(MP3_SYNCS, walkMp3, MP3, { pattern: /^..[\x10-\xeb]/, aligned: true }),
  kinds('OggS\0\x02', walkOgg, oggType),
  kinds('fLaC', walkFlac, FLAC, { pattern: /^.{4}[\0\x80]/ }),
  kinds('BM', walkBmp, BMP, { pattern: /^.{14}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0/s, aligned: true }),
  kinds('SQLite format 3\0', walkSqlite, SQLITE),
  kinds('7z\xbc\xaf\x27\x1c', walkSevenZip, SEVEN_ZIP),
  kinds('\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1', walkOle, OLE),
].flat();
/* eslint-enable no-control-regex */

/** `head` should have 16 bytes, which is enough for every signature. */
export const kindOf = (head: Uint8Array): Kind | undefined =>
  KINDS.find(({ signature, at }) => startsWith(head, signature, at));

export const walkerFor = (head: Uint8Array): Walker | undefined => kindOf(head)?.walk;
