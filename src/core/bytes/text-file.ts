import { startsWith } from './search.ts';
import { decodeText } from './text.ts';

export interface TextFile {
  /** Without its byte-order mark, and with every line ending turned into `\n`. */
  readonly text: string;
  readonly encoding: string;
  /** The bytes do not settle the encoding. */
  readonly guessed: boolean;
}

const MARKS: Readonly<Record<string, readonly number[]>> = {
  'utf-8': [0xef, 0xbb, 0xbf],
  'utf-16le': [0xff, 0xfe],
  'utf-16be': [0xfe, 0xff],
};

/** UTF-16 without a mark shows in Latin text as a zero in every second byte. */
function unmarkedUtf16(bytes: Uint8Array): string | undefined {
  const zeros = [0, 0];
  const count = Math.min(bytes.length, 4096);
  for (let i = 0; i < count; i++) if (bytes[i] === 0) zeros[i % 2]++;
  if (zeros[1] > count / 4 && zeros[0] <= count / 40) return 'utf-16le';
  if (zeros[0] > count / 4 && zeros[1] <= count / 40) return 'utf-16be';
  return undefined;
}

/** How many characters outside ASCII are well-formed UTF-8, and how many bytes are not. */
function utf8Evidence(bytes: Uint8Array, cutShort: boolean): { sound: number; stray: number } {
  const text = new TextDecoder().decode(bytes, { stream: cutShort });
  const stray = text.match(/\uFFFD/g)?.length ?? 0;
  return { sound: (text.match(/\P{ASCII}/gu)?.length ?? 0) - stray, stray };
}

export interface TextOptions {
  /** Use this encoding whatever the bytes suggest. */
  readonly encoding?: string;
  /** The code page for bytes that are neither UTF-8 nor UTF-16. */
  readonly fallback?: string;
  /** The bytes are only the start of the file, and may end inside a character. */
  readonly cutShort?: boolean;
}

/** Reads text as editors save it. This is the one place that deals with marks, encodings and line endings. */
export function decodeTextFile(bytes: Uint8Array, options: TextOptions = {}): TextFile {
  const known = options.encoding ?? Object.keys(MARKS).find((name) => startsWith(bytes, MARKS[name]));
  const { sound, stray } = utf8Evidence(bytes, options.cutShort ?? false);
  // A recovered file may have a damaged byte or two, which is no reason to garble the rest.
  const encoding =
    known ?? unmarkedUtf16(bytes) ?? (sound >= 2 * stray ? 'utf-8' : (options.fallback ?? 'windows-1252'));
  const text = decodeText(bytes, encoding)
    .replace(/^\uFEFF/, '')
    .replace(/\r\n?/g, '\n');
  return { text, encoding, guessed: !known && (encoding !== 'utf-8' || stray > 0) };
}
