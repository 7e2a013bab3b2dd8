import { grouped } from '../../core/bytes/display.ts';
import { EMPTY, type ByteSource, type Range } from '../../core/bytes/source.ts';
import type { NewNode } from '../../core/model/writer.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Work } from '../../core/work.ts';
import { tooManySlots } from './folder.ts';
import { ATTRIBUTE, MAX_SLOTS, SHORT_SLOT, SLOT_SIZE } from './layout.ts';
import { clusterFields, Namer, templateOf } from './new-slots.ts';
import type { Session } from './session.ts';

/** An entry ready to be written. With neither content nor children, its slots are written as they are. */
export interface Item {
  /** Any long-name slots, then the short entry, whose cluster and size are filled in when it is stored. */
  readonly slots: Uint8Array;
  readonly content?: ByteSource;
  /** Made on demand, so that a large tree need not be in memory at once. */
  readonly children?: () => readonly Item[];
  /** A chain that is already its own. For a file, the content lies there already. */
  readonly home?: readonly Range[];
}

/** A node that may bring along what it had on a FAT volume. */
export interface FatNode extends NewNode {
  readonly children?: readonly FatNode[];
  /** A short entry whose attributes and times are kept byte for byte. */
  readonly template?: Uint8Array;
  readonly home?: readonly Range[];
  /** Slots laid out by the caller, in place of `children`. */
  readonly items?: () => readonly Item[];
}

/** `taken` are the short names that the folder has already. */
export function itemsOf(nodes: readonly FatNode[], now: number, taken?: Set<string>): Item[] {
  const namer = new Namer(
    nodes.map(({ name }) => name),
    taken,
  );
  return nodes.map((node) => {
    const { name, children, content = EMPTY, home } = node;
    const slots = namer.slots(name, node.template ?? templateOf(node, now));
    return children
      ? { slots, home, children: node.items ?? (() => itemsOf(children, now)) }
      : { slots, home, content };
  });
}

export const slotBytes = (items: readonly Item[]): number => items.reduce((sum, { slots }) => sum + slots.length, 0);

export const DOTS_BYTES = 2 * SLOT_SIZE;

/** Gives items their clusters and writes all below them. Depth is bounded by the limits of the model. */
export class TreeWriter {
  private stored = 0;

  constructor(
    private readonly session: Session,
    private readonly maxSlots = MAX_SLOTS,
  ) {}

  /** Afterwards the items' slots are complete, for the caller to put into the folder that starts at `parentCluster`. */
  *store(items: readonly Item[], parentCluster: number): Work {
    const { session } = this;
    for (const item of items) {
      const { slots, content, children, home } = item;
      if (!content && !children) continue;
      const chain = children
        ? yield* this.storeFolder(item, children(), parentCluster)
        : (home ?? this.storeContent(content as ByteSource));
      const fields = { size: content?.size ?? 0, ...clusterFields(session.startOf(chain), session.geometry.bits) };
      SHORT_SLOT.encode(fields, true, slots, slots.length - SLOT_SIZE);
      if (++this.stored % 256 === 0) yield;
    }
  }

  private storeContent(content: ByteSource): Range[] {
    const chain = this.session.space.fit([], content.size);
    this.session.space.fill(chain, content);
    return chain;
  }

  private *storeFolder({ slots, home = [] }: Item, items: readonly Item[], parentCluster: number): Work<Range[]> {
    const { session } = this;
    const chain = this.fitFolder(home, DOTS_BYTES + slotBytes(items));
    const cluster = session.startOf(chain);
    yield* this.store(items, cluster);
    const dots = [cluster, parentCluster].map((target, i) => {
      const fields = { name: '.'.repeat(i + 1), attributes: ATTRIBUTE.directory, caseFlags: 0, size: 0 };
      return SHORT_SLOT.encode({ ...fields, ...clusterFields(target, 32) }, true, slots.slice(-SLOT_SIZE));
    });
    session.space.fillFolder(chain, [...dots, ...items.map((item) => item.slots)]);
    return chain;
  }

  private fitFolder(home: readonly Range[], size: number): Range[] {
    if (size > this.maxSlots * SLOT_SIZE) throw tooManySlots();
    return this.session.space.fit(home, Math.max(size, SLOT_SIZE));
  }

  /** Writes the whole tree into a volume whose clusters are all free. The root stays where the boot sector says. */
  *storeRoot(items: readonly Item[]): Work {
    const { space, geometry } = this.session;
    const size = slotBytes(items);
    let extents = [geometry.root];
    if (geometry.bits === 32) {
      space.startAt(geometry.rootCluster);
      extents = this.fitFolder([], size);
    } else if (size > geometry.root.length) {
      const [needed, room] = [size, geometry.root.length].map((bytes) => grouped(bytes / SLOT_SIZE));
      throw new Refusal(`There is no space left in the root directory: this needs ${needed} slots and it has ${room}.`);
    }
    yield* this.store(items, 0);
    space.fillFolder(
      extents,
      items.map((item) => item.slots),
    );
    yield* this.session.commitCounted();
  }
}
