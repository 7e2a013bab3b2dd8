import { grouped } from '../../core/bytes/display.ts';
import { NONE, type NewEntry } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { Evidence, type Chain } from './evidence.ts';
import { contentKey, type Version } from './history.ts';
import { LABEL, TYPE } from './layout.ts';
import { Past, type FolderLog } from './past.ts';
import { dataRange, entryOf, skipListOf, type Live } from './read.ts';
import { claimSkipList, joined } from './skip-list.ts';
import { nameOf } from './state.ts';

interface Found {
  readonly version: Version;
  readonly log: FolderLog;
  /** Absent for an inline file. */
  readonly chain?: Chain;
}

/** How many blocks all old versions may have together. Each version of a long file counts its own. */
const MOST_BLOCKS = 2 ** 22;

function historyText({ version: { fate, commit }, log: { log, role } }: Found): string {
  const where = `block ${grouped(log.block)}${{ active: '', older: ', the older of its pair', stale: ', which is now free' }[role]}`;
  if (fate === 'last') return `It is in the last commit of ${where}, and in no later log.`;
  return `It was ${fate === 'moved' ? 'moved or deleted' : fate} by commit ${grouped(commit)} of ${where}.`;
}

/** Lists deleted files and older versions, and returns the entry of each struct tag that is not live. */
export function* recover(live: Live, index: VolumeIndex, stale: readonly number[]): Work<Map<number, number>> {
  const past = new Past(live, index);
  yield* past.gather(stale);
  const evidence = new Evidence(live, stale);
  /** Content that is still known under a name that it was not moved from. */
  const staying = new Set<string>();
  const liveChains = new Map<string, Chain>();
  for (const { versions } of [...past.logs.values()].flat()) {
    for (const { struct, fate } of versions) {
      const [entry, list] = [live.records.get(struct.offset), skipListOf(struct)];
      if (entry !== undefined || fate === 'replaced' || fate === 'deleted') staying.add(contentKey(struct));
      if (entry !== undefined && list) liveChains.set(contentKey(struct), yield* evidence.ofLive(entry, list));
    }
  }

  let budget = MOST_BLOCKS;

  /** The versions of a folder's files that are not live, the newest first. */
  function* versionsIn(logs: readonly FolderLog[]): Work<Found[]> {
    const found: Found[] = [];
    /** By name and content. */
    const known = new Map<string, Chain | undefined>();
    /** By name, the version met last, which is the next newer. */
    const successors = new Map<string, { key: string; chain?: Chain }>();
    for (const log of logs) {
      for (const version of log.versions.toReversed()) {
        const { struct, fate } = version;
        if (version.name.type !== TYPE.file) continue;
        const [name, key, list] = [nameOf(version), contentKey(struct), skipListOf(struct)];
        const both = `${name}\0${key}`;
        const isLast = fate === 'last';
        // A compaction repeats what stays. A file is also committed empty when it is opened for the first time.
        const next = successors.get(name);
        const isRepeat = isLast && (log.role === 'older' && !list ? next?.key === key : known.has(both));
        const isStart = struct.data.length === 0 && (fate === 'replaced' || (isLast && next !== undefined));
        const isElsewhere =
          live.records.has(struct.offset) ||
          (fate === 'moved' && staying.has(key)) ||
          (isLast && (liveChains.has(key) || (log.role === 'active' && staying.has(key))));
        let chain = isRepeat ? known.get(both) : isElsewhere ? liveChains.get(key) : undefined;
        if (!isRepeat && !isStart && !isElsewhere && (list ? budget > 0 : struct.type === TYPE.inline)) {
          chain = list && (yield* evidence.weigh(list, log, fate === 'deleted' ? undefined : next?.chain));
          found.push({ version, log, chain });
          budget -= chain?.blocks.length ?? 0;
        }
        known.set(both, chain);
        successors.set(name, { key, chain });
      }
      yield;
    }
    return found;
  }

  const all: [number, Found[]][] = [];
  for (const [folder, logs] of past.logs) all.push([folder, yield* versionsIn(logs)]);
  if (budget <= 0) {
    const message = `The old versions have more than ${grouped(MOST_BLOCKS)} blocks in all. Further ones are not listed.`;
    index.report('warning', 'littlefs.history-limit', message, { offset: 0, length: 1 });
  }
  for (const [folder, found] of all) {
    for (const [i, one] of found.toReversed().entries()) {
      const { version, chain } = one;
      const inline = dataRange(version.struct);
      const verdict: Partial<NewEntry> = chain
        ? evidence.verdict(chain)
        : {
            state: 'intact',
            size: inline.length,
            extents: joined([inline]),
            notes: { certainty: 'verified', why: 'Its content is in a commit whose CRC is right.' },
          };
      const notes = { ...verdict.notes, why: `${historyText(one)} ${verdict.notes?.why}`, deletionOrder: i + 1 };
      const entry = index.add({ ...entryOf(version, folder), ...verdict, notes });
      if (entry === NONE) continue;
      past.records.set(version.struct.offset, entry);
      if (chain) claimSkipList(live.flash, index, evidence.unshared(chain), entry);
      else index.claimInside(inline.offset, inline.length, 'deleted', LABEL.inline, entry);
      yield;
    }
  }
  return past.records;
}
