import { crc32 } from '../../codecs/crc.ts';
import { byteSize } from '../../core/bytes/display.ts';
import { encodeInt } from '../../core/bytes/integers.ts';
import { FillSource } from '../../core/bytes/source.ts';
import { encodeUtf8 } from '../../core/bytes/text.ts';
import type { Maker, Settings } from '../../core/model/format.ts';
import { Refusal } from '../../core/refusal.ts';
import type { NewNode } from '../../core/model/writer.ts';
import { TIME_RANGE } from './dates.ts';
import { filePages, firstDataPage, metadataCrcAt, tagPages, type Geometry } from './geometry.ts';
import { CRC_BYTES, EMPTY_STACK, HEADER, MAGIC, MAX_FILE_PAGES, PAGE, TAG_GROUPS, TEXT_BYTES } from './layout.ts';
import { pagesFor, Store, tagsFor } from './store.ts';
import { keyOf, textProblem } from './tags.ts';

/** Room for well over a thousand files. */
const MIN_METADATA_PAGES = 16;
/** 64 GiB. Capacity costs nothing: the image ends after the last initialised page. */
const MIN_CAPACITY = 2 ** 20;

export const settingsOf = ({ label, capacity, metadataPages }: Geometry): Settings => ({
  label,
  size: 0,
  capacity: capacity * PAGE,
  metadata: metadataPages * PAGE,
});

/** Twice what the records need, as the metadata capacity cannot grow in place. */
function roomyMetadata(nodes: readonly NewNode[]): number {
  const tags = new Set<string>();
  for (const node of nodes) for (const tag of tagsFor(node)) tags.add(keyOf(tag));
  return Math.max(MIN_METADATA_PAGES, 2 * (filePages(nodes.length) + tagPages(tags.size)));
}

function roomyCapacity(nodes: readonly NewNode[], reserved: number): number {
  return Math.max(MIN_CAPACITY, 4 * nodes.reduce((sum, { content }) => sum + pagesFor(content?.size ?? 0), reserved));
}

export const maker: Maker = {
  extension: 'ember',
  traits: {
    folders: 'none',
    duplicateNames: true,
    times: { created: 1, modified: 1, accessed: 1 },
    timeRange: TIME_RANGE,
    tagGroups: TAG_GROUPS,
    maxFileSize: MAX_FILE_PAGES * PAGE,
    nameProblem(path) {
      const name = path[path.length - 1];
      return /[/\0]/.test(name) ? 'A name cannot contain “/” or NUL.' : textProblem(name);
    },
  },
  settings: [
    { key: 'label', label: 'Drive name', type: 'text', initial: '' },
    {
      key: 'size',
      label: 'Size',
      type: 'size',
      initial: 0,
      hint: 'With 0 the image ends after its last initialised page, and grows.',
    },
    {
      key: 'capacity',
      label: 'Capacity',
      type: 'size',
      initial: 0,
      hint: 'How far the volume may grow. With 0 it is the size, or else at least 64 GiB.',
    },
    {
      key: 'metadata',
      label: 'Metadata capacity',
      type: 'size',
      initial: 0,
      hint: 'Each file and each tag takes 256 bytes of it. With 0 it is twice what the content needs.',
    },
  ],

  *create(draft, settings, nodes) {
    const name = encodeUtf8(String(settings.label));
    if (name.length > TEXT_BYTES) throw new Refusal(`The drive name can have at most ${TEXT_BYTES} bytes.`);
    const size = Number(settings.size);
    const metadataPages = Math.ceil(Number(settings.metadata) / PAGE) || roomyMetadata(nodes);
    const length = firstDataPage(metadataPages);
    const stated = Number(settings.capacity) || size;
    const capacity = stated
      ? Math.min(Math.floor(stated / PAGE), Number.MAX_SAFE_INTEGER)
      : roomyCapacity(nodes, length);
    const limit = size ? Math.min(capacity, Math.floor(size / PAGE)) : capacity;
    if (limit < length)
      throw new Refusal(`There is no space: the metadata and its CRCs alone need ${byteSize(length * PAGE)}.`);

    const page = new Uint8Array(PAGE);
    const blankCrcs = new FillSource(encodeInt(CRC_BYTES, crc32(page)), metadataPages * CRC_BYTES);
    HEADER.encode(
      { magic: MAGIC, metadataPages, nameLength: name.length, name, capacity, length, garbage: EMPTY_STACK },
      true,
      page,
    );
    draft.resize(Math.max(size, length * PAGE));
    draft.update(0, page);
    draft.copy(metadataCrcAt(metadataPages, 0), blankCrcs);
    draft.write(metadataCrcAt(metadataPages, 0), encodeInt(CRC_BYTES, crc32(page)));

    const store = new Store(draft, [], limit);
    yield* store.addFiles(nodes);
    yield* store.finish();
  },
};
