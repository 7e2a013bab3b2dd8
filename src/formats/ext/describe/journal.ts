import { counted, grouped, timeText } from '../../../core/bytes/display.ts';
import { bytes as bytesField, describeField, text, uint } from '../../../core/model/layout.ts';
import type { Field, Link, Structure } from '../../../core/model/structure.ts';
import { extentAt } from '../block-map.ts';
import { fastRecords, type FastRecord } from '../journal/fast-commit.ts';
import { blockType, sequenceOf, type Journal } from '../journal/journal.ts';
import { BLOCK_TYPE, COMMIT, FAST, FAST_HEAD, FAST_INODE, FAST_NAME, FAST_RECORD } from '../journal/layout.ts';
import { FAST_REMOVE, FAST_TAIL, HEADER, JOURNAL_SUPERBLOCK, REVOKE } from '../journal/layout.ts';
import type { Log, Transaction } from '../journal/log.ts';
import { checksum } from '../layout-volume.ts';
import { EXTENT } from '../layout.ts';
import { blockLink, element, filled, inodeLink, pick, rawField, single, type Part, type View } from './parts.ts';

const BIG = { littleEndian: false };

function linkTo(log: Log, label: string, transaction?: Transaction): Link[] {
  if (!transaction) return [];
  const offset = log.journal.offsetOf(transaction.blocks[0]);
  return [{ label: `${label}, ${grouped(transaction.sequence)}`, offset }];
}

/** What a transaction holds, and the ways on from it. */
function aboutTransaction(log: Log | undefined, sequence: number, here: number): Pick<Structure, 'summary' | 'links'> {
  const transaction = log?.bySequence.get(sequence);
  if (!log || !transaction) return {};
  const { journal, transactions } = log;
  const { order, copies, committed, time, blocks } = transaction;
  const when = time === undefined ? '' : ` at ${timeText(time)} UTC`;
  const state = committed ? `was committed${when}` : 'has no commit block, so it does not count';
  const next = blocks[(blocks.indexOf(here) + 1) % blocks.length];
  return {
    summary: `Transaction ${grouped(sequence)} logs ${counted(copies.length, 'block')}, and ${state}.`,
    links: [
      ...linkTo(
        log,
        'Previous transaction',
        transactions.findLast((other) => other.order < order),
      ),
      ...linkTo(
        log,
        'Next transaction',
        transactions.find((other) => other.order > order),
      ),
      ...(next === here ? [] : [{ label: 'Next record of this transaction', offset: journal.offsetOf(next) }]),
    ],
  };
}

function describeSuperblock({ disk, block }: View, journal: Journal, log?: Log): Structure {
  const { first, start } = journal.stored;
  const notes = {
    first: { target: journal.offsetOf(first) },
    start: { target: start ? journal.offsetOf(start) : undefined },
  };
  const links = [
    ...(log ? linkTo(log, 'Oldest transaction', log.transactions[0]) : []),
    ...(log ? linkTo(log, 'Newest transaction', log.transactions.at(-1)) : []),
    ...(journal.has('fastCommit') ? [{ label: 'Fast commits', offset: journal.offsetOf(journal.end + 1) }] : []),
  ];
  return filled(disk, { ...JOURNAL_SUPERBLOCK.describe(disk, block.offset, { ...BIG, notes }), links }, block.length);
}

/** The tags are shown with their header, so that a whole transaction can be read at once. */
function tagFields(view: View, journal: Journal, bytes: Uint8Array, number: number): Field[] {
  const { disk, block } = view;
  const { tagLayout, tagSize } = journal;
  return journal.tags(bytes).flatMap(({ offset: at, length, home }, i) => {
    const offset = block.offset + at;
    const notes = {
      home: { target: home * block.length },
      flags: { name: 'Flags, and its copy', target: journal.offsetOf(journal.after(number, i + 1)) },
    };
    const { fields } = tagLayout.describe(disk, offset, { ...BIG, notes });
    const uuid = describeField(disk, offset, bytesField('UUID', tagSize, length - tagSize));
    return [...fields.filter((field) => field.offset + field.length <= offset + tagSize), uuid];
  });
}

