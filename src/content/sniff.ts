import { readUint } from '../core/bytes/integers.ts';
import { latin1 } from '../core/bytes/text.ts';
import { fileType, GIF, GZIP, JPEG, PDF, PNG, WAV, ZipKind, type FileType } from './types.ts';

/** Enough for every signature here. More only helps to tell Office documents from other ZIP archives. */
export const SNIFF_BYTES = 512;

const MP3 = fileType('MP3 sound', 'audio/mpeg', 'mp3');
const TEXTUAL = 'text/plain';

/* eslint-disable no-control-regex -- the patterns match bytes, one character for each */
/** The first match wins. A short signature takes in some fixed fields too, so that text does not match it. */
const SIGNATURES: readonly (readonly [RegExp, FileType])[] = [
  [/^\xff\xd8\xff[\xc0-\xfe]/, JPEG],
  [/^\x89PNG\r\n\x1a\n/, PNG],
  [/^GIF8[79]a/, GIF],
  [/^%PDF-\d/, PDF],
  [/^\x1f\x8b\x08[\0-\x1f]/, GZIP],
  [/^RIFF.{4}WAVE/s, WAV],
  [/^RIFF.{4}WEBP/s, fileType('WebP picture', 'image/webp', 'webp')],
  [/^RIFF.{4}AVI /s, fileType('AVI video', 'video/x-msvideo', 'avi')],
  [/^FORM.{4}AIF[FC]/s, fileType('AIFF sound', 'audio/aiff', 'aiff')],
  [/^BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0/s, fileType('BMP picture', 'image/bmp', 'bmp')],
  [/^\0\0.{2}ftyp(avi[fs]|mif1(.{4}){1,4}avif)/s, fileType('AVIF picture', 'image/avif', 'avif')],
  [/^\0\0.{2}ftyp(hei[cx]|mif1|msf1)/s, fileType('HEIF picture', 'image/heif', 'heic')],
  [/^\0\0.{2}ftypM4[AB] /s, fileType('MPEG-4 sound', 'audio/mp4', 'm4a')],
  [/^\0\0.{2}ftypqt {2}/s, fileType('QuickTime video', 'video/quicktime', 'mov')],
  [/^\0\0.{2}ftyp/s, fileType('MP4 video', 'video/mp4', 'mp4')],
  [/^\0\0\x01\0[^\0]\0.{3}\0[\0\x01]\0[\0-\x20]\0.{3}\0[^\0]/s, fileType('Icon', 'image/x-icon', 'ico')],
  [/^(II\*\0|MM\0\*)/, fileType('TIFF picture', 'image/tiff', 'tif')],
  [/^8BPS\0[\x01\x02]/, fileType('Photoshop picture', 'image/vnd.adobe.photoshop', 'psd')],
  [/^gimp xcf /, fileType('GIMP picture', 'image/x-xcf', 'xcf')],
  [/^P[4-6]\s(#[^\n]*\n)*\d+\s\d+\s/, fileType('Netpbm picture', 'image/x-portable-anymap', 'pnm')],
  [/^ID3[\x02-\x04]\0/, MP3],
  // A frame header of layer III, with a version, bit rate and sample rate that exist.
  [/^\xff[\xe2\xe3\xf2\xf3\xfa\xfb][\x10-\xeb]/, MP3],
  [/^\xff[\xf1\xf9][\x40-\x73]/, fileType('AAC sound', 'audio/aac', 'aac')],
  [/^OggS\0\x02.*(\x80theora|fishead\0)/s, fileType('Ogg video', 'video/ogg', 'ogv')],
  [/^OggS\0\x02/, fileType('Ogg sound', 'audio/ogg', 'ogg')],
  [/^fLaC[\0\x80]/, fileType('FLAC sound', 'audio/flac', 'flac')],
  [/^MThd\0\0\0\x06/, fileType('MIDI music', 'audio/midi', 'mid')],
  [/^\x1a\x45\xdf\xa3.{1,60}webm/s, fileType('WebM video', 'video/webm', 'webm')],
  [/^\x1a\x45\xdf\xa3/, fileType('Matroska video', 'video/x-matroska', 'mkv')],
  [/^\0\0\x01[\xba\xb3]/, fileType('MPEG video', 'video/mpeg', 'mpg')],
  [/^7z\xbc\xaf\x27\x1c/, fileType('7-Zip archive', 'application/x-7z-compressed', '7z')],
  [/^Rar!\x1a\x07/, fileType('RAR archive', 'application/vnd.rar', 'rar')],
  [/^\xfd7zXZ\0/, fileType('xz archive', 'application/x-xz', 'xz')],
  [/^BZh[1-9]1AY&SY/, fileType('bzip2 archive', 'application/x-bzip2', 'bz2')],
  [/^\x28\xb5\x2f\xfd/, fileType('Zstandard archive', 'application/zstd', 'zst')],
  [/^MSCF\0{4}/, fileType('Cabinet archive', 'application/vnd.ms-cab-compressed', 'cab')],
  [/^[^\0].{256}ustar[\0 ]/s, fileType('tar archive', 'application/x-tar', 'tar')],
  [/^\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1/, fileType('Office 97–2003 document', 'application/x-ole-storage', 'doc')],
  [/^SQLite format 3\0/, fileType('SQLite database', 'application/vnd.sqlite3', 'sqlite')],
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
  return SIGNATURES.find(([pattern]) => pattern.test(text))?.[1];
}
