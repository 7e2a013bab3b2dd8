import { encodeInt } from '../../../core/bytes/integers.ts';
import { addTo } from '../../../core/collections.ts';
import type { Work } from '../../../core/work.ts';
import type { Geometry } from '../geometry.ts';
import { blockType, commitTime, sequenceOf, type Journal } from './journal.ts';
import { BLOCK_TYPE, HEADER, JOURNAL_MAGIC } from './layout.ts';

export interface Transaction {
  readonly sequence: number;
  /** Sequence numbers wrap, so this counts from the one that the journal's superblock names. */
  readonly order: number;
  /** Its descriptor, revoke and commit blocks, as far as they are left. */
  readonly blocks: number[];
  readonly copies: Copy[];
  committed: boolean;
  time?: number;
}

/** A block of the volume as one transaction left it. */
export interface Copy {
  readonly transaction: Transaction;
  readonly home: number;
  /** Where the copy lies on the volume, and where its tag does. */
  readonly offset: number;
  readonly tagOffset: number;
  readonly escaped: boolean;
  readonly checksum: number;
}

/** Every transaction that the journal still holds. Even one that says it is empty keeps them until it wraps. */
export class Log {
  /** The committed ones, oldest first. */
  transactions: Transaction[] = [];
  /** By home block: the committed copies, oldest first. */
  readonly copies = new Map<number, Copy[]>();
  /** By home block: the orders of the transactions that freed it. */
  private readonly revokes = new Map<number, number[]>();
  /** By offset, committed or not. */
  readonly copyAt = new Map<number, Copy>();
  readonly bySequence = new Map<number, Transaction>();

  constructor(readonly journal: Journal) {}

  *scan({ stored }: Geometry): Work<this> {
    const { journal } = this;
    const { disk, blockSize } = journal;
    const end = Math.min(journal.end, disk.size / blockSize);
    const head = new Uint8Array(HEADER.size);
    const own = new Set<number>();
    for (let block = journal.stored.first; block < end; block++) {
      disk.readInto(journal.offsetOf(block), head);
      if (blockType(head) !== 0) own.add(block);
      if (block % 256 === 0) yield block / end / 2;
    }
    const revoked = new Map<number, number[][]>();
    for (const block of own) {
      const bytes = journal.read(block);
      // Quick formatting leaves the journal of an earlier volume in place, with another seed.
      if (journal.checksumHolds(bytes)) this.note(block, bytes, own, revoked);
      yield 0.5 + block / end / 2;
    }
    const { start } = journal.stored;
    let next = 0;
    while (start !== 0 && this.bySequence.get((journal.stored.expected + next) >>> 0)?.committed) next++;
    // Without checksums only the time tells, unless the clock has been wrong since formatting.
    const datable = journal.seed === undefined && (stored.mounted === 0 || stored.mounted >= stored.created);
    const isOurs = ({ order, time = Infinity }: Transaction): boolean =>
      order < next && !(datable && time < stored.created * 1000);
    this.transactions = [...this.bySequence.values()].filter((one) => one.committed && isOurs(one));
    for (const { sequence, order, copies } of this.transactions.sort((a, b) => a.order - b.order)) {
      for (const copy of copies) addTo(this.copies, copy.home, copy);
      for (const home of revoked.get(sequence)?.flat() ?? []) addTo(this.revokes, home, order);
    }
    return this;
  }

  private note(block: number, bytes: Uint8Array, own: ReadonlySet<number>, revoked: Map<number, number[][]>): void {
    const { journal } = this;
    const [type, sequence] = [blockType(bytes), sequenceOf(bytes)];
    const order = (sequence - journal.stored.expected) | 0;
    const transaction = this.bySequence.get(sequence) ?? { sequence, order, blocks: [], copies: [], committed: false };
    this.bySequence.set(sequence, transaction);
    transaction.blocks.push(block);
    if (type === BLOCK_TYPE.commit) Object.assign(transaction, { committed: true, time: commitTime(bytes) });
    if (type === BLOCK_TYPE.revoke) addTo(revoked, sequence, journal.revoked(bytes));
    if (type !== BLOCK_TYPE.descriptor) return;
    for (const [i, { home, escaped, checksum, offset: at }] of journal.tags(bytes).entries()) {
      const place = journal.after(block, i + 1);
      // A later transaction has been written from here on.
      if (own.has(place)) break;
      const offset = journal.offsetOf(place);
      const copy = { transaction, home, offset, tagOffset: journal.offsetOf(block) + at, escaped, checksum };
      transaction.copies.push(copy);
      this.copyAt.set(offset, copy);
    }
  }

  /** Undefined if the copy is damaged or missing. */
  read({ offset, escaped, checksum, transaction }: Copy): Uint8Array | undefined {
    const { disk, blockSize } = this.journal;
    const bytes = disk.read(offset, blockSize);
    if (bytes.length < blockSize || !this.journal.copyHolds(bytes, transaction.sequence, checksum)) return undefined;
    if (escaped) bytes.set(encodeInt(4, JOURNAL_MAGIC, false));
    return bytes;
  }

  /** The copies of a block up to an order, oldest first, without those from before it was last freed. */
  copiesUpTo(home: number, order: number): Copy[] {
    const freed = this.revokes.get(home)?.findLast((when) => when <= order) ?? -Infinity;
    return (
      this.copies.get(home)?.filter(({ transaction }) => transaction.order > freed && transaction.order <= order) ?? []
    );
  }
}
