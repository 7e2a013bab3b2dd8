import { counted, grouped, hex, timeText } from '../../core/bytes/display.ts';
import { readUint } from '../../core/bytes/integers.ts';
import type { ByteSource, Range } from '../../core/bytes/source.ts';
import { sentences } from '../../core/model/facts.ts';
import { bytes, describeField, Layout, text, uint } from '../../core/model/layout.ts';
import type { Region } from '../../core/model/regions.ts';
import type { Field, Structure } from '../../core/model/structure.ts';
import { endsCommit, FAMILY, FORWARD_CRC, LABEL, MOVE_STATE, NO_VALUE, PAIR } from './layout.ts';
import { SKIP_LIST, SUPERBLOCK, TYPE, WORD } from './layout.ts';
import { readLog, type Commit, type Flash, type Log, type Tag } from './log.ts';
import type { PairBlock } from './read.ts';
import { nameOf, State, timeIn, type Slot } from './state.ts';

const TITLES: Readonly<Record<number, string>> = {
  [TYPE.file]: 'File name',
  [TYPE.folder]: 'Folder name',
  [TYPE.superblock]: 'Superblock name',
  [TYPE.pair]: 'Folder struct',
  [TYPE.inline]: 'Inline struct',
  [TYPE.skipList]: 'Skip list struct',
  [TYPE.create]: 'Create',
  [TYPE.remove]: 'Delete',
  [TYPE.forwardCrc]: 'Forward CRC',
  [TYPE.softTail]: 'Soft tail',
  [TYPE.hardTail]: 'Hard tail',
  [TYPE.moveState]: 'Global state',
};

const SAYS: Readonly<Record<number, string>> = {
  [TYPE.create]: 'The IDs from here on go up by one.',
  [TYPE.remove]: 'The IDs after it go down by one.',
  [TYPE.softTail]: 'It leads to the next pair of the volume, which is another folder’s.',
  [TYPE.hardTail]: 'The folder goes on in the pair that it leads to.',
};

const LAYOUTS: Readonly<Record<number, { size: number; describe(source: ByteSource, offset: number): Structure }>> = {
  [TYPE.pair]: PAIR,
  [TYPE.softTail]: PAIR,
  [TYPE.hardTail]: PAIR,
  [TYPE.skipList]: SKIP_LIST,
  [TYPE.moveState]: MOVE_STATE,
  [TYPE.forwardCrc]: FORWARD_CRC,
};

const titleOf = (type: number): string =>
  TITLES[type] ??
  (endsCommit(type) ? 'CRC' : type >> 8 === FAMILY.attribute ? `Attribute ${hex(type & 0xff, 2)}` : 'Unknown');

/** A tag with what is known of it only by replaying its log. */
interface Placed {
  readonly tag: Tag;
  readonly commit: Commit;
  readonly number: number;
  readonly slot?: Slot;
}

function placeTags({ commits, rest }: Log): Placed[] {
  const state = new State();
  return [...commits, ...rest].flatMap((commit, i) =>
    commit.tags.map((tag) => ({ tag, commit, number: i + 1, slot: state.apply(tag) })),
  );
}

interface Context {
  readonly flash: Flash;
  readonly pairBlock: (block: number) => PairBlock | undefined;
  entryOf(record: number): number | undefined;
}

function dataFields({ source, blockSize, blockCount }: Flash, { tag, commit, slot }: Placed): Field[] {
  const { type, data } = tag;
  const base = tag.offset + WORD;
  const layout = type === TYPE.inline && slot?.name?.type === TYPE.superblock ? SUPERBLOCK : LAYOUTS[type];
  const fields: Field[] = [];
  if (layout && layout.size <= data.length) {
    const leads = (i: number): boolean => layout === PAIR || (layout === SKIP_LIST && i === 0);
    for (const [i, field] of layout.describe(source, base).fields.entries()) {
      const block = readUint(data, field.offset - base, WORD);
      fields.push(leads(i) && block < blockCount ? { ...field, target: block * blockSize } : field);
    }
  } else if (endsCommit(type) && data.length >= WORD) {
    const meaning = `${commit.sound ? 'Right' : 'Wrong'} for the commit from byte ${grouped(commit.offset % blockSize)} of the block`;
    fields.push(describeField(source, base, uint('CRC', 0, WORD, { hex: true }), { meaning, target: commit.offset }));
  } else if (type >> 8 === FAMILY.name) {
    fields.push(
      describeField(source, base, text('Name', 0, data.length, { encoding: 'utf-8' }), {
        target: slot?.struct?.offset,
      }),
    );
  }
  const used = fields.reduce((sum, { length }) => sum + length, 0);
  const time = type >> 8 === FAMILY.attribute ? timeIn(type & 0xff, tag) : undefined;
  const name = endsCommit(type) ? 'Padding' : type === TYPE.inline ? 'Content' : 'Data';
  const rest = bytes(name, used, data.length - used, { meaning: time ? `As a time: ${timeText(time)}` : undefined });
  return [...fields, describeField(source, base, rest)].filter(({ length }) => length > 0);
}

