import { byteSize, hex } from '../../core/bytes/display.ts';
import { contains, type ByteSource, type Range } from '../../core/bytes/source.ts';
import type { Format, Volume } from '../../core/model/format.ts';
import { bytes, Layout } from '../../core/model/layout.ts';
import { findSignature } from './signatures.ts';

const UNKNOWN_ADVICE =
  'No known file system or partition table starts here. The hex view, search and carving work on any bytes. Scan for volumes that lie further in, or choose the format and its offset if you know them.';

/** A volume that is one unparsed region. `magic` is where its signature lies, if it has one. */
function unparsed(source: ByteSource, format: string, title: string, advice: string, magic?: Range): Volume {
  return {
    format,
    title,
    notParsed: advice,
    gap: { kind: 'unparsed', label: title },
    facts: () => [{ name: 'Size', value: byteSize(source.size) }],
    *index(index) {
      if (magic)
        index.report('note', 'recognised.not-parsed', `${title} is recognised but not parsed. ${advice}`, magic);
      else index.report('note', 'unknown.format', advice, { offset: 0, length: Math.min(1, source.size) });
    },
    describe(offset) {
      if (!magic || !contains(magic, offset)) return undefined;
      const signature = bytes('Signature', 0, magic.length, { meaning: `Identifies ${title}` });
      return new Layout(title, { signature }).describe(source, magic.offset, { summary: advice });
    },
  };
}

/** What is left when no format claims the bytes, so it needs no probe. */
export const unknown: Format = {
  id: 'unknown',
  title: 'Raw bytes',
  probe: () => undefined,
  open: (source) => unparsed(source, 'unknown', 'Unknown format', UNKNOWN_ADVICE),
};

export const recognised: Format = {
  id: 'recognised',
  title: 'Recognised by name only',
  probe(source) {
    const match = findSignature(source);
    if (!match) return undefined;
    const { confidence = 0.8, title } = match.signature;
    return { confidence, reason: `The signature of ${title} is at offset ${hex(match.offset)}.` };
  },
  open(source, options) {
    const match = findSignature(source);
    if (!match) return unknown.open(source, options);
    const { format, title, advice } = match.signature;
    return unparsed(source, format, title, advice, match);
  },
};
