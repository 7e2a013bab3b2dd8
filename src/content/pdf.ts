import { Checksum } from '../codecs/checksum.ts';
import type { Work } from '../core/work.ts';
import { Inflater } from './inflate.ts';
import { broken, inflatingAllowance, whole, type Reader, type Walk } from './reader.ts';
import { PDF } from './types.ts';

/** The most that is looked at for a token outside streams: a string, a comment, a run of white space. */
const MAX_TOKEN_BYTES = 2 ** 20;
const MAX_ZEROS = 16;
const OBJECT_HEADER = /^\s*\d+\s+\d+\s+obj/;
const [PERCENT, OPEN, CLOSE, BACKSLASH, SLASH, CR, LF] = Array.from('%()\\/\r\n', (char) => char.charCodeAt(0));

const isSpace = (byte: number): boolean => byte === 32 || (byte >= 9 && byte <= 13);
const DELIMITERS = new Set(Array.from('()<>[]{}/%', (char) => char.charCodeAt(0)));
const isRegular = (byte: number): boolean => byte > 32 && byte < 127 && !DELIMITERS.has(byte);

/** The tokens of a PDF file, with strings and streams stepped over. */
class PdfWalk {
  at = 0;
  objects = 0;
  /** The end of the last whole object, up to the first stream whose end may be that of a later file's. */
  sure = 0;
  /** Bytes of streams that passed their checksum. */
  checkedBytes = 0;
  private inObject = false;
  private streamLength = -1;
  private flate = false;
  private doubted = false;
  private readonly spentBefore: number;

  constructor(
    private readonly reader: Reader,
    private readonly verify: boolean,
  ) {
    this.spentBefore = reader.spent;
  }

  /** Walks to the next end-of-file mark. False, with `at` on the fault, if something else comes first. */
  *revision(): Work<boolean> {
    const { reader } = this;
    for (let zeros = 0; zeros < MAX_ZEROS;) {
      if (reader.due()) yield;
      const byte = reader.byte(this.at);
      zeros = byte === 0 ? zeros + 1 : 0;
      if (byte === PERCENT) {
        if (this.at > 0 && reader.has(this.at, '%PDF-') && !reader.has(this.at + 5, 'A')) return false;
        if (!this.inObject && reader.has(this.at, '%%EOF')) {
          this.at = this.afterLineEnd(this.at + 5);
          return true;
        }
        if (!this.skipComment()) return false;
      } else if (byte === OPEN) {
        if (!this.inObject && this.objects === 0) return false;
        if (!this.skipString()) return false;
      } else if (byte === SLASH) this.name();
      else if (isRegular(byte)) {
        if (!(yield* this.keyword(this.word()))) return false;
      } else if (byte === 0 || isSpace(byte) || DELIMITERS.has(byte)) this.at++;
      else return false;
    }
    this.at -= MAX_ZEROS;
    return false;
  }

  private afterLineEnd(start: number): number {
    const at = this.reader.byte(start) === CR ? start + 1 : start;
    return this.reader.byte(at) === LF ? at + 1 : at;
  }

  private skipComment(): boolean {
    for (const limit = this.at + MAX_TOKEN_BYTES; this.at < limit; this.at++) {
      const byte = this.reader.byte(this.at);
      if (byte === CR || byte === LF || byte <= 0) return byte >= 0;
    }
    return false;
  }

  private skipString(): boolean {
    for (let at = this.at, depth = 0; at < Math.min(this.at + MAX_TOKEN_BYTES, this.reader.size); at++) {
      const byte = this.reader.byte(at);
      if (byte === BACKSLASH) at++;
      else if (byte === OPEN) depth++;
      else if (byte === CLOSE && --depth === 0) {
        this.at = at + 1;
        return true;
      }
    }
    // Recovery needs a place that is not before the fault.
    if (this.verify) this.at = Math.min(this.at + MAX_TOKEN_BYTES, this.reader.size);
    return false;
  }

  /** Long words come in pieces, which is harmless: they are hexadecimal strings. */
  private word(): string {
    let word = '';
    for (
      let byte = this.reader.byte(this.at);
      isRegular(byte) && word.length < 64;
      byte = this.reader.byte(++this.at)
    ) {
      word += String.fromCharCode(byte);
    }
    return word;
  }

