import { spanText } from '../../core/bytes/display.ts';
import { endOf, roundDown, roundUp } from '../../core/bytes/source.ts';
import type { Blank, FreeList } from '../../core/model/format.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { recordsInSector } from './describe.ts';
import { LABEL, SECTOR, TERMINATOR, TYPE, VOLUME } from './layout.ts';
import type { Reader } from './read.ts';

export function unusedSectors(index: VolumeIndex): FreeList {
  const items = [...index.regions().within(0, index.source.size, ['free'])].flatMap((region) => {
    const offset = roundUp(region.offset, SECTOR);
    const length = roundDown(endOf(region), SECTOR) - offset;
    const label = spanText('Sector', offset / SECTOR, length / SECTOR);
    return length > 0 ? [{ offset, length, label }] : [];
  });
  const about = 'ISO 9660 keeps no free list. These are the sectors of the volume that nothing leads to.';
  return { name: 'Unused sectors', about, items };
}

/** A disc is mastered in one go, so whatever it does not use should hold zeros. */
export function* blanks({ disc }: Reader, index: VolumeIndex): Generator<Blank> {
  for (const region of index.regions().within(0, index.source.size, ['free', 'metadata'])) {
    const { offset, length, kind, label, owner, claim } = region;
    if (kind === 'free') yield { offset, length, label };
    else if (label === LABEL.descriptor) {
      for (let at = offset; at < endOf(region); at += SECTOR) {
        const [type] = disc.source.read(at, 1);
        if (type === TYPE.terminator) yield* TERMINATOR.blanks(at);
        else if (type === TYPE.primary || type === TYPE.supplementary) yield* VOLUME.blanks(at);
      }
    } else if (label === LABEL.directory || label === LABEL.jolietDirectory) {
      for (let at = offset; at < endOf(region); at = roundDown(at, SECTOR) + SECTOR) {
        const { rest } = recordsInSector(disc, claim, at);
        const start = Math.max(rest.offset, offset);
        const count = Math.min(endOf(rest), endOf(region)) - start;
        if (count > 0) yield { offset: start, length: count, label: 'Directory padding', owner };
      }
    }
  }
}
