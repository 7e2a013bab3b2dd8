import { expect } from 'vitest';
import { fat } from '../../../src/formats/fat/index.ts';
import { bytesOf, entriesOf, file, folder, make, mountOf, noise, open } from '../../support/images.js';

export const CLUSTER = 512;
export const SETTINGS = { size: 1440 * 1024 };

export const isOwn = (path) => /^\/(@slinfo\.txt|slvol)(\/|$)/.test(path);

const words = (...values) => Buffer.from(Int32Array.from(values).buffer);
const padded = (bytes, length) => Buffer.concat([bytes], length);

export const SEVEN = noise(CLUSTER + 100, 1);
export const EIGHT = noise(700, 2).subarray(0, 450);
export const FREED = noise(40, 3);

/**
 * The files of a volume written out by hand. The data file in slot 4 holds the end of object 7, a free span, the end
 * of object 8 across a cluster boundary, the bitmap and the span list. Slot 6 has an object without an end.
 */
export function handFiles({ terminator = 0, info = 'T 1 Notes\r\nE 7 Journal\r\nP 2\r\n' } = {}) {
  const [used, spare] = terminator === 0 ? [1, 2] : [0, 1];
  const heads = Array(14).fill(terminator).with(0, spare).with(3, used);
  const spans = Buffer.concat([
    padded(Buffer.concat([Buffer.from('FSL\0'), words(spare + 1)]), 192),
    padded(words(...heads), 64),
    words(...(terminator === 0 ? [0, 0, 0, 0] : []), 4, 100, 40, terminator, 0, 0, 0, terminator),
  ]);
  const ends = { 3: [4, 590, 2], 5: [4, 592, spans.length], 7: [4, 0, 100], 8: [4, 140, 450] };
  const index = Buffer.concat([
    padded(Buffer.concat([Buffer.from('IDX\0'), words(10, 3, 5)]), 256),
    ...Array.from({ length: 10 }, (_, slot) => padded(words(...(ends[slot] ?? [])), 16)),
  ]);
  const data = Buffer.concat([SEVEN.subarray(CLUSTER), FREED, EIGHT, Buffer.of(0xff, 0x80), spans]);
  return {
    info,
    objects: {
      '#0000002.020': index,
      '#0000003.030': '',
      '#0000004.040': data,
      '#0000005.050': '',
      '#0000006.011': noise(CLUSTER, 4),
      '#0000007.011': SEVEN.subarray(0, CLUSTER),
      '#0000008.011': '',
    },
  };
}

/** Stores such files with the plain FAT writer, which knows nothing of objects. */
export function handImage({ info, objects } = handFiles()) {
  const files = Object.entries(objects).map(([name, content]) => file(name, content));
  return bytesOf(make(fat, SETTINGS, [file('@slinfo.txt', info), folder('slvol', ...files)]));
}

export const asPlainFat = (bytes) => open(bytes, { formats: { 0: 'fat' } });

export function plainFiles(bytes) {
  const editor = asPlainFat(bytes);
  const live = entriesOf(editor).filter(({ state, directory }) => state === 'live' && !directory);
  return new Map(live.map(({ id, path }) => [path, Buffer.from(bytesOf(mountOf(editor).index.content(id)))]));
}

/** A second reader, straight from the specification. It checks the bitmap and spans, and returns the objects by name. */
export function readObjects(files, clusterSize = CLUSTER) {
  const names = [...files.keys()].filter((path) => path.startsWith('/slvol/')).map((path) => path.slice(7));
  const bySlot = new Map(names.map((name) => [parseInt(name.slice(1, 8), 32), name]));
  const stored = (slot) => files.get(`/slvol/${bySlot.get(slot)}`);
  const index = stored(parseInt(/^P (\w+)/m.exec(files.get('/@slinfo.txt').toString())[1], 32));
  const record = (bytes, number) => {
    const at = 256 + 16 * number;
    return [bytes.readInt32LE(at), bytes.readInt32LE(at + 4), bytes.readUInt16LE(at + 8), bytes.readInt32LE(at + 12)];
  };
  const uses = new Map(
    [...bySlot]
      .filter(([, name]) => name.endsWith('.040'))
      .map(([slot]) => [slot, new Uint8Array(stored(slot).length)]),
  );
  const use = (slot, offset, size) => {
    for (let at = offset; at < offset + size; at++) uses.get(slot)[at]++;
  };
  const whole = new Map();
  for (const slot of bySlot.keys()) {
    const [data, offset, size] = record(index, slot);
    use(data, offset, size);
    whole.set(
      slot,
      size === 0 ? stored(slot) : Buffer.concat([stored(slot), stored(data).subarray(offset, offset + size)]),
    );
  }

  const [bitmap, spans] = [whole.get(index.readInt32LE(8)), whole.get(index.readInt32LE(12))];
  for (let slot = 2; slot < index.readInt32LE(4); slot++) {
    expect(Boolean(bitmap[slot >> 3] & (128 >> (slot % 8))), `bit ${slot}`).toBe(bySlot.has(slot));
  }
  const heads = Array.from({ length: 14 }, (_, list) => spans.readInt32LE(192 + 4 * list));
  const terminator = heads.includes(-1) ? -1 : 0;
  let linked = terminator + 1;
  heads.forEach((head, list) => {
    for (let link = head, least = list < 2 ? 0 : 4 << list; link !== terminator; linked++) {
      const [data, offset, size, next] = record(spans, link);
      expect(size >= least && size < (list === 0 ? 1 : 8 << list), `span ${link}`).toBe(true);
      use(data, offset, size);
      [link, least] = [next, size];
    }
  });
  expect(linked).toBe(spans.readInt32LE(4));
  for (const counts of uses.values()) expect(counts.findIndex((count) => count !== 1)).toBe(-1);

  const objects = [...bySlot].filter(([, name]) => !name.endsWith('0'));
  for (const [slot] of objects) expect(stored(slot).length % clusterSize).toBe(0);
  return new Map(objects.map(([slot, name]) => [name, whole.get(slot)]));
}
