import { u16 } from '../../core/bytes/integers.ts';
import { startsWith } from '../../core/bytes/search.ts';
import { encodeUtf16, encodeUtf8 } from '../../core/bytes/text.ts';
import { ANY_BYTE, parseHex } from '../byte-text.ts';
import { byStart, type Match, type Matcher, type Pattern, type TextEncoding } from './matcher.ts';

/** One character or byte of a pattern, as the spellings that it may have. All have the same length. */
type Unit = readonly Uint8Array[];

const EVERY_BYTE: Unit = Array.from({ length: 256 }, (_, byte) => Uint8Array.of(byte));
const MOST_PLACES = 16;
const LONGEST_PATTERN = 4096;

const lengthOf = (units: readonly Unit[]): number => units.reduce((sum, unit) => sum + unit[0].length, 0);

class Needle {
  readonly length: number;
  /** By a pair of bytes: a bit for each of the first `stride` places at which it could stand. */
  readonly places = new Uint16Array(65536);

  constructor(
    private readonly units: readonly Unit[],
    stride: number,
  ) {
    const allowed = units.flatMap((unit) => Array.from(unit[0], (_, i) => unit.map((spelling) => spelling[i])));
    this.length = allowed.length;
    for (let place = 0; place < stride; place++) {
      const seconds = allowed[place + 1] ?? EVERY_BYTE.keys();
      for (const second of seconds)
        for (const first of allowed[place]) this.places[first | (second << 8)] |= 1 << place;
    }
  }

  private standsAt(bytes: Uint8Array, at: number): boolean {
    if (at < 0 || at + this.length > bytes.length) return false;
    for (const unit of this.units) {
      let found = unit === EVERY_BYTE;
      for (let i = 0; !found && i < unit.length; i++) found = startsWith(bytes, unit[i], at);
      if (!found) return false;
      at += unit[0].length;
    }
    return true;
  }

  /** Adds the matches that cover the pair at `at`. */
  collect(bytes: Uint8Array, at: number, matches: Match[]): void {
    for (let candidates = this.places[u16(bytes, at)]; candidates !== 0;) {
      const place = 31 - Math.clz32(candidates);
      candidates ^= 1 << place;
      if (this.standsAt(bytes, at - place)) matches.push([at - place, this.length]);
    }
  }
}

const SAMPLES_AT_ONCE = 4;

/** Passes over the samples that no needle has, as far as whole groups of them go. */
function skipMisses(view: DataView, wanted: Uint16Array, at: number, stride: number): number {
  const step = SAMPLES_AT_ONCE * stride;
  for (const end = view.byteLength - step; at < end; at += step) {
    const first = wanted[view.getUint16(at, true)] | wanted[view.getUint16(at + stride, true)];
    if (first | wanted[view.getUint16(at + 2 * stride, true)] | wanted[view.getUint16(at + 3 * stride, true)]) break;
  }
  return at;
}

/**
 * A pattern of n bytes has n − 1 byte pairs, so any occurrence covers one of the pairs sampled every n − 1 bytes. A
 * table says at which places in the pattern a sampled pair could stand, and only those starts are compared. Unlike
 * Boyer-Moore, no step waits for the one before, runs of zeros do not slow a UTF-16 pattern, and one pass serves for
 * all the patterns.
 */
function matcherOf(patterns: readonly (readonly Unit[])[]): Matcher {
  const lengths = patterns.map(lengthOf);
  const stride = Math.max(1, Math.min(MOST_PLACES, Math.min(...lengths) - 1));
  const needles = patterns.map((units) => new Needle(units, stride));
  const wanted = new Uint16Array(65536);
  for (const { places } of needles) places.forEach((bits, pair) => (wanted[pair] |= bits));
  const match = (bytes: Uint8Array, most: number): Match[] => {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const matches: Match[] = [];
    for (let at = 0; at < bytes.length && matches.length < most;) {
      at = skipMisses(view, wanted, at, stride);
      for (let i = 0; i < SAMPLES_AT_ONCE && at < bytes.length; i++, at += stride) {
        if (wanted[u16(bytes, at)]) for (const needle of needles) needle.collect(bytes, at, matches);
      }
    }
    return matches.sort(byStart).slice(0, most);
  };
  return { reach: Math.max(...lengths), exclusive: false, match };
}

function textUnits(text: string, encoding: TextEncoding, matchCase: boolean): Unit[] {
  const encode = (char: string): Uint8Array =>
    encoding === 'utf-8' ? encodeUtf8(char) : encodeUtf16(char, encoding === 'utf-16le');
  return Array.from(text, (char) => {
    const forms = matchCase ? [char] : [...new Set([char, char.toLowerCase(), char.toUpperCase()])];
    const single = forms.filter((form) => [...form].length === 1);
    return single.map(encode).filter(({ length }) => length === encode(char).length);
  });
}

/** For text and hex patterns. Throws a `SyntaxError` for a pattern that makes no sense. */
export function literalMatcher({ mode, text, matchCase, encodings }: Pattern): Matcher {
  // Systems differ on whether é is one character or two, and the user cannot see which they typed.
  const spellings = [...new Set([text, text.normalize('NFC'), text.normalize('NFD')])];
  const patterns =
    mode === 'hex'
      ? [parseHex(text, true).map((byte) => (byte === ANY_BYTE ? EVERY_BYTE : [EVERY_BYTE[byte]]))]
      : encodings.flatMap((encoding) => spellings.map((spelling) => textUnits(spelling, encoding, matchCase)));
  if (patterns[0].length > LONGEST_PATTERN)
    throw new SyntaxError('A pattern can have at most 4,096 characters or bytes.');
  return matcherOf(patterns);
}