function describeTag(context: Context, log: Log, placed: Placed): Structure {
  const { tag, number, slot } = placed;
  const { offset, type, id, removes, data } = tag;
  const decoded = [
    `Type ${hex(type, 3)}`,
    id === NO_VALUE ? 'no ID' : `ID ${id}`,
    removes ? 'removes' : counted(data.length, 'byte'),
  ];
  const note = {
    meaning: `${decoded.join(', ')}, once XORed with the tag before`,
    target: slot?.name === tag ? undefined : slot?.name?.offset,
  };
  const word = describeField(context.flash.source, offset, uint('Tag', 0, WORD, { hex: true }), note, false);
  const counts = number <= log.commits.length;
  const summary = sentences(
    `Commit ${grouped(number)}${counts ? ` of ${grouped(log.commits.length)}` : ', which littlefs ignores,'} in block ${grouped(log.block)}.`,
    slot?.name && `About “${nameOf(slot)}”.`,
    SAYS[type],
  );
  return {
    title: `${titleOf(type)} tag`,
    offset,
    length: WORD + data.length,
    summary,
    entry: context.entryOf(offset) ?? (slot?.struct && context.entryOf(slot.struct.offset)),
    fields: [word, ...dataFields(context.flash, placed)],
  };
}

function describeRevision({ flash, pairBlock }: Context, { block, offset, commits }: Log): Structure {
  const { role = 'spare', partner } = pairBlock(block) ?? {};
  const is = { active: 'is the one in use of its pair', older: 'is the older of its pair', spare: 'is in use no more' }[
    role
  ];
  const link = partner !== undefined && role !== 'spare';
  return new Layout('Metadata pair', { revision: uint('Revision count', 0, WORD) }).describe(flash.source, offset, {
    summary: `Block ${grouped(block)} ${is}, and has ${counted(commits.length, 'commit')}.`,
    notes: link
      ? { revision: { meaning: `The other block is ${grouped(partner)}`, target: partner * flash.blockSize } }
      : {},
  });
}

function describePointers({ source, blockSize }: Flash, { offset, length }: Range): Structure {
  const data = source.readPadded(offset, length);
  const fields = Array.from({ length: length / WORD }, (_, k) => {
    const target = readUint(data, k * WORD, WORD) * blockSize;
    return describeField(source, offset, uint(`${counted(2 ** k, 'block')} back`, k * WORD, WORD), { target });
  });
  return {
    title: LABEL.pointers,
    offset,
    length,
    fields,
    summary: 'They lead to earlier blocks of the file. Its data follows.',
  };
}

export function createDescriber(context: Context): (offset: number, region: Region) => Structure | undefined {
  const { flash } = context;
  // The hex view asks for every tag on screen, and each can be read only by replaying the log from its start.
  let last: { log: Log; tags: Placed[] } | undefined;
  return (offset, { label, claim }) => {
    if (label === LABEL.pointers) return describePointers(flash, claim);
    if (!Object.values<string>(LABEL).includes(label)) return undefined;
    const block = Math.floor(offset / flash.blockSize);
    if (last?.log.block !== block) {
      const log = readLog(flash, block);
      last = { log, tags: placeTags(log) };
    }
    const placed = last.tags.findLast(({ tag }) => tag.offset <= offset);
    return placed ? describeTag(context, last.log, placed) : describeRevision(context, last.log);
  };
}
