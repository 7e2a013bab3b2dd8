// The recycle bin renames what it takes, and notes beside it where that came from.
import { prefetched } from '../../core/bytes/chunks.ts';
import { timeText } from '../../core/bytes/display.ts';
import { u32 } from '../../core/bytes/integers.ts';
import { utf16At } from '../../core/bytes/text.ts';
import { NONE, ROOT } from '../../core/model/entries.ts';
import { sentences } from '../../core/model/facts.ts';
import type { LoggedEvent } from '../../core/model/format.ts';
import { bytes, Layout, uint } from '../../core/model/layout.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { timeAt } from './times.ts';

const BIN = /^(\$recycle\.bin|recycler)$/i;
const PATH_UNITS = 260;

/** Since Vista, `$Ixxxxxx.ext` tells of `$Rxxxxxx.ext`. The path follows, in version 2 after its length. */
const NOTE = new Layout('Recycle bin note', { version: uint('Version', 0, 8), time: bytes('Deleted', 16, 8) });

/** Before, `INFO2` has a header and one of these for each `Dc7.ext`, where c is the drive and 7 the number. */
const OLD_HEADER_BYTES = 20;
const OLD_NOTE = new Layout('INFO2 record', {
  number: uint('Number', 260, 4),
  drive: uint('Drive', 264, 4),
  time: bytes('Deleted', 268, 8),
  path: bytes('Path', 280, 2 * PATH_UNITS),
});

interface Recycled {
  /** The name in the bin, in lower case and without its ending. */
  readonly stem: string;
  readonly time: number;
  readonly path: string;
}

const stemOf = (name: string): string => name.split('.')[0].toLowerCase();

const pathAt = (data: Uint8Array, at: number, units: number): string =>
  utf16At(data, at, Math.max(0, Math.min(units, (data.length - at) >> 1))).split('\0')[0];

function notesIn(name: string, data: Uint8Array): Recycled[] {
  if (name === 'INFO2') {
    return Array.from({ length: (data.length - OLD_HEADER_BYTES) / OLD_NOTE.size }, (_, i) => {
      const { number, drive, time, path } = OLD_NOTE.decode(data, OLD_HEADER_BYTES + i * OLD_NOTE.size);
      const stem = `d${String.fromCharCode(97 + drive)}${number}`;
      return { stem, time: timeAt(time, 0), path: pathAt(path, 0, PATH_UNITS) };
    });
  }
  const { version, time } = NOTE.decode(data);
  if (version !== 1 && version !== 2) return [];
  const path =
    version === 1
      ? pathAt(data, NOTE.size, PATH_UNITS)
      : pathAt(data, NOTE.size + 4, Math.min(2 ** 15, u32(data, NOTE.size)));
  return [{ stem: `$r${stemOf(name).slice(2)}`, time: timeAt(time, 0), path }];
}

/** Reads the bins' notes, and adds what they say to the entries from `first` on. */
export function* readRecycleBins(index: VolumeIndex, first: number): Work<LoggedEvent[]> {
  const { entries } = index;
  const events: LoggedEvent[] = [];
  const bins = entries.children(ROOT).filter((id) => BIN.test(entries.name(id)));
  for (const folder of bins.flatMap((bin) => [
    bin,
    ...entries.children(bin).filter((id) => /^S-1-/.test(entries.name(id))),
  ])) {
    const children = entries.children(folder);
    const noteFiles = children
      .filter((id) => /^(\$I[^:]+|INFO2)$/.test(entries.name(id)) && entries.extentCount(id) > 0)
      .map((id) => ({ id, offset: Math.max(0, entries.extents(id)[0].offset), length: 1 }));
    const said = new Map<string, string>();
    for (const { id } of prefetched(index.source, noteFiles)) {
      for (const { stem, time, path } of notesIn(entries.name(id), index.content(id).read(0, 2 ** 24))) {
        if (path === '' || Number.isNaN(time)) continue;
        const sentence = `${path} was put in the recycle bin on ${timeText(time)} UTC.`;
        said.set(stem, sentence).set(stem.replace('$r', '$i'), sentence);
        if (entries.record(id) !== NONE)
          events.push({ time, what: 'put in the recycle bin', path, record: entries.record(id) });
      }
      yield;
    }
    for (const id of children) {
      const sentence = id >= first && said.get(stemOf(entries.name(id)));
      if (sentence) entries.update(id, { notes: { why: sentences(sentence, entries.notes(id)?.why) } });
    }
  }
  return events;
}
