import { HEX_BYTES, spacedHex } from '../core/bytes/display.ts';
import { decodeText, latin1 } from '../core/bytes/text.ts';

export type CopyStyle = 'hex' | 'text' | 'base64' | 'c';

/** Printable ASCII as it is, and a dot for every other byte. */
export const printable = (bytes: Uint8Array): string => latin1(bytes).replace(/[^ -~]/g, '·');

function cArray(bytes: Uint8Array): string {
  const lines: string[] = [];
  for (let at = 0; at < bytes.length; at += 12) {
    lines.push(`  ${Array.from(bytes.subarray(at, at + 12), (byte) => `0x${HEX_BYTES[byte]},`).join(' ')}\n`);
  }
  return `unsigned char data[${bytes.length}] = {\n${lines.join('')}};\n`;
}

export function bytesAsText(bytes: Uint8Array, style: CopyStyle): string {
  if (style === 'hex') return spacedHex(bytes);
  if (style === 'base64') return btoa(latin1(bytes));
  // A NUL would cut the text short in many programs that it is pasted into.
  return style === 'c' ? cArray(bytes) : decodeText(bytes).replace(/(?![\t\n\r])\p{Cc}/gu, '.');
}

/** Stands for `??` in a hex pattern. */
export const ANY_BYTE = -1;

/** Reads `55 AA`, `55aa`, `0x55, 0xAA`, `\x55\xAA`, `55:AA` or a C array. Throws a `SyntaxError` that names the fault. */
export function parseHex(typed: string, wildcards = false): number[] {
  const body = /\{([^}]*)\}/.exec(typed)?.[1] ?? typed;
  const values: number[] = [];
  for (const word of body.normalize('NFKC').split(/[\s,;:-]+|(?=\\x)/i)) {
    const digits = word.replace(/^(?:0x|\\x)(.)$/i, '0$1').replace(/^(?:0x|\\x)/i, '');
    if (!(wildcards ? /^(?:[\da-f]{2}|\?\?)*$/i : /^(?:[\da-f]{2})*$/i).test(digits)) {
      const rule = `Give two hex digits for each byte${wildcards ? ', or ?? for any byte' : ''}.`;
      throw new SyntaxError(`“${word.slice(0, 20)}” is not hex. ${rule}`);
    }
    for (const pair of digits.match(/../g) ?? []) values.push(pair === '??' ? ANY_BYTE : parseInt(pair, 16));
  }
  if (values.length === 0) throw new SyntaxError('Give at least one byte in hex, such as 55 AA.');
  return values;
}
