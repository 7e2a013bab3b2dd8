import type { Work } from '../core/work.ts';
import { plausibleTime } from './exif.ts';
import { broken, unchecked, type Reader, type Walk } from './reader.ts';
import { fileType, type FileType } from './types.ts';

const WEBM = fileType('WebM video', 'video/webm', 'webm');
const MKV = fileType('Matroska video', 'video/x-matroska', 'mkv');

const IDS = { segment: 0x18538067, info: 0x1549a966, cluster: 0x1f43b675, date: 0x4461, void: 0xec, crc: 0xbf };
const [SIMPLE_BLOCK, BLOCK_GROUP, BLOCK] = [0xa3, 0xa0, 0xa1];
/** Besides those above: seek head, tracks, cues, attachments, chapters and tags. */
const IN_SEGMENT = [IDS.info, IDS.cluster, 0x114d9b74, 0x1654ae6b, 0x1c53bb6b, 0x1941a469, 0x1043a770, 0x1254c367];
/** What may come before a cluster's blocks: its time, position, the size of the one before, and silent tracks. */
const BEFORE_BLOCKS = [IDS.crc, 0xe7, 0xa7, 0xab, 0x5854];
const MAX_TRACKS = 32;

export const matroskaType = (head: string): FileType => (head.slice(0, 64).includes('webm') ? WEBM : MKV);

interface Element {
  readonly id: number;
  readonly body: number;
  /** `Infinity` if its size is unknown, as a recorder leaves it. */
  readonly end: number;
}

/** A number's leading zeros tell its length. */
const widthAt = (reader: Reader, at: number): number => Math.clz32(Math.max(0, reader.byte(at))) - 23;

function elementAt(reader: Reader, at: number): Element | undefined {
  const idWidth = widthAt(reader, at);
  const width = widthAt(reader, at + idWidth);
  if (idWidth > 4 || width > 8) return undefined;
  const body = at + idWidth + width;
  let size = reader.byte(at + idWidth) & (0xff >> width);
  let unknown = size === 0xff >> width;
  for (let i = body - width + 1; i < body; i++) {
    size = size * 256 + Math.max(0, reader.byte(i));
    unknown &&= reader.byte(i) === 0xff;
  }
  reader.spent += 32;
  return { id: reader.uint(at, idWidth, false), body, end: unknown ? Infinity : body + size };
}

/** An ID of one byte turns up by chance, so a block must also start as one does. */
function isBlock(reader: Reader, { id, body }: Element): boolean {
  const first = reader.byte(body);
  return id === SIMPLE_BLOCK ? first > 0x80 && first <= 0x80 + MAX_TRACKS : id === BLOCK_GROUP && first === BLOCK;
}

function dateIn(reader: Reader, info: Element): number | undefined {
  let field = elementAt(reader, info.body);
  for (let count = 0; field && field.end <= info.end && count < 32; count++, field = elementAt(reader, field.end)) {
    if (field.id === IDS.date)
      return plausibleTime(Date.UTC(2001, 0) + Math.round(reader.uint(field.body, 8, false) / 1e6));
  }
  return undefined;
}

/** Clusters are entered, so each block's header is seen. A segment of unknown size ends where they stop. */
export function* walkMatroska(reader: Reader): Work<Walk | undefined> {
  const header = elementAt(reader, 0);
  const segment = header && header.end < 256 ? elementAt(reader, header.end) : undefined;
  if (segment?.id !== IDS.segment) return undefined;
  const type = matroskaType(reader.text(0, 64));
  let [at, sure, clusterEnd, blocks, opening, indexed] = [segment.body, segment.body, 0, 0, true, false];
  let taken: number | undefined;
  while (at < segment.end) {
    const element = elementAt(reader, at);
    if (!element || (element.end === Infinity ? element.id !== IDS.cluster : element.end > segment.end)) break;
    const { id, body, end } = element;
    const inCluster = at < clusterEnd && end <= clusterEnd;
    const block = inCluster && isBlock(reader, element);
    const outer = IN_SEGMENT.includes(id) && (at >= clusterEnd || clusterEnd === Infinity);
    const filler = id === IDS.void && (segment.end < Infinity || blocks === 0);
    if (!block && !outer && !filler && !(opening && BEFORE_BLOCKS.includes(id))) break;
    if (id === IDS.info) taken = dateIn(reader, element);
    if (outer) [clusterEnd, opening] = id === IDS.cluster ? [end, true] : [0, false];
    if (block) [blocks, opening] = [blocks + 1, false];
    // Past the header of a block, since a frame may be a JPEG.
    [at, sure, indexed] = [id === IDS.cluster ? body : end, block ? body + 5 : body, outer && id !== IDS.cluster];
    if (reader.due()) yield;
  }
  const ended = segment.end < Infinity ? at === segment.end : at >= clusterEnd || clusterEnd === Infinity;
  if (!ended || blocks === 0 || at > reader.size) {
    return { ...broken(reader, type, sure, at, 'Other data follows where the next block should be.'), taken };
  }
  const why =
    segment.end < Infinity
      ? 'Its blocks add up to the length that it states.'
      : 'It states no length, and is taken to end where its blocks stop.';
  return { ...unchecked(type, at, sure, indexed || segment.end < Infinity ? at : sure, why), taken };
}
