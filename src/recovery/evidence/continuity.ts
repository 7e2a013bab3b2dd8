import { trimmedLength } from '../../core/bytes/search.ts';
import { sniff } from '../../content/sniff.ts';
import type { Work } from '../../core/work.ts';
import type { Case } from '../case.ts';
import { expectLines, expectSignal, Grams, type Expectation } from './edges.ts';
import { SeamModel } from './seam-model.ts';
import { isText, stopsIn } from './tails.ts';

/** So much of each end of a cluster is kept. */
const EDGE_BYTES = 1024;
const TRAINING_BYTES = 2 ** 17;
/** Judging a cluster takes about as long as reading this many bytes. */
const JUDGING_BYTES = 2 ** 13;
const MAX_JUDGED_CLUSTERS = 2 ** 14;
const SHARE_WEIGHT = 12;

/** `dense` is compressed, encrypted or random. `unread` is not looked at, or too short to tell. */
export type Texture = 'blank' | 'text' | 'dense' | 'binary' | 'unread';

/** The cost of one texture following another within a file. */
const CHANGES: Record<Texture, Partial<Record<Texture, number>>> = {
  text: { blank: 12, dense: 10, binary: 6 },
  dense: { blank: 8, text: 6, binary: 2 },
  binary: { blank: 1, text: 3, dense: 2 },
  blank: { text: 3, dense: 3, binary: 1 },
  unread: {},
};
/** The cost of zeros that pad a sector in the middle of a file. */
const PADDING: Record<Texture, number> = { text: 12, dense: 6, binary: 0.5, blank: 0, unread: 3 };
const SIGNATURE_COST = 5;
const CLASH = 8;

export interface Look {
  readonly texture: Texture;
  /** Sequences of bytes recur in it, so that there is something to learn. */
  readonly patterned: boolean;
  /** Where data stops and zeros fill the sector, as at the end of a file. */
  readonly stops: readonly number[];
  /** It starts as a file of a known type does. */
  readonly signed: boolean;
  readonly head: Uint8Array;
  readonly foot: Uint8Array;
}

const NOTHING = new Uint8Array(0);
const UNREAD: Look = { texture: 'unread', patterned: false, stops: [], signed: false, head: NOTHING, foot: NOTHING };

export function textureOf(bytes: Uint8Array): Texture {
  if (bytes.length === 0) return 'blank';
  if (isText(bytes)) return bytes.length < 16 && bytes.some((byte) => byte > 126) ? 'unread' : 'text';
  if (bytes.length < 64) return 'unread';
  const seen = new Uint8Array(256);
  for (const byte of bytes) seen[byte] = 1;
  const ifRandom = 256 * (1 - Math.exp(-bytes.length / 256));
  return seen.reduce((sum, one) => sum + one) > 0.8 * ifRandom ? 'dense' : 'binary';
}

function lookAt(bytes: Uint8Array): Look {
  const stops = stopsIn(bytes);
  const head = bytes.slice(0, Math.min(EDGE_BYTES, stops[0] ?? trimmedLength(bytes)));
  const signed = sniff(head.subarray(0, 32)) !== undefined;
  const texture = textureOf(head);
  const patterned = texture === 'text' || (texture === 'binary' && new Grams(head).count < 0.8 * head.length);
  return { texture, patterned, stops, signed, head, foot: bytes.slice(-EDGE_BYTES) };
}

/** What the content of some clusters says about which follows which. They are named by their place in the list. */
export class Continuity {
  private readonly looks: Look[] = [];
  private readonly costs = new Map<number, number>();
  private readonly before: { grams?: Grams; expect?: Expectation }[] = [];
  private readonly after: Grams[] = [];
  private model?: SeamModel;

  /** Reads the clusters if the effort allows. If not, every join costs the same. */
  *read({ space, effort }: Case, clusters: readonly number[]): Work {
    const price = clusters.length * (space.clusterBytes + JUDGING_BYTES);
    if (price > effort.readBytes || clusters.length > MAX_JUDGED_CLUSTERS) return;
    effort.readBytes -= price;
    yield* space.visit(
      clusters,
      (cluster) => space.offsetOf(cluster),
      (cluster) => void this.looks.push(lookAt(space.read(cluster))),
    );
    const patterned = this.looks.filter((look) => look.patterned);
    const every = Math.ceil((patterned.length * EDGE_BYTES) / TRAINING_BYTES);
    this.model = new SeamModel(patterned.filter((_, i) => i % every === 0).map(({ head }) => head));
  }

  look(place: number): Look {
    return this.looks[place] ?? UNREAD;
  }

  /** The cost of a cluster being in a file and not its last. */
  middleCost(place: number): number {
    const { stops, texture } = this.look(place);
    return stops.length > 0 ? PADDING[texture] : 0;
  }

  /** Whether the content of a cluster says anything about what follows it. */
  speaks(place: number): boolean {
    return this.look(place).patterned || this.before[place]?.expect !== undefined;
  }

  /** Whether two clusters are so unlike that a file is not believed to jump from one to the other. */
  clash(from: number, to: number): boolean {
    const [a, b] = [this.look(from), this.look(to)];
    return (CHANGES[a.texture][b.texture] ?? 0) >= CLASH || (a.texture === 'text' && a.stops.length > 0);
  }

  joinCost(from: number, to: number): number {
    if (!this.model) return 0;
    const key = from * this.looks.length + to;
    let cost = this.costs.get(key);
    if (cost === undefined) this.costs.set(key, (cost = this.judge(from, to, this.model)));
    return cost;
  }

  private judge(from: number, to: number, model: SeamModel): number {
    const [a, b] = [this.looks[from], this.looks[to]];
    const cost = b.signed ? SIGNATURE_COST : 0;
    const change = CHANGES[a.texture][b.texture] ?? 0;
    if (a.texture === 'blank' || b.texture === 'blank') return cost + change;
    const { grams, expect } = (this.before[from] ??= {
      grams: a.patterned ? new Grams(a.foot) : undefined,
      expect: a.texture === 'text' ? expectLines(a.foot) : expectSignal(a.foot),
    });
    if (expect && a.texture !== 'text' && b.texture !== 'text') return cost + expect(b.head);
    if (!grams || a.texture !== b.texture) return cost + change;
    const share = (this.after[to] ??= new Grams(b.head)).shareIn(grams);
    // Binary records repeat less faithfully than words do.
    const trust = a.texture === 'text' ? 1 : 0.4;
    return cost + (expect?.(b.head) ?? 0) - trust * (model.gain(a.foot, b.head) + SHARE_WEIGHT * (share - 1 / 3));
  }
}
