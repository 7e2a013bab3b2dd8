/** The upper halves of the DOS code pages that `TextDecoder` lacks. */
const DOS_PAGES: Readonly<Record<string, string>> = {
  cp437:
    'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0',
  cp850:
    'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐└┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u00ad±‗¾¶§÷¸°¨·¹³²■\u00a0',
  cp852:
    'ÇüéâäůćçłëŐőîŹÄĆÉĹĺôöĽľŚśÖÜŤťŁ×čáíóúĄąŽžĘę¬źČş«»░▒▓│┤ÁÂĚŞ╣║╗╝Żż┐└┴┬├─┼Ăă╚╔╩╦╠═╬¤đĐĎËďŇÍÎě┘┌█▄ŢŮ▀ÓßÔŃńňŠšŔÚŕŰýÝţ´\u00ad˝˛ˇ˘§÷¸°¨˙űŘř■\u00a0',
};

export const CODE_PAGES: Readonly<Record<string, string>> = {
  cp437: 'CP437 (DOS, United States)',
  cp850: 'CP850 (DOS, Western Europe)',
  cp852: 'CP852 (DOS, Central Europe)',
  ibm866: 'CP866 (DOS, Cyrillic)',
  'windows-1250': 'Windows-1250 (Central Europe)',
  'windows-1251': 'Windows-1251 (Cyrillic)',
  'windows-1252': 'Windows-1252 (Western Europe)',
  shift_jis: 'Shift-JIS (Japanese)',
  gbk: 'GBK (Simplified Chinese)',
  big5: 'Big5 (Traditional Chinese)',
  'euc-kr': 'EUC-KR (Korean)',
};

export const DEFAULT_CODE_PAGE = 'cp437';

const decoders = new Map<string, TextDecoder>();
const encoder = new TextEncoder();

/** Decodes a key of `CODE_PAGES` or any `TextDecoder` label. A byte-order mark is kept: in a name it is data. */
export function decodeText(bytes: Uint8Array, encoding = 'utf-8'): string {
  const upperHalf = DOS_PAGES[encoding];
  if (upperHalf)
    return Array.from(bytes, (byte) => (byte < 128 ? String.fromCharCode(byte) : upperHalf[byte - 128])).join('');
  let decoder = decoders.get(encoding);
  if (!decoder) decoders.set(encoding, (decoder = new TextDecoder(encoding, { ignoreBOM: true })));
  return decoder.decode(bytes);
}

export const encodeUtf8 = (text: string): Uint8Array => encoder.encode(text);

export function encodeUtf16(text: string, littleEndian = true): Uint8Array {
  const view = new DataView(new ArrayBuffer(text.length * 2));
  for (let i = 0; i < text.length; i++) view.setUint16(i * 2, text.charCodeAt(i), littleEndian);
  return new Uint8Array(view.buffer);
}

/** One byte for each character, for magic numbers and fixed fields. */
export const ascii = (text: string): Uint8Array => Uint8Array.from(text, (char) => char.charCodeAt(0));

/** One character for each byte. */
export function latin1(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at < bytes.length; at += 8192) {
    text += Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + 8192));
  }
  return text;
}

const argumentLists: number[][] = [];

/** A short string with one character for each code. A reused list of the right length is the quickest way to one. */
export function charsOf(codes: Uint8Array | Uint16Array, at: number, length: number): string {
  const list = (argumentLists[length] ??= Array.from({ length }, () => 0));
  for (let i = 0; i < length; i++) list[i] = codes[at + i];
  return String.fromCharCode(...list);
}

/** `length` bytes of UTF-8. Short ASCII names, the usual kind, are built faster by hand than by a decoder. */
export function utf8At(bytes: Uint8Array, at: number, length: number): string {
  let bits = length > 256 ? 0x80 : 0;
  for (let i = 0; i < length && bits < 0x80; i++) bits |= bytes[at + i];
  return bits < 0x80 ? charsOf(bytes, at, length) : decodeText(bytes.subarray(at, at + length));
}

/** `length` units of UTF-16 as stored. `TextDecoder` would replace lone surrogates, and so could make two names equal. */
export function utf16At(bytes: Uint8Array, at: number, length: number, littleEndian = true): string {
  if (length > 256) return utf16At(bytes, at, 256, littleEndian) + utf16At(bytes, at + 512, length - 256, littleEndian);
  const list = (argumentLists[length] ??= Array.from({ length }, () => 0));
  const low = littleEndian ? 0 : 1;
  for (let i = 0; i < length; i++, at += 2) list[i] = bytes[at + low] | (bytes[at + 1 - low] << 8);
  return String.fromCharCode(...list);
}

/** For names that are only bytes. What is not UTF-8 is read in the code page or as Latin-1, so that no byte is lost. */
export function decodeName(bytes: Uint8Array, codePage?: string): string {
  if (bytes.length < 256 && bytes.every((byte) => byte < 0x80)) return charsOf(bytes, 0, bytes.length);
  const text = decodeText(bytes);
  if (!text.includes('\ufffd') || latin1(bytes).includes('\xef\xbf\xbd')) return text;
  return codePage ? decodeText(bytes, codePage) : latin1(bytes);
}

export function untilNul(bytes: Uint8Array): Uint8Array {
  const end = bytes.indexOf(0);
  return end < 0 ? bytes : bytes.subarray(0, end);
}
