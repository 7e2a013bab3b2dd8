/** The index of the last of the first `count` ascending values that is at most `wanted`, or -1. */
export function lastAtOrBefore(values: ArrayLike<number>, wanted: number, count: number = values.length): number {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle] <= wanted) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The index of the first item that passes a test which all later ones pass too, or the length of the list. */
export function firstWhere<Item>(items: readonly Item[], test: (item: Item) => boolean): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (test(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function startsWith(bytes: Uint8Array, pattern: ArrayLike<number>, at = 0): boolean {
  for (let i = 0; i < pattern.length; i++) if (bytes[at + i] !== pattern[i]) return false;
  return true;
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && startsWith(a, b);
}

/** The index of the first byte that is not zero, or -1. */
export function firstNonZero(bytes: Uint8Array): number {
  let i = 0;
  if (bytes.length >= 256 && bytes.byteOffset % 4 === 0) {
    const words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >>> 2);
    while (i < words.length && words[i] === 0) i++;
    i *= 4;
  }
  for (; i < bytes.length; i++) if (bytes[i] !== 0) return i;
  return -1;
}

export const isZero = (bytes: Uint8Array): boolean => firstNonZero(bytes) < 0;

/** The length that is left when trailing zeros are cut off. */
export function trimmedLength(bytes: Uint8Array): number {
  let length = bytes.length;
  while (length > 0 && bytes[length - 1] === 0) length--;
  return length;
}