function describeOwnBlock(view: View, wanted: number, journal: Journal, bytes: Uint8Array, log?: Log): Structure {
  const { disk, block } = view;
  const { offset, length } = block;
  const number = journal.blockAt(offset);
  const about = aboutTransaction(log, sequenceOf(bytes), number);
  const tail = describeField(disk, offset, checksum(journal.tail.offset, journal.tail.length), {}, false);
  if (blockType(bytes) === BLOCK_TYPE.commit)
    return filled(disk, { ...COMMIT.describe(disk, offset, BIG), ...about }, length);
  if (blockType(bytes) === BLOCK_TYPE.descriptor) {
    const extra = [...tagFields(view, journal, bytes, number), tail];
    return filled(disk, { ...HEADER.describe(disk, offset, { ...BIG, extra }), ...about }, length);
  }
  const { revokeSize } = journal;
  const revoked = journal.revoked(bytes);
  const describe = (at: number, i: number): Structure => ({
    ...single(
      'Revoked block',
      describeField(disk, at, uint('Home block', 0, revokeSize), blockLink(view, revoked[i]), false),
    ),
    summary: 'The block was freed, so its older copies must not be replayed.',
  });
  return pick(view, wanted, REVOKE.title, [
    [offset, REVOKE.size, () => ({ ...REVOKE.describe(disk, offset, BIG), ...about })],
    ...element(wanted, { offset: offset + REVOKE.size, length: revoked.length * revokeSize }, revokeSize, describe),
    [tail.offset, tail.length, () => single(REVOKE.title, tail)],
  ]);
}

function describeFast(view: View, { tag, at, bytes }: FastRecord): Structure {
  const { disk, block } = view;
  const offset = block.offset + at;
  const length = { target: offset + bytes.length };
  if (tag === FAST.head) return FAST_HEAD.describe(disk, offset, { notes: { length } });
  if (tag === FAST.tail) return FAST_TAIL.describe(disk, offset, { notes: { length } });
  if (tag === FAST.pad) return FAST_RECORD.describe(disk, offset, { notes: { length } });
  const notes = { length, inode: inodeLink(view, FAST_INODE.decode(bytes).inode) };
  const rest = { offset: offset + FAST_INODE.size, length: bytes.length - FAST_INODE.size };
  if (tag === FAST.remove) return FAST_REMOVE.describe(disk, offset, { notes });
  if (tag === FAST.inode)
    return FAST_INODE.describe(disk, offset, { notes, extra: [rawField(disk, rest, 'The new inode')] });
  if (tag === FAST.add) {
    const { fields } = EXTENT.describe(disk, rest.offset, {
      notes: { block: blockLink(view, extentAt(bytes, FAST_INODE.size).block) },
    });
    return FAST_INODE.describe(disk, offset, { notes, extra: fields });
  }
  const { parent, inode } = FAST_NAME.decode(bytes);
  return FAST_NAME.describe(disk, offset, {
    notes: { length, parent: inodeLink(view, parent), inode: inodeLink(view, inode) },
    extra: [
      describeField(disk, offset, text('Name', FAST_NAME.size, bytes.length - FAST_NAME.size, { encoding: 'utf-8' })),
    ],
  });
}

/** Undefined for a block that is not one of the journal's own records. */
export function describeJournalRecord(view: View, wanted: number, journal: Journal, log?: Log): Structure | undefined {
  const { disk, block } = view;
  const number = journal.blockAt(block.offset);
  if (number === 0) return describeSuperblock(view, journal, log);
  if (journal.problem) return undefined;
  const bytes = disk.readPadded(block.offset, block.length);
  const ownTypes: number[] = [BLOCK_TYPE.descriptor, BLOCK_TYPE.commit, BLOCK_TYPE.revoke];
  if (ownTypes.includes(blockType(bytes))) return describeOwnBlock(view, wanted, journal, bytes, log);
  if (number < journal.end) return undefined;
  const parts = fastRecords(bytes).map((record): Part => [
    block.offset + record.at,
    record.bytes.length,
    () => describeFast(view, record),
  ]);
  return pick(view, wanted, 'Fast commit block', parts);
}
