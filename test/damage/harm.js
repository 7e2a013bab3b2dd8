// Ways to damage bytes. `roll(n)` gives a repeatable whole number below n.
import { dice, random } from '../content/samples.js';
import { open } from '../support/images.js';

const SEED = Number(process.env.SEED ?? 1);

/** Each case has dice of its own, so that it can be run again alone. */
export const diceFor = (number, seed = SEED) => dice(seed * 2 ** 22 + number);

export const pick = (roll, list) => list[roll(list.length)];

/** From one to `most` results of `make`. */
export const some = (roll, most, make) => Array.from({ length: 1 + roll(most) }, make);

/** Offsets worth damaging, by their region's label: metadata, and in long tables mostly the part in use. */
export function targetsOf(bytes) {
  const targets = new Map();
  for (const { index, offset, source } of open(bytes).disk.mounts) {
    for (const region of index.regions().within(0, source.size, ['metadata', 'deleted', 'unparsed'])) {
      const start = offset + region.offset;
      const length = region.kind === 'metadata' ? region.length : Math.min(region.length, 64);
      const list = targets.get(region.label) ?? [];
      targets.set(region.label, list);
      for (let at = start, taken = 0; at < start + length && taken < 1500; at++) {
        if (at < start + 64 || bytes.subarray(at - 4, at + 4).some(Boolean)) taken += Math.sign(list.push(at));
      }
    }
  }
  return [...targets.values()];
}

/** Damages an overlay at one of the `targets`, and gives that offset. */
export function damage(image, targets, roll) {
  const how = pick(roll, ['flip', 'flip', 'byte', 'small', 'zero', 'ones', 'copy', 'truncate', 'sectors']);
  const [target, value, length] = [roll(targets.length), roll(256), pick(roll, [1, 2, 4, 8, 32, 512])];
  const at = targets[target];
  if (at >= image.size) return at;
  if (how === 'truncate') image.resize(Math.max(1, Math.min(image.size, at + value * (length - 1))));
  else if (how === 'sectors') image.zero(at - (at % 512), image.available(at - (at % 512), 512 << (value % 2)));
  else {
    const bytes = image.read(at, length);
    if (how === 'flip') bytes[0] ^= 1 << (value % 8);
    else if (how === 'byte' || how === 'small') bytes[0] = how === 'byte' ? value : value % 12;
    else if (how === 'copy') image.readInto(targets[(target + value * 8) % targets.length], bytes);
    else bytes.fill(how === 'zero' ? 0 : 255);
    image.write(at, bytes);
  }
  return at;
}

export const TELLING = [0, 1, 0x7f, 0x80, 0xff];

/** A damaged copy of a file or stream. Most of its structure lies near the two ends. */
export function damaged(file, roll) {
  let bytes = Buffer.from(file);
  for (let harms = 1 + roll(3); harms > 0; harms--) {
    const near = roll(Math.min(bytes.length, roll(2) ? 64 : 1200));
    const at = pick(roll, [near, near, bytes.length - 1 - near, roll(bytes.length)]);
    const length = Math.min(bytes.length - at, pick(roll, [1, 1, 2, 4, 8, 512]));
    const how = roll(10);
    if (how < 2) bytes[at] ^= 1 << roll(8);
    else if (how < 5) bytes.set(random(length, roll(2 ** 20)), at);
    else if (how < 8) bytes.fill(pick(roll, TELLING), at, at + length);
    else if (how === 8) bytes.copyWithin(at, near, near + length);
    else bytes = bytes.subarray(0, at + 1);
  }
  return bytes;
}
