import type { Range } from '../core/bytes/source.ts';
import type { Disk } from '../disk/disk.ts';
import { NONE } from '../core/model/entries.ts';
import type { Work } from '../core/work.ts';
import { printable } from './byte-text.ts';
import { placesIn, placeText, type Place } from './owners.ts';
import { findNonZero } from './residue.ts';

/** Bytes that are not zero in a place that should be empty. */
export interface Hidden extends Range {
  readonly where: string;
  /** What it starts with. */
  readonly text: string;
}

const SHOWN_BYTES = 80;

type Candidate = Pick<Place, 'offset' | 'length' | 'label' | 'owner'>;

/** Looks through slack, padding, reserved fields, gaps, bad and unreachable blocks, and whatever else formats name. */
export function* findHidden(disk: Disk, found: (hidden: Hidden) => void): Work {
  const candidates: Candidate[] = [];
  for (const { offset, length, label, owner } of placesIn(disk, 0, disk.source.size, [
    'slack',
    'outside',
    'unreachable',
    'bad',
  ])) {
    if (candidates.push({ offset, length, label, owner }) % 4096 === 0) yield;
  }
  for (const mount of disk.mounts) {
    for (const { offset, length, label, owner = NONE } of mount.volume.blanks?.(mount.index) ?? []) {
      const place = { offset: mount.offset + offset, length: mount.source.available(offset, length), label };
      if (candidates.push({ ...place, owner: owner === NONE ? undefined : { mount, id: owner } }) % 4096 === 0) yield;
    }
  }
  candidates.sort((a, b) => a.offset - b.offset);
  yield* findNonZero(disk.source, candidates, (run, place) => {
    const text = printable(disk.source.read(run.offset, Math.min(run.length, SHOWN_BYTES)));
    found({ ...run, where: placeText(disk, place), text });
  });
}
