import { encodeUtf8 } from '../core/bytes/text.ts';

/** Common file systems allow 255 bytes. This leaves room for a number that makes the name unique. */
const LONGEST_NAME = 240;

function splitExtension(name: string): [string, string] {
  const match = /^(.+)(\.[^.]{1,12})$/s.exec(name);
  return match ? [match[1], match[2]] : [name, ''];
}

/** Cuts a name before its extension until `fits` accepts it. */
export function shortened(name: string, fits: (name: string) => boolean): string {
  const [stem, extension] = splitExtension(name);
  const chars = [...stem];
  while (chars.length > 1 && !fits(chars.join('') + extension)) chars.length -= Math.ceil(chars.length / 50);
  return chars.join('') + extension;
}

/** A name from an image as one harmless path segment on Windows, macOS and Linux. */
export function safeName(name: string): string {
  const plain = name
    .replace(/[\\/:*?"<>|\p{Cc}\p{Cs}\p{Bidi_Control}]/gu, '_')
    .replace(/[. ]$/, '_')
    .replace(/^(?=(?:con|prn|aux|nul|com\d|lpt\d) *(?:\.|$)|$)/i, '_');
  return shortened(plain, (candidate) => encodeUtf8(candidate).length <= LONGEST_NAME);
}

/** Hands out names that differ under a key, as `a.txt`, `a (2).txt`, `a (3).txt`. */
export class UniqueNames {
  private readonly counts = new Map<string, number>();

  constructor(private readonly keyOf: (name: string) => string) {}

  take(name: string): string {
    const [stem, extension] = splitExtension(name);
    let [candidate, count] = [name, this.counts.get(this.keyOf(name)) ?? 1];
    // Some keys ignore the end of a name, as SFS does after `#4`. The number then goes in front.
    const endCounts = this.keyOf(`${stem} (2)${extension}`) !== this.keyOf(name);
    const numbered = (n: number): string => (endCounts ? `${stem} (${n})${extension}` : `(${n}) ${name}`);
    while (this.counts.has(this.keyOf(candidate))) candidate = numbered(++count);
    this.counts.set(this.keyOf(candidate), 1).set(this.keyOf(name), count);
    return candidate;
  }
}
