import { grouped, timeText } from '../../../core/bytes/display.ts';
import { u32 } from '../../../core/bytes/integers.ts';
import { roundDown, type Range } from '../../../core/bytes/source.ts';
import { TIME_KINDS } from '../../../core/model/entries.ts';
import { describeField, text, uint, type FieldNote } from '../../../core/model/layout.ts';
import type { Field, Structure } from '../../../core/model/structure.ts';
import { attributesInBlock, attributesInInode, INLINE_ATTRIBUTE, type Attribute } from '../attributes.ts';
import { branchAt, extentAt } from '../block-map.ts';
import { deviceOf } from '../facts.ts';
import { folderOf, recordEnd } from '../folder.ts';
import { inodeAt, MAP_AT, type Inode } from '../inode.ts';
import { checksum, LABEL } from '../layout-volume.ts';
import { ATTRIBUTE, ATTRIBUTE_HEADER, DIRECT_BLOCKS, EXTENT, EXTENT_HEADER, EXTENT_INDEX, INODE } from '../layout.ts';
import { MAP_BYTES, TYPE } from '../layout.ts';
import { describeRecord } from './folder.ts';
import { blockLink, element, filled, inodeLink, knownEntry, numbered, pick, raw, rawField, single } from './parts.ts';
import type { Part, View } from './parts.ts';

const RESERVED_USES = [
  'bad blocks',
  'the root',
  'user quotas',
  'group quotas',
  'a boot loader',
  'undeleting',
  'resizing',
  'the journal',
];

function describeExtent(view: View, offset: number, depth: number): Structure {
  const bytes = view.disk.readPadded(offset, EXTENT.size);
  const notes = { block: blockLink(view, depth > 0 ? branchAt(bytes, 0) : extentAt(bytes, 0).block) };
  return depth > 0
    ? EXTENT_INDEX.describe(view.disk, offset, { notes })
    : EXTENT.describe(view.disk, offset, { notes });
}

export function describeExtentNode(view: View, wanted: number): Structure {
  const { disk, block, ext } = view;
  const { count, room, depth } = EXTENT_HEADER.read(disk, block.offset);
  const entries = {
    offset: block.offset + EXTENT_HEADER.size,
    length: Math.min(count * EXTENT.size, block.length - EXTENT_HEADER.size),
  };
  const tail = (room + 1) * EXTENT.size;
  const parts: Part[] = [
    [block.offset, EXTENT_HEADER.size, () => EXTENT_HEADER.describe(disk, block.offset)],
    ...element(wanted, entries, EXTENT.size, (offset) => describeExtent(view, offset, depth)),
  ];
  if (ext.geometry.has.metadata_csum && tail < block.length) {
    parts.push([
      block.offset + tail,
      4,
      () => single(LABEL.extentNode, describeField(disk, block.offset, checksum(tail))),
    ]);
  }
  return pick(view, wanted, LABEL.extentNode, parts);
}

const pointer = (view: View, offset: number, name: string): Field =>
  describeField(view.disk, offset, uint(name, 0, 4), blockLink(view, u32(view.disk.readPadded(offset, 4), 0)));

export function describePointer(view: View, wanted: number): Structure {
  const offset = roundDown(wanted, 4);
  return single(LABEL.indirect, pointer(view, offset, `Pointer ${grouped((offset - view.block.offset) / 4)}`));
}

function describeAttribute(view: View, { name, record, value, valueInode }: Attribute): Structure {
  const notes = {
    valueAt: { target: value.length > 0 ? value.offset : undefined },
    valueInode: inodeLink(view, valueInode),
  };
  const spec = text('Name', ATTRIBUTE.size, record.length - ATTRIBUTE.size, { encoding: 'utf-8', meaning: name });
  return ATTRIBUTE.describe(view.disk, record.offset, {
    notes,
    extra: [describeField(view.disk, record.offset, spec)],
  });
}

export function describeAttributeBlock(view: View, wanted: number): Structure {
  const { disk, block } = view;
  const { attributes } = attributesInBlock(disk.readPadded(block.offset, block.length), block.offset);
  const parts = attributes.flatMap((attribute): Part[] => [
    [attribute.record.offset, attribute.record.length, () => describeAttribute(view, attribute)],
    [
      attribute.value.offset,
      attribute.value.length,
      () => raw(disk, attribute.value, 'Attribute value', attribute.name),
    ],
  ]);
  const header: Part = [block.offset, ATTRIBUTE_HEADER.size, () => ATTRIBUTE_HEADER.describe(disk, block.offset)];
  return pick(view, wanted, LABEL.attributes, [header, ...parts]);
}

