import { Checksum } from '../codecs/checksum.ts';
import { counted } from '../core/bytes/display.ts';
import type { Work } from '../core/work.ts';
import { crcOf } from './checksums.ts';
import { Inflater } from './inflate.ts';
import { broken, inflatingAllowance, whole, type Reader, type Walk } from './reader.ts';
import { ZipKind } from './types.ts';

const [MEMBER, LISTING, DESCRIPTOR] = ['PK\x03\x04', 'PK\x01\x02', 'PK\x07\x08'];
const [END, END_64, LOCATOR_64, SIGNATURE] = ['PK\x05\x06', 'PK\x06\x06', 'PK\x06\x07', 'PK\x05\x05'];
const FLAGS = { encrypted: 1, streamed: 8 };
const [STORED, DEFLATED] = [0, 8];
const IN_ZIP_64 = 0xffffffff;

interface Member {
  readonly data: number;
  readonly dataEnd: number;
  /** After the descriptor, if there is one. */
  readonly end: number;
  readonly crc: number;
}

const startsRecord = (reader: Reader, at: number): boolean => reader.has(at, MEMBER) || reader.has(at, LISTING);

/** A streamed member states its size after its data: look for the descriptor that gives its own distance. */
function* findDescriptor(reader: Reader, data: number): Work<Member | undefined> {
  for (let at = yield* reader.find('PK', data); at >= 0; at = yield* reader.find('PK', at + 2)) {
    reader.spent += 16;
    if (reader.due()) yield;
    if (reader.has(at, DESCRIPTOR) && reader.uint(at + 8, 4) === (at - data) % 2 ** 32) {
      const end = !startsRecord(reader, at + 16) && startsRecord(reader, at + 24) ? at + 24 : at + 16;
      return { data, dataEnd: at, end, crc: reader.uint(at + 4, 4) };
    }
    if (!startsRecord(reader, at)) continue;
    // The descriptor's signature is optional.
    for (const dataEnd of [at - 12, at - 20]) {
      if (dataEnd >= data && reader.uint(dataEnd + 4, 4) === dataEnd - data) {
        return { data, dataEnd, end: at, crc: reader.uint(dataEnd, 4) };
      }
    }
  }
  return undefined;
}

function storedSize(reader: Reader, header: number, extra: number, data: number): number {
  const size = reader.uint(header + 18, 4);
  for (let at = extra; size === IN_ZIP_64 && at + 20 <= data; at += 4 + reader.uint(at + 2, 2)) {
    if (reader.uint(at, 2) === 1) return reader.uint(at + 12, 8);
  }
  return size;
}

/** Where the member's content proves wrong, or -1. Nothing if it expands too far to tell. */
function* findFault(reader: Reader, { data, dataEnd, end, crc }: Member, method: number): Work<number | undefined> {
  if (method === STORED) return (yield* crcOf(reader, data, dataEnd)) === crc ? -1 : end;
  const sum = new Checksum('crc32');
  const inflater = new Inflater(reader, (output) => sum.add(output));
  const stop = yield* inflater.feed(data, dataEnd, true);
  if (inflater.state === 'too-large') return undefined;
  if (inflater.state !== 'invalid' && sum.value === crc) return -1;
  return stop < dataEnd ? stop : end;
}

/** Steps over the central directory, and returns the end of its last record. */
function* skipDirectory(reader: Reader, start: number): Work<number> {
  let at = start;
  while (reader.has(at, LISTING)) {
    at += 46 + reader.uint(at + 28, 2) + reader.uint(at + 30, 2) + reader.uint(at + 32, 2);
    if (reader.due()) yield;
  }
  if (reader.has(at, SIGNATURE)) at += 6 + reader.uint(at + 4, 2);
  if (reader.has(at, END_64)) at += 12 + reader.uint(at + 4, 8);
  return reader.has(at, LOCATOR_64) ? at + 20 : at;
}

/** Members from `start` on, and the directory after them. */
function* walkMembers(
  reader: Reader,
  verify: boolean,
  start: number,
  kind: ZipKind,
  affordable: (at: number) => number,
): Work<Walk | undefined> {
  let [at, members, sure, verified] = [start, 0, 0, verify];
  const fail = (stop: number, fault: string): Walk | undefined =>
    members > 0 ? broken(reader, kind.type, sure, stop, fault) : undefined;

  while (reader.has(at, MEMBER)) {
    const [flags, method, nameLength] = [reader.uint(at + 6, 2), reader.uint(at + 8, 2), reader.uint(at + 26, 2)];
    const name = reader.text(at + 30, Math.min(nameLength, 256));
    if (reader.byte(at + 4) > 63 || method > 99 || name === '' || name.includes('\0')) break;
    const extra = at + 30 + nameLength;
    const data = extra + reader.uint(at + 28, 2);
    kind.see(name, () => reader.text(data, 80));
    [members, sure] = [members + 1, extra];
    const dataEnd = data + storedSize(reader, at, extra, data);
    const member =
      flags & FLAGS.streamed
        ? yield* findDescriptor(reader, data)
        : { data, dataEnd, end: dataEnd, crc: reader.uint(at + 14, 4) };
    if (!member) {
      const stop = method === DEFLATED ? yield* new Inflater(reader, () => true).feed(data, Infinity, verify) : data;
      return fail(verify && method !== DEFLATED ? reader.size : stop, 'The end of a member is missing.');
    }
    if (flags & FLAGS.encrypted || (method !== STORED && method !== DEFLATED)) verified = false;
    else if (verify) {
      const fault = reader.spent < affordable(at) ? yield* findFault(reader, member, method) : undefined;
      if (fault === undefined) verified = false;
      else if (fault >= 0) return fail(fault, 'A member fails its CRC.');
    }
    at = member.end;
    if (reader.due()) yield;
  }

  if (!reader.has(at, LISTING)) return fail(at + (verify ? 4 : 0), 'Other data follows where a member should be.');
  const directory = (sure = at);
  at = yield* skipDirectory(reader, at);
  const end = at + 22 + reader.uint(at + 20, 2);
  if (!reader.has(at, END) || end > reader.size) return fail(at + 4, 'Its directory is damaged.');
  if (![directory, start === 0 && IN_ZIP_64].includes(reader.uint(at + 16, 4))) {
    sure = end;
    return fail(end, 'Its directory expects other members before it, so the start of the archive is missing.');
  }
  return whole(
    kind.type,
    end,
    `Its directory follows ${counted(members, 'member')}, where its end record says.`,
    verified ? 'checksum' : undefined,
  );
}

/** Some programs add members after the directory, and then write another. */
export function* walkZip(reader: Reader, verify: boolean): Work<Walk | undefined> {
  const [kind, spentBefore] = [new ZipKind(), reader.spent];
  const affordable = (at: number): number => spentBefore + inflatingAllowance(at);
  let walk = yield* walkMembers(reader, verify, 0, kind, affordable);
  while (walk?.complete && reader.has(walk.length, MEMBER)) {
    const more = yield* walkMembers(reader, verify, walk.length, kind, affordable);
    if (!more?.complete) break;
    walk = { ...more, verified: walk.verified && more.verified };
  }
  return walk;
}
