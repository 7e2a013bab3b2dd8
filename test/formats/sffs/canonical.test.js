import { expect, test } from 'vitest';
import { canonicalForm } from '../../../src/disk/editing/actions.ts';
import { finish } from '../../../src/core/work.ts';
import { apply, bytesOf, codesOf, findingsOf, mountOf, noise, open, sha256 } from '../../support/images.js';
import { build, chunk, directory, large, refs, small } from './by-hand.js';

const DATA = noise(4096);
const BLOCKS = {
  super: ['SF01', ...refs('root', null)],
  root: directory('root', 'aName', 'a', 'dName', 'd'),
  aName: ['SFnm', 'a'],
  a: large(8192, 'a0'),
  a0: chunk(DATA),
  dName: ['SFnm', 'd'],
  d: directory('root', 'bName', 'b'),
  bName: ['SFnm', 'b'],
  b: small('B'),
};
const CANONICAL = build(BLOCKS).bytes;
const hashOf = (editor) => sha256(bytesOf(finish(canonicalForm(mountOf(editor)))));
const changed = (blocks) => build({ ...BLOCKS, ...blocks }).bytes;
const { aName, ...withoutName } = BLOCKS;
const { dName, d, bName, b, ...front } = BLOCKS;
const ZERO_CHUNK = build({ ...front, a: large(8192, 'a0', 'a1'), a1: chunk(''), dName, d, bName, b }).bytes;

test('a canonical volume has no finding, and is its own canonical form', () => {
  expect([codesOf(open(CANONICAL)), hashOf(open(CANONICAL))]).toEqual([[], sha256(CANONICAL)]);
});

test.each([
  ['entry-order', changed({ root: directory('root', 'dName', 'd', 'aName', 'a') })],
  ['empty-entries', changed({ d: directory('root', null, null, 'bName', 'b') })],
  ['block-order', build({ ...withoutName, aName }).bytes],
  ['capacity', changed({ d: [...BLOCKS.d, { upTo: 136 }] })],
  ['capacity', changed({ b: [...BLOCKS.b, { upTo: 4100 }] })],
  ['capacity', changed({ super: [...BLOCKS.super, { upTo: 20 }] })],
  ['capacity', changed({ b: large(1, 'b0'), b0: chunk('B') })],
  ['capacity', changed({ a: large(8192, 'a0', null, 'spare'), spare: chunk('') })],
  ['gaps', Buffer.concat([CANONICAL, Buffer.alloc(32)])],
  ['gaps', changed({ super: ['SF01', ...refs('root', 'free')], free: ['SFfr', { u64: 0 }] })],
  ['magic', changed({ d: BLOCKS.d.with(0, 'SFde') })],
  ['zero-chunks', ZERO_CHUNK],
  ['unused-bytes', changed({ b: BLOCKS.b.with(3, 'B and a secret') })],
  ['unused-bytes', changed({ a0: BLOCKS.a0.with(1, { u64: 7 }) })],
])('%s (%#) is a note, changes no canonical hash, and goes with Compact', (way, bytes) => {
  const editor = open(bytes);
  expect(findingsOf(editor)).toMatchObject([{ severity: 'note', code: `sffs.non-canonical-${way}` }]);
  expect(hashOf(editor)).toBe(sha256(CANONICAL));
  apply(editor, { kind: 'compact' });
  expect(sha256(bytesOf(editor.image))).toBe(sha256(CANONICAL));
});

test('no changed byte outside the content goes without a finding', () => {
  const { at } = build(BLOCKS);
  const starts = [0, at.a + 4080, at.a0 + 4096, at.b + 4080];
  const offsets = starts.flatMap((start) => Array.from({ length: 192 }, (_, i) => start + i));
  let silent = 0;
  for (const offset of offsets.filter((one) => one < CANONICAL.length)) {
    const bytes = Buffer.from(CANONICAL);
    bytes[offset] ^= 1;
    const editor = open(bytes, { formats: { 0: 'sffs' } });
    if (findingsOf(editor).length > 0) continue;
    expect(hashOf(editor), `byte ${offset}`).toBe(sha256(bytes));
    silent++;
  }
  expect(silent).toBeGreaterThan(0);
});

test('a damaged volume has no canonical form', () => {
  expect(() => hashOf(open(CANONICAL.subarray(0, -100)))).toThrow(/damaged volume/);
});
