import { byteSize, counted, grouped } from '../../core/bytes/display.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import { NONE } from '../../core/model/entries.ts';
import type { Fact, Format, Volume } from '../../core/model/format.ts';
import { Refusal } from '../../core/refusal.ts';
import { BlockReader } from './blocks.ts';
import { checkCanonical, compareContent, type Differences } from './canonical.ts';
import { checkSpace } from './check.ts';
import { maker } from './create.ts';
import { describe } from './describe.ts';
import { dialectOf, FILE, footprint, MAGIC, slotCount, SUPERBLOCK, UNIT } from './layout.ts';
import { blanks, freeLists } from './lists.ts';
import { OrphanReader } from './orphans.ts';
import { TreeReader } from './read.ts';
import { recover, type Recovery } from './recover.ts';
import { readSpace, type Space } from './space.ts';
import { SweepingReader } from './sweep.ts';
import { settingsOf, SffsWriter } from './write.ts';

function blockFacts(reader: BlockReader, offset: number): Fact[] {
  const { type, size, bytes } = reader.header(offset);
  const facts = type ? [{ name: 'Block', value: grouped(offset / UNIT) }] : [];
  if (type === 'directory')
    facts.push({ name: 'Room for', value: counted(Math.max(0, slotCount(size)), 'entry', 'entries') });
  if (type !== 'file') return facts;
  const chunkSize = reader.uint(bytes, FILE.fields.chunkSize);
  return [...facts, { name: 'Stored', value: chunkSize ? `In chunks of ${byteSize(chunkSize)}` : 'In its file block' }];
}

function open(source: ByteSource): Volume {
  const dialect = dialectOf(source);
  const { littleEndian } = dialect;
  /** From the latest survey. */
  let surveyed: { space: Space; recovery: Recovery } | undefined;
  let scanned: Differences | undefined;
  return {
    format: 'sffs',
    title: 'sffs',
    blocks: { name: 'block', size: UNIT, offset: 0, firstNumber: 0 },
    gap: { kind: 'outside', label: 'After the last block' },
    deepScan: {
      purpose: 'integrity',
      title: 'Comparing the files’ blocks with the canonical form',
      *run(index) {
        scanned = yield* compareContent(index, littleEndian);
      },
    },

    facts() {
      const facts = [
        { name: 'Byte order', value: littleEndian ? 'Little-endian' : 'Big-endian' },
        { name: 'Directory magic', value: String(settingsOf(dialect).directoryMagic) },
      ];
      if (!surveyed) return facts;
      const { chain } = surveyed.space;
      const free = chain.reduce((sum, { size }) => sum + footprint(size), 0);
      return [...facts, { name: 'Free chain', value: `${counted(chain.length, 'block')}, ${byteSize(free)}` }];
    },
    entryFacts: ({ entries }, entry) =>
      entries.record(entry) === NONE ? [] : blockFacts(new BlockReader(source, littleEndian), entries.record(entry)),
    index: (index) => new TreeReader(index, new SweepingReader(source, littleEndian)).readVolume(),

    *survey(index) {
      const reader = new BlockReader(source, littleEndian);
      const live = index.regions();
      const space = yield* readSpace(reader, live);
      const shown = yield* new OrphanReader(index, reader, space.orphans).readOrphans();
      const recovery = yield* recover(index, reader, space, live);
      checkSpace(index, space, shown);
      surveyed = { space, recovery };
      yield* checkCanonical(index, dialect, space, scanned);
    },

    describe: (offset, region, index) => describe(index, offset, region, littleEndian),
    *lists() {
      return surveyed ? freeLists(surveyed.space, surveyed.recovery) : [];
    },
    blanks,
    settings: () => settingsOf(dialect),
    writer(context) {
      if (!surveyed) throw new Refusal('The volume is still being read.');
      return new SffsWriter(context, dialect, surveyed.space, surveyed.recovery);
    },
  };
}

export const sffs: Format = {
  id: 'sffs',
  title: 'sffs',
  landmarks: ['SF01', '10FS'].map((magic) => ({ magic, at: 0 })),
  maker,
  open,
  probe(source) {
    const { littleEndian } = dialectOf(source);
    const { magic, size } = SUPERBLOCK.read(source, 0, littleEndian);
    if (magic !== MAGIC.super) return undefined;
    const reason = `It starts with ${littleEndian ? '“10FS”, the little-endian' : '“SF01”, the'} magic of an sffs superblock.`;
    return { confidence: footprint(size) === footprint(16) ? 0.9 : 0.5, reason };
  },
};
