import { byteSize, grouped } from '../../core/bytes/display.ts';
import type { Overlay } from '../../core/bytes/overlay.ts';
import { encodeUtf8 } from '../../core/bytes/text.ts';
import type { Maker } from '../../core/model/format.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Work } from '../../core/work.ts';
import { stepProblem } from '../../core/records/check.ts';
import { FIXED_BYTES } from '../../core/records/grammar.ts';
import { itemsOf, padToSize, SIZE_SETTING, type Item } from '../../core/records/items.ts';
import { ELIF, STATUS, VARIANTS, type Variant } from './layout.ts';

/** The author's reader compares whole names, and its own have no leading slash. */
export const storedName = (path: string): Uint8Array => encodeUtf8(path.slice(1));

function lengthProblem({ maxName, magic }: Variant, bytes: number): string | undefined {
  if (bytes <= maxName) return undefined;
  return `The path is too long: it has ${grouped(bytes)} bytes, and the ${magic} layout allows ${grouped(maxName)}.`;
}

/** A live record's header and name. `old` is a header whose application and reserved bytes it keeps. */
export function encodeHeader(variant: Variant, { path, content }: Item, old?: Uint8Array): Uint8Array {
  const { header, magic, maxSize } = variant;
  const name = storedName(path);
  const problem =
    content.size > maxSize
      ? `The ${magic} layout limits files to ${byteSize(maxSize)}.`
      : lengthProblem(variant, name.length);
  if (problem) throw new Refusal(`${path.slice(0, 80)} cannot be stored. ${problem}`);
  const nameCode = variant.codeFor(name.length);
  const bytes = new Uint8Array(FIXED_BYTES + variant.fieldBytes(nameCode));
  if (old) bytes.set(old);
  bytes.set(name, FIXED_BYTES);
  return header.encode({ magic, length: content.size, status: STATUS.existing, nameCode }, true, bytes);
}

/** Writes one record and returns where it ends. */
export function writeRecord(draft: Overlay, offset: number, header: Uint8Array, { content }: Item): number {
  draft.write(offset, header);
  draft.copy(offset + header.length, content);
  return offset + header.length + content.size;
}

export const maker: Maker = {
  extension: 'img',
  traits: {
    folders: 'implied',
    folderData: true,
    times: {},
    maxFileSize: ELIF.maxSize,
    nameProblem: (path) => stepProblem(path[path.length - 1]) ?? lengthProblem(ELIF, encodeUtf8(path.join('/')).length),
  },
  settings: [
    {
      key: 'layout',
      label: 'Header layout',
      type: 'choice',
      initial: ELIF.magic,
      choices: Object.fromEntries(VARIANTS.map(({ magic, title }) => [magic, title])),
    },
    SIZE_SETTING,
  ],
  *create(draft, settings, nodes): Work {
    const variant = VARIANTS.find(({ magic }) => magic === settings.layout) ?? ELIF;
    const items = itemsOf(nodes, '/', false);
    let end = 0;
    for (const [i, item] of items.entries()) {
      end = writeRecord(draft, end, encodeHeader(variant, item), item);
      if (i % 1024 === 1023) yield i / items.length;
    }
    // The author's extractor stops only at zeros, but an empty volume needs the magic number to be recognised.
    if (end === 0) draft.write(0, variant.header.encode({ magic: variant.magic }));
    draft.zero(draft.size, FIXED_BYTES);
    padToSize(draft, settings);
  },
};
