import { readUint } from '../../core/bytes/integers.ts';
import { bytes, describeField, reserved, text, uint } from '../../core/model/layout.ts';
import type { Field } from '../../core/model/structure.ts';
import { offsetOf, type Disc } from './disc.ts';
import { ENTRY, FILE_TYPES, hasXa, LONG_TIMES, PART, signatureAt, SUSP, TIME_FLAGS, XA } from './susp.ts';
import { LONG_STAMP, SHORT_STAMP, stampText } from './times.ts';
import { flagNames } from '../../core/bytes/display.ts';

type Spec = Parameters<typeof describeField>[2];

const utf8 = (name: string, offset: number, length: number): Spec => text(name, offset, length, { encoding: 'utf-8' });

/** The fields of varying length that follow an entry's fixed ones, which end at `at`. */
function* tailOf(signature: string, entry: Uint8Array, at: number): Generator<Spec> {
  if (signature === 'NM') yield utf8('Name', at, entry.length - at);
  else if (signature === 'PX') {
    yield uint('Inode', at, 4);
    yield bytes('Inode, big-endian', at + 4, 4);
  } else if (signature === 'ER') {
    for (const [i, name] of ['Identifier', 'Description', 'Source'].entries()) {
      yield text(name, at, entry[ENTRY.size + i]);
      at += entry[ENTRY.size + i];
    }
  } else if (signature === 'TF') {
    const length = entry[ENTRY.size] & LONG_TIMES ? LONG_STAMP : SHORT_STAMP;
    const present = TIME_FLAGS.filter((_, bit) => entry[ENTRY.size] & (1 << bit));
    yield* present.map((name, i) => bytes(name, at + i * length, length, { meaning: stampText }));
  } else if (signature === 'SL') {
    const names = { [PART.continues]: 'continues', [PART.current]: '.', [PART.parent]: '..', [PART.root]: 'root' };
    for (; at + 2 <= entry.length; at += 2 + entry[at + 1]) {
      yield uint('Part flags', at, 1, { hex: true, meaning: (flags) => flagNames(flags, names) });
      yield uint('Part length', at + 1, 1);
      yield utf8('Part', at + 2, entry[at + 1]);
    }
  }
}

function entryFields(disc: Disc, offset: number, signature: string, entry: Uint8Array): Field[] {
  const known = SUSP[signature as keyof typeof SUSP];
  const layout = known && known.size <= entry.length ? known : ENTRY;
  const specs: Spec[] = [
    ...Object.values<Spec>(layout.fields),
    ...(layout === known ? tailOf(signature, entry, layout.size) : []),
  ];
  const fitting = specs.filter((spec) => spec.length > 0 && spec.offset + spec.length <= entry.length);
  const end = Math.max(...fitting.map((spec) => spec.offset + spec.length));
  if (end < entry.length) fitting.push(bytes('Data', end, entry.length - end));
  return fitting.map((spec) => {
    const field = describeField(disc.source, offset, spec, { name: `${signature}: ${spec.name}` });
    const value = readUint(entry, spec.offset, 4);
    if (spec.offset === 0) return { ...field, meaning: layout.title };
    if (spec === SUSP.PX.fields.mode) {
      return { ...field, meaning: `${FILE_TYPES[(value >> 12) & 15] ?? 'unknown'}, ${(value & 0o7777).toString(8)}` };
    }
    if (spec.name !== 'Block') return field;
    return { ...field, target: offsetOf(disc, value) + (signature === 'CE' ? SUSP.CE.decode(entry).start : 0) };
  });
}

/** The fields of a system use or continuation area. */
export function systemUseFields(disc: Disc, offset: number, length: number): Field[] {
  const data = disc.source.read(offset, length);
  const fields: Field[] = [];
  let at = 0;
  if (hasXa(data, 0, data.length)) {
    fields.push(...XA.describe(disc.source, offset).fields.map((field) => ({ ...field, name: `XA: ${field.name}` })));
    at = XA.size;
  }
  for (let signature; (signature = signatureAt(data, at, data.length)); at += data[at + 2]) {
    fields.push(...entryFields(disc, offset + at, signature, data.subarray(at, at + data[at + 2])));
  }
  const rest = length - at < ENTRY.size ? reserved(at, length - at, 'Padding') : bytes('System use', at, length - at);
  return rest.length > 0 ? [...fields, describeField(disc.source, offset, rest)] : fields;
}
