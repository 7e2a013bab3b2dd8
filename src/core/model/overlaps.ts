import { counted, hex } from '../bytes/display.ts';
import { KIND_IDS, NESTED, RETRACTED, type Claim } from './claims.ts';
import { NONE } from './entries.ts';
import type { VolumeIndex } from './volume-index.ts';

function nameOf(index: VolumeIndex, { label, owner }: Claim): string {
  return owner === NONE ? `“${label}”` : `${index.entries.path(owner)} (${label})`;
}

/** Reports, for every format alike, bytes that two claims of metadata, data or slack both use. */
export function reportCrossLinks(index: VolumeIndex, sharesData = false): void {
  const { claims } = index;
  const [offsets, lengths, ranks] = [claims.offsets.data, claims.lengths.data, claims.ranks.data];
  // For plain and for nested claims, the one that reaches furthest so far.
  const furthest = [NONE, NONE];
  const reach = [0, 0];
  const reported = new Set<string>();
  for (const id of claims.sorted()) {
    if (ranks[id] === RETRACTED || ranks[id] % NESTED < KIND_IDS.slack) continue;
    const layer = ranks[id] < NESTED ? 0 : 1;
    const offset = offsets[id];
    const end = offset + lengths[id];
    if (offset < reach[layer] && offset < index.source.size) {
      const pair = [claims.get(furthest[layer]), claims.get(id)];
      const key = pair
        .map(({ owner, label }) => (owner === NONE ? label : owner))
        .sort()
        .join();
      const shared = sharesData && pair.every(({ kind }) => kind !== 'metadata');
      if (!shared && !reported.has(key)) {
        reported.add(key);
        const length = Math.min(end, reach[layer]) - offset;
        const names = pair.map((claim) => nameOf(index, claim)).join(' and ');
        const message = `${names} both use ${counted(length, 'byte')} at volume offset ${hex(offset)}. At most one of them is right, and changing either would change the other.`;
        const entries = pair.map(({ owner }) => owner).filter((owner) => owner !== NONE);
        // A folder that runs into other metadata may list what is not its own, and lack what is.
        const hides =
          pair.every(({ kind }) => kind === 'metadata') && entries.some((id) => index.entries.isDirectory(id));
        index.report('error', `${index.family}.cross-link`, message, { offset, length }, { entries, hides });
      }
    }
    if (end <= reach[layer]) continue;
    furthest[layer] = id;
    reach[layer] = end;
  }
}
