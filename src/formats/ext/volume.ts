import type { LoggedEvent, Volume } from '../../core/model/format.ts';
import type { Work } from '../../core/work.ts';
import { judgeByChecksums } from '../../recovery/checksums.ts';
import { checkAllocation } from './allocation.ts';
import { checkFolders } from './check-folders.ts';
import { InodeChecker } from './check-inodes.ts';
import { checkDescriptor, checkSuperblock } from './check-volume.ts';
import { claimFixedAreas } from './claims.ts';
import { describe } from './describe/index.ts';
import type { Ext } from './ext.ts';
import { entryFacts, storedText, titleOf, volumeEvents, volumeFacts } from './facts.ts';
import { openJournal, type Journal } from './journal/journal.ts';
import { Log } from './journal/log.ts';
import { replay } from './journal/replay.ts';
import { blanks, freeLists } from './lists.ts';
import { Tree } from './read.ts';
import { recover } from './recover/index.ts';

/** What has been read of a volume so far. The panes ask while it is still filling. */
export interface Reading {
  /** Replayed, once indexing has come that far. */
  ext: Ext;
  journal?: Journal;
  tree?: Tree;
  log?: Log;
}

/** A survey follows every edit, so it reads only a journal of up to this size. A larger one waits for the deep scan. */
const SURVEYED_JOURNAL_BYTES = 32 * 2 ** 20;

export function openVolume(onDisk: Ext): Volume {
  const { geometry } = onDisk;
  const { has, stored, blockSize } = geometry;
  const reading: Reading = { ext: onDisk };
  const isJournalLarge =
    has.has_journal && stored.journalSize + stored.journalSizeHigh * 2 ** 32 > SURVEYED_JOURNAL_BYTES;
  let events: LoggedEvent[] = [];

  function* readLog(): Work {
    const { journal, ext } = reading;
    if (journal && !journal.problem) reading.log ??= yield* new Log(journal).scan(ext.geometry);
  }

  return {
    format: 'ext',
    title: titleOf(geometry),
    label: storedText(stored.label),
    blocks: { name: 'block', size: blockSize, offset: 0, firstNumber: 0 },
    gap: { kind: 'free', label: 'Free blocks' },
    sharesData: has.shared_blocks,
    deepScan: isJournalLarge ? { purpose: 'recovery', title: 'Reading the journal', run: readLog } : undefined,
    facts: () => volumeFacts(reading.ext, reading.journal, reading.log),
    entryFacts: (index, entry) => entryFacts(reading.ext, index, entry),
    describe: (offset, region, index) => describe(reading, offset, region, index),
    lists: () => freeLists(reading.ext),
    blanks: () => (reading.tree ? blanks(reading.tree) : []),

    *index(index) {
      reading.journal = yield* openJournal(onDisk);
      const ext = (reading.ext = yield* replay(onDisk, reading.journal, index));
      checkSuperblock(ext, index);
      yield* claimFixedAreas(ext, index);
      for (const group of ext.groups) checkDescriptor(group, index);
      reading.tree = new Tree(ext, index);
      yield* reading.tree.read();
    },

    *survey(index) {
      const tree = reading.tree as Tree;
      const strays = yield* new InodeChecker(tree, index).check();
      yield* checkFolders(tree, index);
      yield* checkAllocation(tree.ext, index);
      if (!isJournalLarge) yield* readLog();
      const firstDeleted = index.entries.count;
      events = yield* recover(tree, index, strays, reading.log);
      yield* judgeByChecksums(index, firstDeleted);
    },

    *events() {
      return [...volumeEvents(reading.ext.geometry), ...events];
    },
  };
}