  private name(): void {
    this.at++;
    const name = this.word();
    // Names should escape bytes above 127, but those of fonts often do not.
    while (this.reader.byte(this.at) > 127) {
      this.at++;
      this.word();
    }
    if (name === 'FlateDecode') this.flate = true;
    if (name !== 'Length') return;
    const [, length, isReference] = /^\s+(\d+)(\s+\d+\s+R)?/.exec(this.reader.text(this.at, 32)) ?? [];
    this.streamLength = length && !isReference ? Number(length) : -1;
  }

  private *keyword(word: string): Work<boolean> {
    if (word === 'stream') return this.inObject && (yield* this.skipStream());
    if (word.startsWith('obj')) [this.inObject, this.streamLength, this.flate] = [true, -1, false];
    else if (word.endsWith('endobj'))
      [this.inObject, this.sure, this.objects] = [false, this.doubted ? this.sure : this.at, this.objects + 1];
    else if (word === 'startxref') {
      // A linearised file has 0 in its first trailer.
      const table = Number(/^\s*(\d+)/.exec(this.reader.text(this.at, 32))?.[1] ?? 0);
      const found = this.reader.text(table, 32);
      this.inObject = false;
      return table === 0 || /^\s*xref/.test(found) || OBJECT_HEADER.test(found) || !this.verify;
    }
    return true;
  }

  private *skipStream(): Work<boolean> {
    const { reader, streamLength } = this;
    const data = (this.at = this.afterLineEnd(this.at));
    const header = reader.uint(data, 2, false);
    // An encrypted stream has no zlib header, and cannot be checked.
    const affordable = reader.spent - this.spentBefore < inflatingAllowance(data);
    if (this.verify && affordable && this.flate && header >> 8 === 0x78 && header % 31 === 0) {
      const sum = new Checksum('adler32');
      const inflater = new Inflater(reader, (output) => sum.add(output));
      const stop = yield* inflater.feed(data + 2, Infinity, true);
      this.at = stop + (inflater.state === 'ended' ? 4 : 0);
      if (inflater.state !== 'ended' || reader.uint(stop, 4, false) !== sum.value) return false;
      this.checkedBytes += stop - data;
    }
    const stated = streamLength >= 0 && /^\s*endstream/.test(reader.text(data + streamLength, 13));
    this.doubted ||= !stated && this.at === data;
    const end = yield* reader.find('endstream', stated ? data + streamLength : this.at);
    if (end >= 0) this.at = end + 'endstream'.length;
    else if (this.verify) this.at = reader.size;
    else this.at = data + Math.max(0, streamLength);
    return end >= 0;
  }
}

/** A file may go on after an end-of-file mark, with an update or, if it is linearised, with most of its pages. */
export function* walkPdf(reader: Reader, verify: boolean): Work<Walk | undefined> {
  if (!/^%PDF-\d\.\d/.test(reader.text(0, 8))) return undefined;
  const walk = new PdfWalk(reader, verify);
  const linearisedLength = Number(/\/Linearized[^>]*\/L\s+(\d+)/.exec(reader.text(0, 256))?.[1] ?? 0);
  let [end, checkedBytes] = [0, 0];
  while (yield* walk.revision()) {
    [end, checkedBytes] = [walk.at, walk.checkedBytes];
    if (!/^\s*(%(?!PDF-)[^\r\n]*\s+)*?(\d+\s+\d+\s+obj|xref)/.test(reader.text(end, 64).replace(/\s+/g, '\n'))) break;
  }
  if (walk.objects === 0) return undefined;
  if (end > 0 && end + 2 >= linearisedLength) {
    // Only compressed streams have checksums. They are proof if no foreign sector can hide in the rest.
    const verified = checkedBytes <= end / 2 ? undefined : end - checkedBytes < 512 ? 'checksum' : 'decoding';
    return whole(PDF, end, 'Its objects lead to an end-of-file mark.', verified);
  }
  return broken(
    reader,
    PDF,
    walk.sure,
    walk.at + (verify ? 1 : 0),
    'Its objects break off before an end-of-file mark.',
  );
}
