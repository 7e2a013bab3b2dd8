// The fields of attribute values, which are the same inside a record and outside.
import { hex } from '../../core/bytes/display.ts';
import { u16, u32, u64 } from '../../core/bytes/integers.ts';
import { uint, type FieldNote } from '../../core/model/layout.ts';
import { recordOf, referenceAt } from './fields.ts';
import { entryEnd, entryFlags, keyLength, offsetIn, readNode, type Index } from './indexes.ts';
import {
  DESCRIPTOR,
  ENTRY_FLAG,
  FILE_NAME,
  INDEX_ENTRY,
  INDEX_NODE,
  INDEX_ROOT,
  LINK,
  LIST_ENTRY,
  REPARSE,
  STANDARD,
  VOLUME_INFO,
  WOF,
} from './layout.ts';
import { listEntries, type Mft } from './mft.ts';
import { TYPE } from './names.ts';
import { WOF_DECODERS } from './packed.ts';
import { linkNames, TAG, tagName, tagOf } from './reparse.ts';
import { sidAt, sidLength } from './security.ts';
import type { Sheet } from './sheet.ts';

/** A link to the record that the reference at `at` names. */
export function linkTo(mft: Mft, bytes: Uint8Array, at: number): FieldNote {
  const wanted = referenceAt(bytes, at);
  return { target: wanted > 0 ? mft.offsetOf(recordOf(wanted)) : undefined };
}

export function addFileName(sheet: Sheet, mft: Mft, at: number, end: number): void {
  sheet.layout(FILE_NAME, at, end, { parent: linkTo(mft, sheet.bytes, at) });
  const length = 2 * sheet.bytes[at + FILE_NAME.fields.nameLength.offset];
  sheet.text('Name', at + FILE_NAME.size, Math.min(length, end - at - FILE_NAME.size));
}

export function addListEntry(sheet: Sheet, mft: Mft, at: number, end: number): void {
  const { nameOffset, nameLength } = LIST_ENTRY.decode(sheet.bytes, at);
  sheet.layout(LIST_ENTRY, at, end, { record: linkTo(mft, sheet.bytes, at + LIST_ENTRY.fields.record.offset) });
  sheet.text('Name', at + nameOffset, Math.min(2 * nameLength, end - at - nameOffset));
}

/** In the indexes that are no folders, the first bytes of an entry say where its data lies. */
export function addIndexEntry(sheet: Sheet, mft: Mft, index: Index | undefined, isFolder: boolean, at: number): void {
  const { bytes } = sheet;
  const [end, key, flags] = [entryEnd(bytes, at), at + INDEX_ENTRY.size, entryFlags(bytes, at)];
  const file = isFolder ? linkTo(mft, bytes, at) : { name: 'Data offset and length', meaning: undefined };
  sheet.layout(INDEX_ENTRY, at, end, { file });
  if (!(flags & ENTRY_FLAG.last)) {
    const keyEnd = key + keyLength(bytes, at);
    if (isFolder) addFileName(sheet, mft, key, keyEnd);
    else {
      sheet.raw('Key', key, keyEnd);
      const data = at + u16(bytes, at);
      if (data >= keyEnd) sheet.raw('Data', data, Math.min(end, data + u16(bytes, at + 2)));
    }
  }
  if (flags & ENTRY_FLAG.hasChild) {
    const target = index && offsetIn(index.blocks, u64(bytes, end - 8) * index.pointerUnit);
    sheet.add(uint('Child block', end - 8, 8), { target });
  }
}

const ACE_TYPES = ['Allows', 'Denies', 'Audits'];
const [ACL_HEADER, ACE_HEADER] = [8, 8];

export function addDescriptor(sheet: Sheet, at: number, end: number): void {
  const { bytes } = sheet;
  sheet.layout(DESCRIPTOR, at, end);
  const { owner, group, audit, access } = DESCRIPTOR.decode(bytes, at);
  for (const [name, offset] of Object.entries({ Owner: owner, Group: group })) {
    const meaning = offset >= DESCRIPTOR.size ? sidAt(bytes, at + offset, end) : undefined;
    if (meaning) sheet.raw(name, at + offset, at + offset + sidLength(bytes, at + offset), { meaning });
  }
  for (const [name, offset] of Object.entries({ 'Audit list': audit, 'Access list': access })) {
    let rule = at + offset + ACL_HEADER;
    if (!(offset >= DESCRIPTOR.size && rule <= end)) continue;
    sheet.raw(name, at + offset, rule);
    for (let left = u16(bytes, at + offset + 4); left > 0; left--) {
      const next = rule + u16(bytes, rule + 2);
      if (next < rule + ACE_HEADER || next > end) break;
      const [verb, sid] = [ACE_TYPES[bytes[rule]], sidAt(bytes, rule + ACE_HEADER, next)];
      sheet.raw('Rule', rule, next, { meaning: verb && sid && `${verb} ${hex(u32(bytes, rule + 4), 8)} for ${sid}` });
      rule = next;
    }
  }
}

function addReparse(sheet: Sheet, at: number, end: number): void {
  const value = sheet.bytes.subarray(at, end);
  const [tag, names] = [tagOf(value), linkNames(value)];
  sheet.layout(REPARSE, at, end, { tag: { meaning: tagName(tag) } });
  if (names.length > 0) {
    sheet.layout(LINK, at, tag === TAG.junction ? at + LINK.fields.flags.offset : end);
    names.forEach((name, i) => sheet.text(i === 0 ? 'Substitute name' : 'Print name', at + name.at, name.length));
  } else if (tag === TAG.compacted) {
    sheet.layout(WOF, at, end, { method: { meaning: WOF_DECODERS.at(WOF.decode(value).method)?.title } });
  } else sheet.raw('Reparse data', at + REPARSE.size, end);
}

/** For an index root, `index` gives its child pointers their targets. */
export function addValue(sheet: Sheet, mft: Mft, type: number, at: number, end: number, index?: Index): void {
  const { bytes } = sheet;
  if (type === TYPE.standard) sheet.layout(STANDARD, at, end);
  else if (type === TYPE.name) addFileName(sheet, mft, at, end);
  else if (type === TYPE.security) addDescriptor(sheet, at, end);
  else if (type === TYPE.volumeName) sheet.text('Label', at, end - at);
  else if (type === TYPE.volumeInfo) sheet.layout(VOLUME_INFO, at, end);
  else if (type === TYPE.reparse) addReparse(sheet, at, end);
  else if (type === TYPE.list) {
    for (const entry of listEntries(bytes.subarray(at, end))) addListEntry(sheet, mft, at + entry.at, at + entry.end);
  } else if (type === TYPE.indexRoot) {
    sheet.layout(INDEX_ROOT, at, end);
    sheet.layout(INDEX_NODE, at + INDEX_ROOT.size, end);
    for (const start of readNode(bytes, at + INDEX_ROOT.size, end).starts) {
      addIndexEntry(sheet, mft, index, u32(bytes, at) === TYPE.name, start);
    }
  } else sheet.raw(type === TYPE.data ? 'Content' : 'Value', at, end);
}
