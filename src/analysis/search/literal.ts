import { startsWith } from '../../core/bytes/search.ts';
import { encodeUtf16, encodeUtf8 } from '../../core/bytes/text.ts';
import { ANY_BYTE, parseHex } from '../byte-text.ts';
import { byStart, type Match, type Matcher, type Pattern, type TextEncoding } from './matcher.ts';

/** One character or byte of a pattern, as the spellings that it may have. All have the same length. */
type Unit = readonly Uint8Array[];

const EVERY_BYTE: Unit = Array.from({ length: 256 }, (_, byte) => Uint8Array.of(byte));
const MOST_PLACES = 16;
const LONGEST_PATTERN = 4096;

/**
 * A pattern of n bytes has n − 1 byte pairs, so any occurrence covers one of the pairs sampled every n − 1 bytes. A
 * table says at which places in the pattern a sampled pair could stand, and only those starts are compared. Unlike
 * Boyer-Moore, no step waits for the one before, and runs of zeros do not slow a UTF-16 pattern.
 */
class Needle {
  readonly length: number;
  private readonly stride: number;
  private readonly places = new Uint16Array(65536);

  constructor(private readonly units: readonly Unit[]) {
    const allowed = units.flatMap((unit) => Array.from(unit[0], (_, i) => unit.map((spelling) => spelling[i])));
    this.length = allowed.length;
    this.stride = Math.max(1, Math.min(MOST_PLACES, this.length - 1));
    for (let place = 0; place < this.stride; place++) {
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

  find(bytes: Uint8Array, most: number): Match[] {
    const { places, stride, length } = this;
    const matches: Match[] = [];
    const last = bytes.length - 1;
    for (let at = 0; at < last; at += stride) {
      let candidates = places[bytes[at] | (bytes[at + 1] << 8)];
      while (candidates !== 0) {
        const place = 31 - Math.clz32(candidates);
        candidates ^= 1 << place;
        if (this.standsAt(bytes, at - place) && matches.push([at - place, length]) >= most) return matches;
      }
    }
    if (length === 1 && this.standsAt(bytes, last)) matches.push([last, 1]);
    return matches;
  }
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
  const needles = patterns.map((units) => new Needle(units));
  return {
    reach: Math.max(...needles.map(({ length }) => length)),
    exclusive: false,
    match: (bytes, most) => needles.flatMap((needle) => needle.find(bytes, most)).sort(byStart),
  };
}
