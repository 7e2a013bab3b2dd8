import { byteSize, counted, grouped, hex, spacedHex } from '../../core/bytes/display.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import { factsOf } from '../../core/model/facts.ts';
import type { Fact, Format, Volume } from '../../core/model/format.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { unreadableVolume } from '../../core/model/unreadable.ts';
import { checkVolume } from './check.ts';
import { createDescriber } from './describe.ts';
import { SUPERBLOCK_LANDMARK } from './landmark.ts';
import { TYPE, versionText } from './layout.ts';
import { blanks, freeBlocks, pairList } from './lists.ts';
import { readLog, type Flash } from './log.ts';
import { findSuperblock, FIRST_PAIR, type Superblock } from './pairs.ts';
import { findStaleLogs } from './past.ts';
import { pairText, Reader, type Live } from './read.ts';
import { recover } from './recover.ts';
import { historyOf } from './history.ts';
import { readThread, type Thread } from './thread.ts';

function facts({ flash, thread, pairBlocks, dataBlocks }: Live, { version, nameMax }: Superblock): Fact[] {
  return factsOf({
    Version: versionText(version),
    Size: byteSize(flash.blockSize * flash.blockCount),
    Blocks: `${grouped(flash.blockCount)} of ${byteSize(flash.blockSize)}`,
    'In use': counted(pairBlocks.size + dataBlocks.size, 'block'),
    'Metadata pairs': grouped(thread.links.length),
    'Root folder': `In ${pairText(thread.root)}`,
    'Longest name': counted(nameMax, 'byte'),
  });
}

function entryFacts(flash: Flash, { entries }: VolumeIndex, entry: number): Fact[] {
  const record = entries.record(entry);
  const { versions } = historyOf(readLog(flash, Math.floor(record / flash.blockSize)));
  const version = versions.find(({ struct }) => struct.offset === record);
  if (!version) return [];
  const stored = version.struct.type === TYPE.inline ? 'Inline, in its folder’s log' : 'In a skip list of blocks';
  return [
    ...(entries.isDirectory(entry) ? [] : [{ name: 'Stored', value: stored }]),
    ...Array.from(version.attributes ?? [], ([number, { data }]) => ({
      name: `Attribute ${hex(number, 2)}`,
      value: spacedHex(data.subarray(0, 16)) + (data.length > 16 ? ' …' : ''),
    })),
  ];
}

function openVolume(source: ByteSource, first: Superblock): Volume {
  const liveOf = (thread: Thread): Live => ({
    // A volume that has grown states its new size only in its last superblock.
    flash: { source, blockSize: first.blockSize, blockCount: Math.max(2, (thread.superblock ?? first).blockCount) },
    thread,
    pairBlocks: new Map(),
    dataBlocks: new Map(),
    records: new Map(),
  });
  let live = liveOf({ links: [], root: FIRST_PAIR, mayHaveOrphans: false });
  let stale: readonly number[] = [];
  let deleted = new Map<number, number>();
  const describe = createDescriber({
    get flash() {
      return live.flash;
    },
    pairBlock: (block) => live.pairBlocks.get(block),
    entryOf: (record) => live.records.get(record) ?? deleted.get(record),
  });
  return {
    format: 'littlefs',
    title: 'littlefs',
    blocks: { name: 'block', size: first.blockSize, offset: 0, firstNumber: 0 },
    gap: { kind: 'free', label: 'Free blocks' },
    deepScan: {
      purpose: 'recovery',
      title: 'Looking for old logs',
      *run() {
        stale = yield* findStaleLogs(live);
        deleted = new Map();
      },
    },
    facts: () => facts(live, live.thread.superblock ?? first),
    entryFacts: (index, entry) => entryFacts(live.flash, index, entry),
    *index(index) {
      live = liveOf(yield* readThread({ ...live.flash, blockCount: Infinity }));
      yield* new Reader(live, index).run();
    },
    *survey(index) {
      checkVolume(live, index);
      deleted = yield* recover(live, index, stale);
    },
    describe,
    *lists(index) {
      return [freeBlocks(live), pairList(live, index)];
    },
    blanks: () => blanks(live),
  };
}

export const littlefs: Format = {
  id: 'littlefs',
  title: 'littlefs',
  landmarks: [SUPERBLOCK_LANDMARK],
  probe(source) {
    const superblock = findSuperblock(source);
    if (!superblock) return undefined;
    const { blockSize } = superblock;
    // With nothing in block 0, this could also be a stored image that happens to lie one block into another volume.
    const hasStart = readLog({ source, blockSize, blockCount: 1 }, 0).commits.length > 0;
    return {
      confidence: hasStart ? 0.9 : 0.65,
      reason: `A superblock with a right CRC gives blocks of ${byteSize(blockSize)}.`,
    };
  },
  open(source) {
    const superblock = findSuperblock(source);
    if (superblock) return openVolume(source, superblock);
    const message = 'Blocks 0 and 1 lead to no sound superblock, whatever their size. No file can be found.';
    return unreadableVolume('littlefs', 'littlefs.superblock', message);
  },
};
