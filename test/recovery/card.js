import jpegCodec from 'jpeg-js';
import { dice } from '../content/samples.js';
import { dots, HandVolume, slots, span } from '../formats/fat/recover-volume.js';

/** A picture with shapes and grain of every size, as a photo has. All are coded with the same tables, as a camera's are. */
export function photo(seed, width, height) {
  const roll = dice(seed);
  const data = Buffer.alloc(4 * width * height);
  const layers = [2, 7, 40].map((cell) => {
    const across = Math.ceil(width / cell) + 1;
    const strength = (cell + 20) * (0.3 + roll(100) / 100);
    const knots = Float32Array.from(
      { length: across * (Math.ceil(height / cell) + 1) },
      () => (roll(200) / 100 - 1) * strength,
    );
    return (x, y) => {
      const [u, v, at] = [(x % cell) / cell, (y % cell) / cell, Math.floor(y / cell) * across + Math.floor(x / cell)];
      const [top, bottom] = [
        knots[at] * (1 - u) + knots[at + 1] * u,
        knots[at + across] * (1 - u) + knots[at + across + 1] * u,
      ];
      return top * (1 - v) + bottom * v;
    };
  });
  const [tint, pixels] = [
    span(0, 3).map(() => 90 + roll(70)),
    new Uint8ClampedArray(data.buffer, data.byteOffset, data.length),
  ];
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at += 4) {
      const [fine, coarse] = [layers[0](x, y) + layers[1](x, y), layers[2](x, y)];
      for (let channel = 0; channel < 3; channel++)
        pixels[at + channel] = tint[channel] + fine + (coarse * channel) / 2;
    }
  }
  return jpegCodec.encode({ width, height, data }, 90).data;
}

const rolling = (gaps, count, pointer) => {
  const free = gaps.flat();
  return [...free.filter((cluster) => cluster > pointer), ...free.filter((cluster) => cluster <= pointer)];
};

/** Each gives the free clusters in the order that it would take them, from the gaps and the cluster that it gave last. */
export const ALLOCATORS = {
  'first fit': (gaps) => gaps.flat(),
  'next fit': rolling,
  /** The smallest gap that holds the file. While there is none, the largest. */
  'best fit': (gaps, count) => {
    const [bySize, taken] = [gaps.toSorted((a, b) => a.length - b.length), []];
    while (taken.length < count)
      taken.push(...(bySize.find(({ length }) => length >= count - taken.length) ?? bySize.pop()));
    return taken;
  },
  'any gap': (gaps, count, pointer, roll) =>
    gaps
      .map((gap) => [roll(1000), gap])
      .sort(([a], [b]) => a - b)
      .flatMap(([, gap]) => gap),
};

/**
 * A card on which `contents` are written in three rounds, with a third of the files deleted after each, and then all. It
 * is so small that the allocator comes to its end. Without `keepSlots`, a new entry takes the first unused slot. A file
 * `survives` if it keeps its entry and all its clusters.
 */
export function card(
  seed,
  contents,
  { allocator, clusterSize, times = true, pad = true, keepSlots = false, extension = 'JPG' },
) {
  const roll = dice(seed);
  const countOf = ({ length }) => Math.ceil(length / clusterSize);
  const room = Math.ceil(0.78 * contents.reduce((sum, content) => sum + countOf(content), 0));
  const folder = span(2, Math.ceil((32 * (contents.length + 3)) / clusterSize));
  const first = 2 + folder.length;
  const volume = new HandVolume({ clusterSize, clusters: Math.max(4200, first + room) });
  const filler = span(first + room, Math.max(4200, first + room) + 2 - first - room);
  volume.link(filler).list({ name: 'FILLER', start: filler[0], size: filler.length * clusterSize, marked: false });
  volume.link(folder).list({ name: 'DCIM', start: 2, folder: true, marked: false });

  const [owners, files, listed] = [new Map(), [], []];
  const isFree = (cluster) => owners.get(cluster)?.gone ?? true;
  const removeOne = () => ((live) => (live[roll(live.length)].gone = true))(files.filter(({ gone }) => !gone));
  let pointer = 0;
  contents.forEach((content, i) => {
    while (span(first, room).filter(isFree).length < countOf(content)) removeOne();
    const gaps = [];
    for (const cluster of span(first, room).filter(isFree)) {
      if (gaps.at(-1)?.at(-1) === cluster - 1) gaps.at(-1).push(cluster);
      else gaps.push([cluster]);
    }
    const chain = ALLOCATORS[allocator](gaps, countOf(content), pointer, roll).slice(0, countOf(content));
    const name = `IMG_${`${i + 1}`.padStart(4, '0')}.${extension}`;
    const file = { name, path: `/DCIM/?${name.slice(1)}`, content, chain, time: times ? 10 * i : 0, gone: false };
    for (const cluster of chain) owners.set(cluster, file);
    pointer = chain.at(-1);
    volume.write(chain, content, pad);
    files.push(file);
    const unused = keepSlots ? -1 : listed.findIndex(({ gone }) => gone);
    listed[unused < 0 ? listed.length : unused] = file;
    if ((i + 1) % Math.ceil(contents.length / 3) !== 0) return;
    for (let left = Math.floor(files.filter(({ gone }) => !gone).length / 3); left > 0; left--) removeOne();
  });

  const entries = listed.map(({ name, chain, content, time }) =>
    slots({ name, start: chain[0], size: content.length, time }),
  );
  volume.bytes.set(Buffer.concat([dots(2, 0), ...entries]), volume.offsetOf(2));
  return {
    volume,
    files: listed.map((file) => ({ ...file, survives: file.chain.every((cluster) => owners.get(cluster) === file) })),
  };
}
