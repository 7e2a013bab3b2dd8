import { readUint } from '../core/bytes/integers.ts';
import { latin1 } from '../core/bytes/text.ts';
import { fileType, MPEG, ZipKind, type FileType } from './types.ts';
import { kindOf } from './walkers.ts';

/** Enough for every signature here. More only helps to tell Office documents from other ZIP archives. */
export const SNIFF_BYTES = 512;

const TEXTUAL = 'text/plain';

/* eslint-disable no-control-regex -- the patterns match bytes, one character for each */
/**
 * The types that have no walker. The first match wins. A short signature takes in some fixed fields too, so that text
 * does not match it.
 */
const SIGNATURES: readonly (readonly [RegExp, FileType])[] = [
  [/^FORM.{4}AIF[FC]/s, fileType('AIFF sound', 'audio/aiff', 'aiff')],
  [/^\0\0\x01\0[^\0]\0.{3}\0[\0\x01]\0[\0-\x20]\0.{3}\0[^\0]/s, fileType('Icon', 'image/x-icon', 'ico')],
  [/^FUJIFILMCCD-RAW /, fileType('Fujifilm raw photo', 'image/x-fuji-raf', 'raf')],
  [/^(IIR[OS]\x08\0\0\0|MMOR\0\0\0\x08)/, fileType('Olympus raw photo', 'image/x-olympus-orf', 'orf')],
  [/^IIU\0.\0\0\0/s, fileType('Panasonic raw photo', 'image/x-panasonic-rw2', 'rw2')],
  [/^8BPS\0[\x01\x02]/, fileType('Photoshop picture', 'image/vnd.adobe.photoshop', 'psd')],
  [/^gimp xcf /, fileType('GIMP picture', 'image/x-xcf', 'xcf')],
  [/^P[4-6]\s(#[^\n]*\n)*\d+\s\d+\s/, fileType('Netpbm picture', 'image/x-portable-anymap', 'pnm')],
  [/^\xff[\xf1\xf9][\x40-\x73]/, fileType('AAC sound', 'audio/aac', 'aac')],
  [/^MThd\0\0\0\x06/, fileType('MIDI music', 'audio/midi', 'mid')],
  [/^\0\0\x01\xb3/, MPEG],
  [/^Rar!\x1a\x07/, fileType('RAR archive', 'application/vnd.rar', 'rar')],
  [/^\xfd7zXZ\0/, fileType('xz archive', 'application/x-xz', 'xz')],
  [/^BZh[1-9]1AY&SY/, fileType('bzip2 archive', 'application/x-bzip2', 'bz2')],
  [/^\x28\xb5\x2f\xfd/, fileType('Zstandard archive', 'application/zstd', 'zst')],
  [/^MSCF\0{4}/, fileType('Cabinet archive', 'application/vnd.ms-cab-compressed', 'cab')],
  [/^[^\0].{256}ustar[\0 ]/s, fileType('tar archive', 'application/x-tar', 'tar')],
  [/^\x7fELF[\x01\x02]/, fileType('ELF program', 'application/x-executable', 'elf')],
  [/^MZ.[\0\x01].{3}\0/s, fileType('DOS or Windows program', 'application/x-msdownload', 'exe')],
  [/^\0asm\x01\0\0\0/, fileType('WebAssembly module', 'application/wasm', 'wasm')],
  [/^wOF2\0\x01\0\0/, fileType('Web font', 'font/woff2', 'woff2')],
  [/^\{\\rtf1/, fileType('Rich text', 'text/rtf', 'rtf')],
  [/^%!PS/, fileType('PostScript document', 'application/postscript', 'ps')],
  // Markup can hold scripts, so it is given a type that no browser runs.
  [/^(\xef\xbb\xbf)?\s*(<!doctype html|<html[\s>])/i, fileType('HTML page', TEXTUAL, 'html')],
  [/^(\xef\xbb\xbf)?\s*(<\?xml\s.*)?<svg[\s>]/s, fileType('SVG drawing', TEXTUAL, 'svg')],
  [/^(\xef\xbb\xbf)?<\?xml\s/, fileType('XML document', TEXTUAL, 'xml')],
];
/* eslint-enable no-control-regex */

/** Looks for member headers rather than stepping over members, whose sizes a streamed archive leaves out. */
function zipType(head: Uint8Array): FileType {
  const text = latin1(head.subarray(0, 2 ** 16));
  const kind = new ZipKind();
  for (let at = 0; at >= 0 && at + 30 <= text.length; at = text.indexOf('PK\x03\x04', at + 30)) {
    const nameEnd = at + 30 + readUint(head, at + 26, 2);
    kind.see(text.slice(at + 30, nameEnd), () => text.slice(nameEnd + readUint(head, at + 28, 2)));
  }
  return kind.type;
}

/** The type of a file, by the signature at its start. Plain text has none. */
export function sniff(head: Uint8Array): FileType | undefined {
  const text = latin1(head.subarray(0, SNIFF_BYTES));
  if (text.startsWith('PK\x03\x04') || text.startsWith('PK\x05\x06')) return zipType(head);
  return kindOf(head)?.typeOf(text) ?? SIGNATURES.find(([pattern]) => pattern.test(text))?.[1];
}
