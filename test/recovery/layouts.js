import { dice, log, prose, random, STRUCTURED } from '../content/samples.js';
import { HandVolume, span } from '../formats/fat/recover-volume.js';

export const CONTENTS = { txt: prose, log, ...STRUCTURED, bin: random };

/** Gives out clusters in rising order to files that take turns. `turn` says how many the file takes, or 0 to wait. */
function interleave(counts, turn) {
  const chains = counts.map(() => []);
  for (let next = 10; chains.some((chain, i) => chain.length < counts[i]);) {
    chains.forEach((chain, i) => {
      const count = Math.min(turn(i, chain.length), counts[i] - chain.length);
      chain.push(...span(next, count));
      next += count;
    });
  }
  return chains;
}

/** Each gives the chains of the deleted files, and may put other things in their way. */
export const PLACINGS = {
  'two fragments each': (counts, roll) => interleave(counts, (i, have) => (have ? Infinity : 1 + roll(counts[i] - 1))),
  'equal turns': (counts, roll) => ((length) => interleave(counts, () => length))(1 + roll(3)),
  'uneven turns': (counts, roll) => interleave(counts, () => 1 + roll(4)),
  'around live files': (counts, roll, volume) => {
    const [blocker, ...chains] = interleave([12, ...counts], (i, have) => (i === 0 ? 2 : have ? Infinity : 2));
    volume.live('LIVE.DAT', blocker, random(12 * volume.clusterSize - 9, roll(1000)));
    return chains;
  },
  'around unlisted data': (counts, roll, volume) =>
    counts.map((count, i) => {
      const [first, head, gap] = [10 + 100 * i, 1 + roll(count - 1), 1 + roll(8)];
      volume.write(span(first + head, gap), random(gap * volume.clusterSize - 20 - roll(400), roll(1000)));
      return [...span(first, head), ...span(first + head + gap, count - head)];
    }),
  'end before start': (counts, roll) =>
    counts.map((count, i) => {
      const head = 1 + roll(count - 1);
      return [...span(3000 + 400 * i, head), ...span(10 + 100 * i, count - head)];
    }),
};

/** A volume with two or three fragmented deleted files of one type, and what they held. */
export function layout(placing, extension, seed) {
  const roll = dice(seed);
  const clusterSize = [512, 1024, 2048][roll(3)];
  const volume = new HandVolume({ clusterSize });
  const files = span(0, 2 + roll(2)).map((i) => ({
    name: `FILE${i}.${extension.toUpperCase()}`,
    content: CONTENTS[extension]((3 + roll(8)) * clusterSize + 1 + roll(clusterSize - 1), seed * 10 + i),
  }));
  const counts = files.map(({ content }) => Math.ceil(content.length / clusterSize));
  const chains = PLACINGS[placing](counts, roll, volume);
  files.forEach(({ name, content }, i) => volume.deleted(name, chains[i], content));
  return { volume, chains, files: files.map(({ name, content }) => ({ path: `/?${name.slice(1)}`, content })) };
}

/**
 * A volume after many files were written and deleted, each taking the lowest free clusters or the next ones. No slot is
 * reused. A deleted file `survives` if no later file was given one of its clusters.
 */
export function churn(seed, { lowestFirst, pad = true }) {
  const roll = dice(seed);
  const [clusterSize, room] = [1024, 400];
  const volume = new HandVolume({ clusterSize });
  volume.live('FILLER', span(2 + room, 4200 - room), Buffer.alloc((4200 - room) * clusterSize));
  const [owners, files] = [[], []];
  let cursor = 0;
  for (let i = 0; i < 90; i++) {
    const extension = Object.keys(CONTENTS)[roll(Object.keys(CONTENTS).length)];
    const content = CONTENTS[extension](600 + roll(12 * clusterSize), seed * 100 + i);
    const file = { name: `F${i}.${extension.toUpperCase()}`, content, chain: [], time: 10 * i, survives: true };
    const remove = () => ((live) => (live[roll(live.length)].gone = true))(files.filter(({ gone }) => !gone));
    if (i > 20 && roll(2)) remove();
    while (owners.filter((owner) => !owner.gone).length > room - 40) remove();
    for (
      cursor = lowestFirst ? 0 : cursor;
      file.chain.length * clusterSize < content.length;
      cursor = (cursor + 1) % room
    ) {
      if (owners[cursor] && !owners[cursor].gone) continue;
      if (owners[cursor]) owners[cursor].survives = false;
      owners[cursor] = file;
      file.chain.push(cursor + 2);
    }
    volume.write(file.chain, content, pad);
    files.push(file);
  }
  for (const file of files) {
    const { name, chain, content, time } = file;
    file.gone ||= roll(2) === 0;
    volume.list({ name, start: chain[0], size: content.length, time, marked: file.gone });
    if (!file.gone) volume.link(chain);
  }
  return {
    volume,
    files: files.filter(({ gone }) => gone).map((file) => ({ ...file, path: `/?${file.name.slice(1)}` })),
  };
}
