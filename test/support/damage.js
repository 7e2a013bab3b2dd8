import fc from 'fast-check';
import { open } from './images.js';

export const SEED = Number(process.env.SEED ?? 1);
/** For all subjects together. `npm run fuzz` raises it. */
export const CASES = Number(process.env.FUZZ_CASES ?? 2400);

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
  return targets;
}

export const harm = fc.record({
  how: fc.constantFrom('flip', 'flip', 'byte', 'small', 'zero', 'ones', 'copy', 'truncate', 'sectors'),
  target: fc.noBias(fc.nat()),
  value: fc.noBias(fc.nat(255)),
  length: fc.constantFrom(1, 2, 4, 8, 32, 512),
});

export function damage(image, targets, { how, target, value, length }) {
  const at = targets[target % targets.length];
  if (at >= image.size) return;
  if (how === 'truncate') return image.resize(Math.max(1, Math.min(image.size, at + value * (length - 1))));
  if (how === 'sectors') return image.zero(at - (at % 512), image.available(at - (at % 512), 512 << (value % 2)));
  const bytes = image.read(at, length);
  if (how === 'flip') bytes[0] ^= 1 << (value % 8);
  else if (how === 'byte' || how === 'small') bytes[0] = how === 'byte' ? value : value % 12;
  else if (how === 'copy') image.readInto(targets[(target + value * 8) % targets.length], bytes);
  else bytes.fill(how === 'zero' ? 0 : 255);
  image.write(at, bytes);
}
