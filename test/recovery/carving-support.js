import { MemorySource } from '../../src/core/bytes/source.ts';
import { finish } from '../../src/core/work.ts';
import { carve } from '../../src/recovery/carving/carve.ts';
import { join } from '../content/samples.js';

export function carved(image, ranges) {
  const source = image instanceof Uint8Array ? new MemorySource(image) : image;
  return finish(carve(source, ranges ?? [{ offset: 0, length: source.size }]));
}

export const contentOf = (image, { extents }) =>
  join(...extents.map(({ offset, length }) => image.subarray(offset, offset + length)));

/** The parts, each from the start of a cluster. `fill` is what lies in the rest of its last one. */
export const inClusters = (size, parts, fill = 0) =>
  join(...parts.flatMap((part) => [part, Buffer.alloc((size - (part.length % size)) % size, fill)]));
