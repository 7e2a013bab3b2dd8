import { badData } from '../input.ts';
import type { Window } from '../window.ts';

// Where each model starts among the probabilities.
const IS_MATCH = 0;
const IS_REPEAT = IS_MATCH + 12 * 16;
const IS_NOT_LATEST = IS_REPEAT + 12;
const IS_NOT_SECOND = IS_NOT_LATEST + 12;
const IS_NOT_THIRD = IS_NOT_SECOND + 12;
const IS_LONG_REPEAT = IS_NOT_THIRD + 12;
const DISTANCE_SLOT = IS_LONG_REPEAT + 12 * 16;
const DISTANCE_MIDDLE = DISTANCE_SLOT + 4 * 64;
const DISTANCE_LOW = DISTANCE_MIDDLE + 128;
const MATCH_LENGTH = DISTANCE_LOW + 16;
const REPEAT_LENGTH = MATCH_LENGTH + 514;
const LITERAL = REPEAT_LENGTH + 514;

/** States below this follow a literal. */
const LITERAL_STATES = 7;

// The range decoder lasts for one chunk, which is decoded in one go. So one serves all, and in a typed array its
// numbers stay 32-bit integers.
const [RANGE, CODE, NEXT] = [0, 1, 2];
const coder = new Int32Array(3);
const packed = new Uint8Array(2 ** 16);
const SIGN = 1 << 31;

function normalise(): void {
  if (coder[RANGE] >>> 24 !== 0) return;
  coder[RANGE] <<= 8;
  coder[CODE] = (coder[CODE] << 8) | packed[coder[NEXT]++ & 0xffff];
}

function bit(odds: Uint16Array, model: number): number {
  normalise();
  const chance = odds[model];
  const bound = Math.imul(coder[RANGE] >>> 11, chance);
  if ((coder[CODE] ^ SIGN) < (bound ^ SIGN)) {
    coder[RANGE] = bound;
    odds[model] = chance + ((2048 - chance) >> 5);
    return 0;
  }
  coder[RANGE] -= bound;
  coder[CODE] -= bound;
  odds[model] = chance - (chance >> 5);
  return 1;
}

function tree(odds: Uint16Array, model: number, bits: number): number {
  let node = 1;
  for (let i = 0; i < bits; i++) node = (node << 1) | bit(odds, model + node);
  return node - (1 << bits);
}

function reversedTree(odds: Uint16Array, model: number, bits: number): number {
  let value = 0;
  for (let i = 0, node = 1; i < bits; i++) {
    const next = bit(odds, model + node);
    node = (node << 1) | next;
    value |= next << i;
  }
  return value;
}

function evenBits(count: number): number {
  let value = 0;
  for (let i = 0; i < count; i++) {
    normalise();
    const half = (coder[RANGE] >>>= 1);
    const next = coder[CODE] >>> 0 >= half ? 1 : 0;
    if (next) coder[CODE] -= half;
    value = (value << 1) | next;
  }
  return value;
}

function matchLength(odds: Uint16Array, model: number, place: number): number {
  if (!bit(odds, model)) return 2 + tree(odds, model + 2 + place * 8, 3);
  return bit(odds, model + 1) ? 18 + tree(odds, model + 258, 8) : 10 + tree(odds, model + 130 + place * 8, 3);
}

function matchDistance(odds: Uint16Array, length: number): number {
  const slot = tree(odds, DISTANCE_SLOT + Math.min(length - 2, 3) * 64, 6);
  if (slot < 4) return slot + 1;
  const bits = (slot >> 1) - 1;
  const base = ((2 | (slot & 1)) << bits) >>> 0;
  if (slot < 14) return base + reversedTree(odds, DISTANCE_MIDDLE + base - slot, bits) + 1;
  return base + evenBits(bits - 4) * 16 + reversedTree(odds, DISTANCE_LOW, 4) + 1;
}

/** After a match, the byte that would have continued it predicts the literal, for as long as their bits agree. */
function literalAfterMatch(odds: Uint16Array, model: number, predicted: number): number {
  let node = 1;
  for (let agreeing = 0x100; node < 0x100;) {
    const expected = (predicted <<= 1) & agreeing;
    const next = bit(odds, model + agreeing + expected + node);
    node = (node << 1) | next;
    agreeing &= next ? expected : ~expected;
  }
  return node & 0xff;
}

/** The state that LZMA2 carries from one chunk to the next. */
export class Lzma {
  private readonly odds: Uint16Array;
  private readonly contextBits: number;
  private readonly literalMask: number;
  private readonly placeMask: number;
  private state = 0;
  /** The last four, the latest first. */
  private readonly distances = [1, 1, 1, 1];

  constructor(readonly properties: number) {
    const [contextBits, literalBits, placeBits] = [
      properties % 9,
      Math.floor(properties / 9) % 5,
      Math.floor(properties / 45),
    ];
    if (contextBits + literalBits > 4 || placeBits > 4) throw badData('bad LZMA properties');
    this.contextBits = contextBits;
    this.literalMask = (1 << literalBits) - 1;
    this.placeMask = (1 << placeBits) - 1;
    this.odds = new Uint16Array(LITERAL + (0x300 << (contextBits + literalBits))).fill(1024);
  }

  /** Adds exactly `count` bytes to a window that has room for them, from exactly these. */
  decode(chunk: Uint8Array, window: Window, count: number): void {
    packed.set(chunk);
    coder.set([-1, new DataView(packed.buffer).getInt32(1), 5]);
    const { odds, distances, contextBits, literalMask, placeMask } = this;
    const { bytes } = window;
    const end = window.end + count;
    let { state } = this;
    for (let at = window.end; at < end;) {
      const place = at & placeMask;
      if (!bit(odds, IS_MATCH + state * 16 + place)) {
        const context = ((at & literalMask) << contextBits) + (at > 0 ? bytes[at - 1] >> (8 - contextBits) : 0);
        const model = LITERAL + 0x300 * context;
        bytes[at] =
          state < LITERAL_STATES ? tree(odds, model, 8) : literalAfterMatch(odds, model, bytes[at - distances[0]]);
        at++;
        state = state < 4 ? 0 : state - (state < 10 ? 3 : 6);
        continue;
      }
      let length = 1;
      let distance = distances[0];
      let forgotten = 0;
      if (!bit(odds, IS_REPEAT + state)) {
        length = matchLength(odds, MATCH_LENGTH, place);
        distance = matchDistance(odds, length);
        forgotten = 3;
        state = state < LITERAL_STATES ? 7 : 10;
      } else {
        if (bit(odds, IS_NOT_LATEST + state)) {
          forgotten = bit(odds, IS_NOT_SECOND + state) ? 2 + bit(odds, IS_NOT_THIRD + state) : 1;
          distance = distances[forgotten];
        }
        if (forgotten > 0 || bit(odds, IS_LONG_REPEAT + state * 16 + place))
          length = matchLength(odds, REPEAT_LENGTH, place);
        state = state >= LITERAL_STATES ? 11 : length > 1 ? 8 : 9;
      }
      for (; forgotten > 0; forgotten--) distances[forgotten] = distances[forgotten - 1];
      distances[0] = distance;
      if (at + length > end) throw badData('a match passes the end of its chunk');
      window.copyMatch(at, distance, length);
      at += length;
    }
    normalise();
    if (chunk[0] !== 0 || coder[NEXT] !== chunk.length || coder[CODE] !== 0)
      throw badData('a chunk does not end as stated');
    this.state = state;
    window.end = end;
  }
}
