import { startsWith } from '../core/bytes/search.ts';
import { ascii } from '../core/bytes/text.ts';
import { walkGif } from './gif.ts';
import { walkGzip } from './gzip.ts';
import { walkJpeg } from './jpeg.ts';
import { walkPdf } from './pdf.ts';
import { walkPng } from './png.ts';
import type { Walker } from './reader.ts';
import { walkWav } from './wav.ts';
import { walkZip } from './zip.ts';

/** Each signature has at least three bytes, and no two start with the same byte. */
export const WALKERS: readonly { readonly signature: Uint8Array; readonly walk: Walker }[] = [
  { signature: ascii('\xff\xd8\xff'), walk: walkJpeg },
  { signature: ascii('\x89PNG'), walk: walkPng },
  { signature: ascii('GIF8'), walk: walkGif },
  { signature: ascii('%PDF'), walk: walkPdf },
  { signature: ascii('PK\x03\x04'), walk: walkZip },
  { signature: ascii('\x1f\x8b\x08'), walk: walkGzip },
  { signature: ascii('RIFF'), walk: walkWav },
];

export const walkerFor = (head: Uint8Array): Walker | undefined =>
  WALKERS.find(({ signature }) => startsWith(head, signature))?.walk;
