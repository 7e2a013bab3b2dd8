import { CHUNK_BYTES } from '../bytes/chunks.ts';
import { readInt } from '../bytes/integers.ts';
import { Overlay } from '../bytes/overlay.ts';
import { firstNonZero, isZero } from '../bytes/search.ts';
import type { ByteSource } from '../bytes/source.ts';
import { ascii, decodeText } from '../bytes/text.ts';
import type { Work } from '../work.ts';
import { dataEnd, FIXED_BYTES, type Grammar, type Head } from './grammar.ts';
import { likeness } from './repair.ts';

const FIRST_CHUNK_BYTES = 1024;
const MAGIC_BYTES = 4;
const GUESSED_NAME_BYTES = 256;

export const isPlainName = (name: string): boolean => !/[\p{Cc}\ufffd]/u.test(name);

/** The name that follows a destroyed header at `offset`, if what lies there looks like one. */
export function survivingName(source: ByteSource, offset: number): { name: string; length: number } | undefined {
  const field = source.read(offset + FIXED_BYTES, GUESSED_NAME_BYTES);
  const length = field.indexOf(0);
  if (length < 3) return undefined;
  const name = decodeText(field.subarray(0, length));
  return isPlainName(name) ? { name, length } : undefined;
}

/** Where any of the big-endian `words` starts in `bytes`. */
function positionsOf(words: readonly number[], bytes: Uint8Array): number[] {
  const lastBytes = new Uint8Array(256);
  for (const word of words) lastBytes[word & 0xff] = 1;
  const positions: number[] = [];
  for (let i = firstNonZero(bytes), word = 0; i >= 0 && i < bytes.length; i++) {
    word = (word << 8) | bytes[i];
    if (lastBytes[word & 0xff] && words.includes(word)) positions.push(i - MAGIC_BYTES + 1);
  }
  return positions;
}

/** Finds records where the chain does not lead to them. Each search costs in proportion to the bytes it passes. */
export class Finder<H extends Head> {
  constructor(
    readonly source: ByteSource,
    readonly grammar: Grammar<H>,
  ) {}

  read(offset: number): H | undefined {
    return this.grammar.read(this.source, offset);
  }

  /** The first record from `from` up to `to` that fits the image and that `accept` takes. */
  *find(from: number, to: number, accept: (head: H) => boolean): Work<H | undefined> {
    const { source, grammar } = this;
    const words = grammar.magics.map((magic) => readInt(ascii(magic), 0, MAGIC_BYTES, false));
    to = Math.min(to, source.size);
    for (let span = FIRST_CHUNK_BYTES; from < to; from += span, span = Math.min(2 * span, CHUNK_BYTES)) {
      const bytes = source.read(from + grammar.magicOffset, Math.min(span, to - from) + MAGIC_BYTES - 1);
      for (const at of positionsOf(words, bytes)) {
        const head = this.read(from + at);
        if (head && dataEnd(head) <= source.size && accept(head)) return head;
      }
      yield from / source.size;
    }
    return undefined;
  }

  /** What the header at `offset` would say, and with which magic number, if only that were damaged. */
  mended(offset: number, fits: (head: H) => boolean): { head: H; magic: number } | undefined {
    const { source, grammar } = this;
    // Two kinds of record may both fit, so a magic that is nearly whole rules out the others.
    const nearlyWhole = (text: string): boolean =>
      likeness(ascii(text), source.read(offset + grammar.magicOffset, text.length)) >= MAGIC_BYTES - 1;
    const known = grammar.magics.some(nearlyWhole);
    for (const [magic, text] of grammar.magics.entries()) {
      if (known && !nearlyWhole(text)) continue;
      if (offset + grammar.magicOffset + text.length > source.size) continue;
      const trial = new Overlay(source, false);
      trial.write(offset + grammar.magicOffset, ascii(text));
      const head = grammar.read(trial, offset);
      if (head && head.closes !== 'final' && fits(head)) return { head, magic };
    }
    return undefined;
  }

  /** Whether the record ends where the image does, or at another header, or at zeros. */
  leadsOn({ end }: H): boolean {
    return this.read(end) !== undefined || isZero(this.source.read(end, FIXED_BYTES));
  }

  /** A magic number may be part of a file's data, so a record counts only if its length leads somewhere. */
  startsChain(head: H): boolean {
    if (head.closes === 'final' || !(head.deleted || isPlainName(head.name))) return false;
    return this.leadsOn(head) || survivingName(this.source, head.end) !== undefined;
  }

  findChain(from: number, to: number): Work<H | undefined> {
    return this.find(from, to, (head) => this.startsChain(head));
  }

  /** Follows a chain until it ends, breaks or reaches `limit`. Gives its last whole record and the header after that. */
  private *follow(first: H, limit: number): Work<{ last: H; next?: H }> {
    for (let last = first, count = 1; ; count++) {
      const next = this.read(last.end);
      if (!next || last.end >= limit || next.closes === 'final' || dataEnd(next) > this.source.size)
        return { last, next };
      last = next;
      if (count % 1024 === 0) yield last.offset / this.source.size;
    }
  }

  /**
   * For a record that leads nowhere: the first record that its length wrongly takes in, if there is one. The sign is a
   * chain that starts in its data and runs past its stated end, which an archive stored in a file does not.
   */
  *findSwallowed(suspect: H): Work<H | undefined> {
    for (let from = suspect.dataOffset, first; (first = yield* this.findChain(from, suspect.end));) {
      const { last }: { last: H } = yield* this.follow(first, suspect.end);
      if (last.end > suspect.end && this.leadsOn(last)) return first;
      from = last.end;
    }
    return undefined;
  }

  /**
   * For a record that passes the end of the image: where the records go on, if its length is wrong and the image is not
   * cut short. The sign is a chain, from `soundFrom` on, that ends in good order. Other wrong lengths may lie before it.
   */
  *findOvershot(suspect: H): Work<{ next: H; soundFrom: number } | undefined> {
    let earliest: H | undefined;
    for (let from = suspect.dataOffset, first; (first = yield* this.findChain(from, Infinity));) {
      const { last, next }: { last: H; next?: H } = yield* this.follow(first, Infinity);
      if (next ? next.closes : last.closes || this.leadsOn(last))
        return { next: earliest ?? first, soundFrom: first.offset };
      if (next) earliest ??= first;
      from = last.end;
    }
    return undefined;
  }
}