function inlineEntryFields(view: View, ranges: readonly Range[]): Field[] {
  const fields: Field[] = [];
  let count = 0;
  for (const { offset, length } of ranges) {
    const bytes = view.disk.readPadded(offset, length);
    for (let at = 0, end; (end = recordEnd(bytes, at)) >= 0; at = end) {
      fields.push(...numbered(describeRecord(view, bytes, offset, at).fields, 'Entry', count++));
    }
  }
  return fields;
}

function mapFields(view: View, inode: Inode): Field[] {
  const { disk } = view;
  const map = { offset: inode.offset + MAP_AT, length: MAP_BYTES };
  switch (inode.storage) {
    case 'extents': {
      const { count, depth } = EXTENT_HEADER.read(disk, map.offset);
      const entries = Array.from({ length: Math.min(count, 4) }, (_, i) => {
        const { fields } = describeExtent(view, map.offset + (i + 1) * EXTENT.size, depth);
        return numbered(fields, depth > 0 ? 'Index' : 'Extent', i);
      });
      return [...EXTENT_HEADER.describe(disk, map.offset).fields, ...entries.flat()];
    }
    case 'pointers':
      return Array.from({ length: MAP_BYTES / 4 }, (_, i) => {
        const indirect = ['Indirect block', 'Double indirect block', 'Triple indirect block'][i - DIRECT_BLOCKS];
        return pointer(view, map.offset + 4 * i, indirect ?? `Block ${i}`);
      });
    case 'target':
      return [describeField(disk, map.offset, text('Link target', 0, MAP_BYTES, { encoding: 'utf-8' }))];
    case 'device':
      return [rawField(disk, map, 'Device number', { meaning: deviceOf(inode) })];
    case 'inline':
      if (inode.type !== TYPE.folder) return [rawField(disk, map, 'Inline data')];
      return [
        describeField(disk, map.offset, uint('Parent', 0, 4), inodeLink(view, u32(inode.bytes, MAP_AT))),
        ...inlineEntryFields(view, folderOf(inode, []).inline),
      ];
  }
}

function attributeFields(view: View, inode: Inode): Field[] {
  const { attributes } = attributesInInode(inode);
  if (attributes.length === 0) return [];
  const magic = describeField(view.disk, inode.offset + inode.fieldsEnd, ATTRIBUTE_HEADER.fields.magic);
  const own = attributes.map((attribute, i) => {
    const holdsEntries = attribute.name === INLINE_ATTRIBUTE && inode.type === TYPE.folder;
    const value = holdsEntries ? [] : [rawField(view.disk, attribute.value, 'Value')];
    return numbered([...describeAttribute(view, attribute).fields, ...value], 'Attribute', i);
  });
  return [magic, ...own.flat()];
}

export function describeInode(view: View, wanted: number): Structure | undefined {
  const { disk, block, home, ext } = view;
  const { geometry, groups } = ext;
  const first = groups.firstInodeIn(home);
  if (first === undefined) return undefined;
  const offset = roundDown(wanted, geometry.inodeSize);
  const inode = inodeAt(disk, geometry, first + (offset - block.offset) / geometry.inodeSize, offset);
  const { number, deleted, links, mode } = inode;
  const when = (time?: number): FieldNote => ({ meaning: time && mode ? `${timeText(time)} UTC` : undefined });
  const isLink = deleted > 0 && deleted <= geometry.stored.inodeCount;
  const notes = {
    ...Object.fromEntries(TIME_KINDS.map((kind) => [kind, when(inode.time(kind))])),
    deleted: isLink ? { meaning: 'The next orphan', ...inodeLink(view, deleted) } : when(deleted * 1000),
    attributeBlock: blockLink(view, inode.attributeBlock),
    checksum: { meaning: geometry.seed === undefined || !mode ? undefined : inode.checksumHolds ? 'Right' : 'Wrong' },
  };
  // An old copy in the journal may be of another file than the one that has the inode now.
  const isCurrent = inodeLink(view, number).target === offset;
  const reserved =
    number < geometry.firstInode ? `Reserved for ${RESERVED_USES[number - 1] ?? 'later use'}.` : undefined;
  const structure = INODE.describe(disk, offset, {
    title: `Inode ${grouped(number)}`,
    summary: reserved ?? (mode === 0 ? 'Not in use.' : links === 0 ? 'Deleted.' : undefined),
    entry: isCurrent ? knownEntry(view, number) : undefined,
    notes,
  });
  const fixed = structure.fields.filter(
    (field) => field.offset !== offset + MAP_AT && field.offset + field.length <= offset + inode.fieldsEnd,
  );
  const fields = [...fixed, ...mapFields(view, inode), ...attributeFields(view, inode)];
  return filled(disk, { ...structure, fields }, geometry.inodeSize);
}
