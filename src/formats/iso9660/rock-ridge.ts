import { readUint } from '../../core/bytes/integers.ts';
import type { Range } from '../../core/bytes/source.ts';
import { TIME_KINDS, type TimeKind } from '../../core/model/entries.ts';
import { offsetOf, type Disc } from './disc.ts';
import { SECTOR } from './layout.ts';
import { hasXa, LONG_TIMES, PART, signatureAt, SUSP, TIME_FLAGS, XA } from './susp.ts';
import { LONG_STAMP, SHORT_STAMP } from './times.ts';

/** What the system use entries of one record say. */
export interface RockRidge {
  /** From `SP`, which only a root has. */
  skip?: number;
  name?: number[];
  target?: number[];
  mode?: number;
  user?: string;
  readonly stamps: { [Kind in TimeKind]?: Uint8Array };
  /** The block of the folder that this record stands for. */
  child?: number;
  relocated?: boolean;
  /** The real size of a compressed file. */
  expandedSize?: number;
  readonly continuations: Range[];
  /** A continuation area cannot be read. */
  broken?: boolean;
}

const MOST_CONTINUATIONS = 64;
const [SLASH, DOT] = [0x2f, 0x2e];
const STAMP_KINDS = TIME_FLAGS.map((name) => TIME_KINDS.find((kind) => kind === name.toLowerCase()));

/** Every part but a continued one leaves a slash behind it, and the caller drops the last. */
function addTarget(target: number[], data: Uint8Array, at: number, end: number): void {
  for (; at + 2 <= end; at += 2 + data[at + 1]) {
    const flags = data[at];
    if (flags & PART.parent) target.push(DOT, DOT);
    else if (flags & PART.current) target.push(DOT);
    else target.push(...data.subarray(at + 2, Math.min(end, at + 2 + data[at + 1])));
    if (flags & PART.root || !(flags & PART.continues)) target.push(SLASH);
  }
}

function addStamps(rock: RockRidge, data: Uint8Array, at: number, end: number): void {
  const flags = data[at++];
  const length = flags & LONG_TIMES ? LONG_STAMP : SHORT_STAMP;
  STAMP_KINDS.forEach((kind, bit) => {
    if (!(flags & (1 << bit)) || at + length > end) return;
    if (kind) rock.stamps[kind] = data.subarray(at, at + length);
    at += length;
  });
}

/** Takes in the entries of one area, and returns the area that continues it. */
function readArea(disc: Disc, rock: RockRidge, data: Uint8Array, at: number, end: number): Range | undefined {
  let next: Range | undefined;
  const number = ({ offset }: Range, length = 4): number => readUint(data, at + offset, length);
  for (let signature; (signature = signatureAt(data, at, end)) && signature !== 'ST'; at += data[at + 2]) {
    const length = data[at + 2];
    if (signature === 'Z2') signature = 'ZF';
    if (length < (SUSP[signature as keyof typeof SUSP]?.size ?? 0)) continue;
    switch (signature) {
      case 'PX':
        rock.mode = number(SUSP.PX.fields.mode);
        rock.user = `${number(SUSP.PX.fields.user)}:${number(SUSP.PX.fields.group)}`;
        break;
      case 'TF':
        addStamps(rock, data, at + SUSP.TF.fields.flags.offset, at + length);
        break;
      case 'NM':
        rock.name ??= [];
        for (let i = at + SUSP.NM.size; i < at + length; i++) rock.name.push(data[i]);
        break;
      case 'SL':
        addTarget((rock.target ??= []), data, at + SUSP.SL.size, at + length);
        break;
      case 'CE': {
        const { block, start, size } = SUSP.CE.fields;
        next = { offset: offsetOf(disc, number(block)) + number(start), length: number(size) };
        break;
      }
      case 'SP':
        rock.skip = number(SUSP.SP.fields.skip, 1);
        break;
      case 'CL':
        rock.child = number(SUSP.CL.fields.block);
        break;
      case 'RE':
        rock.relocated = true;
        break;
      case 'ZF':
        // Version 2 gives both halves of the field to one number.
        rock.expandedSize = number(SUSP.ZF.fields.size, number(SUSP.ZF.fields.version, 1) === 2 ? 8 : 4);
    }
  }
  return next;
}

/** Reads a record's system use area, from `at` up to `end` of `data`, and its continuation areas. */
export function readRockRidge(disc: Disc, data: Uint8Array, at: number, end: number, skip: number): RockRidge {
  const rock: RockRidge = { stamps: {}, continuations: [] };
  let area = readArea(disc, rock, data, at + (hasXa(data, at, end) ? Math.max(skip, XA.size) : skip), end);
  while (area && area.length > 0) {
    const { offset, length } = area;
    const seen = rock.continuations.some((earlier) => earlier.offset === offset);
    rock.broken = seen || length > 4 * SECTOR || disc.source.available(offset, length) < length;
    if ((rock.broken ||= rock.continuations.length === MOST_CONTINUATIONS)) break;
    rock.continuations.push(area);
    area = readArea(disc, rock, disc.source.read(offset, length), 0, length);
  }
  if (rock.target && rock.target.length > 1 && rock.target.at(-1) === SLASH) rock.target.pop();
  return rock;
}
