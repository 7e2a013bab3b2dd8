import { HEX_BYTES } from '../../core/bytes/display.ts';
import { decodeText, encodeUtf8, latin1 } from '../../core/bytes/text.ts';
import { byStart, type Match, type Matcher, type Pattern, type TextEncoding } from './matcher.ts';

/** A longer match may be reported cut, or missed, at the edge of a buffer or a fragment. */
const REGEX_REACH = 4096;

const escaped = (char: string): string => Array.from(encodeUtf8(char), (byte) => `\\x${HEX_BYTES[byte]}`).join('');

/** Raw bytes are matched one character each, so a character outside ASCII becomes its UTF-8 bytes. */
function overBytes(source: string, matchCase: boolean): string {
  return source.replace(/\\[ -~]|\[(?:\\.|[^\]\\])*\]|\P{ASCII}/gsu, (token) => {
    if (!/\P{ASCII}/u.test(token)) return token;
    if (token.startsWith('[')) {
      throw new SyntaxError(
        `${token} has characters that take several bytes in UTF-8. Write them as alternatives: (é|è).`,
      );
    }
    const forms = new Set(matchCase ? [token] : [token, token.toLowerCase(), token.toUpperCase()]);
    return `(?:${Array.from(forms, escaped).join('|')})`;
  });
}

function findAll(regex: RegExp, text: string, most: number, skip: number, width: number): Match[] {
  const matches: Match[] = [];
  for (const { index, 0: found } of text.matchAll(regex)) {
    if (found && matches.push([skip + index * width, found.length * width]) >= most) break;
  }
  return matches;
}

/** Throws a `SyntaxError` for a bad expression. Matching can take any time, so run it where it can be stopped. */
export function regexMatcher({ text, matchCase, encodings }: Pattern): Matcher {
  const finder = (encoding: TextEncoding): ((bytes: Uint8Array, most: number) => Match[]) => {
    const regex = new RegExp(encoding === 'utf-8' ? overBytes(text, matchCase) : text, matchCase ? 'g' : 'gi');
    if (encoding === 'utf-8') return (bytes, most) => findAll(regex, latin1(bytes), most, 0, 1);
    // UTF-16 text may start on an odd byte.
    return (bytes, most) =>
      [0, 1].flatMap((skip) => {
        const units = bytes.subarray(skip, bytes.length - ((bytes.length - skip) % 2));
        return findAll(regex, decodeText(units, encoding), most, skip, 2);
      });
  };
  const finders = encodings.map(finder);
  return {
    reach: REGEX_REACH,
    exclusive: true,
    match: (bytes, most) => finders.flatMap((find) => find(bytes, most)).sort(byStart),
  };
}
