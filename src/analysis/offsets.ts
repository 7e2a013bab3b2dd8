const UNITS: Readonly<Record<string, number>> = { k: 1, m: 2, g: 3, t: 4 };

/**
 * Reads a byte count or number as people type it: `0x1C00`, `1c00h`, `7168`, `7,168`, `7 KiB`, `1.5 MB`. `KiB` and a
 * bare `K` count in 1024s, `kB` in 1000s. Throws a `SyntaxError` that says what is wrong; it never guesses.
 */
export function parseNumber(typed: string): bigint {
  const text = typed.normalize('NFKC').trim().toLowerCase();
  const hex = /^(?:0x([\da-f][\da-f_ ]*)|([\da-f][\da-f_ ]*)h)$/.exec(text);
  if (hex) return BigInt(`0x${(hex[1] ?? hex[2]).replace(/[_ ]/g, '')}`);

  const decimal = /^(\d+|\d{1,3}([,_ '’])\d{3}(?:\2\d{3})*)(?:\.(\d+))?\s*(?:([kmgt])(ib?|b)?|b|bytes?)?$/.exec(text);
  if (!decimal) {
    const hint = /^[\da-f]+$/.test(text)
      ? `For hex, write 0x${text.toUpperCase()}.`
      : 'Write it like 0x1C00, 1c00h, 7168, 7,168 or 7 KiB.';
    throw new SyntaxError(text ? `“${typed.trim()}” is not a number. ${hint}` : `Type a number. ${hint}`);
  }
  const [, whole, , fraction = '', unit, suffix] = decimal;
  const scaled =
    BigInt(whole.replace(/\D/g, '') + fraction) * (suffix === 'b' ? 1000n : 1024n) ** BigInt(UNITS[unit] ?? 0);
  const divisor = 10n ** BigInt(fraction.length);
  if (scaled % divisor !== 0n || (fraction && !unit)) {
    throw new SyntaxError(`“${typed.trim()}” is not a whole number. To group digits, use commas: 7,168.`);
  }
  return scaled / divisor;
}

export function parseOffset(typed: string): number {
  const value = parseNumber(typed);
  if (value > Number.MAX_SAFE_INTEGER) throw new SyntaxError(`“${typed.trim()}” is too large.`);
  return Number(value);
}
