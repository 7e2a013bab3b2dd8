import { counted, grouped, hex, visible } from '../../core/bytes/display.ts';
import type { Range } from '../../core/bytes/source.ts';
import type { Chain } from '../../core/dos/chains.ts';
import { illegalName } from '../../core/dos/names.ts';
import { missingBytes } from '../../core/model/content.ts';
import { ROOT } from '../../core/model/entries.ts';
import type { Repair } from '../../core/model/findings.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { EntrySet } from './entry-set.ts';
import { cellRange } from './geometry.ts';
import { BENIGN, SECONDARY, SLOT_SIZE, TYPE } from './layout.ts';
import type { Exfat } from './system.ts';
import type { Allocation } from './table.ts';

export const A_NAME = 'An exFAT name';

const slotAt = (offset: number): Range => ({ offset: Math.max(0, offset), length: SLOT_SIZE });

/** Reports what is wrong with live entries. */
export class Problems {
  constructor(
    private readonly exfat: Exfat,
    private readonly index: VolumeIndex,
  ) {}

  /** `text` goes on from the entry's path. Unless told otherwise, damage to a folder may hide what is in it. */
  entry(id: number, code: string, text: string, more: { at?: Range; repair?: Repair; hides?: boolean } = {}): void {
    const { entries } = this.index;
    const { at = slotAt(entries.record(id)), repair, hides = entries.isDirectory(id) } = more;
    this.index.report('error', `exfat.${code}`, `${entries.path(id)} ${text}`, at, { entries: [id], repair, hides });
  }

  /** For entries in use that make no file. */
  stray(folder: number, set: EntrySet, offset: number): void {
    const { index } = this;
    const path = index.entries.path(folder);
    // Linux leaves name entries behind when it renames a file.
    if (set.type === TYPE.name || (set.type & SECONDARY && set.type & BENIGN)) {
      const message = `${path} has a secondary entry that is in use but belongs to no file. It is passed over.`;
      return index.report('warning', 'exfat.stray-entry', message, slotAt(offset));
    }
    const what =
      set.type === TYPE.file
        ? 'a file entry without its stream entry'
        : set.type === TYPE.stream
          ? 'a stream entry without its file entry'
          : `an entry of type ${hex(set.type, 2)}, which cannot stand there`;
    const message = `${path} has ${what}. A file or folder may be missing.`;
    index.report('error', 'exfat.broken-set', message, slotAt(offset), { entries: [folder], hides: true });
  }

  /** `consistent` tells that the set's clusters and sizes agree, without which a new checksum would only hide damage. */
  set(id: number, set: EntrySet, name: string, consistent: boolean): void {
    const { upcase } = this.exfat;
    if (set.length < set.statedLength || name.length < set.nameLength || name === '') {
      const cause =
        set.length < set.statedLength ? 'lacks some of the entries of its set' : 'lacks all or part of its name';
      return this.entry(id, 'broken-set', `${cause}. It is read from what is left.`);
    }
    const illegal = illegalName(name, A_NAME);
    if (illegal) this.entry(id, 'name', `has a name that other systems cannot open. ${illegal}`, { hides: false });
    const { sound } = set;
    if (sound && (!upcase || upcase.hash(name) === set.nameHash)) return;
    const { entries } = this.index;
    const values = [entries.parent(id), entries.record(id)];
    const seal = (label: string): Repair | undefined =>
      consistent && !illegal ? { label, action: 'seal', values, local: true } : undefined;
    if (sound) {
      const text = 'has the wrong hash for its name, so other systems list it but cannot open it.';
      return this.entry(id, 'name-hash', text, { repair: seal('Correct the hash'), hides: false });
    }
    const text = 'fails the checksum of its entry set, so its name, times, size or place may be wrong.';
    this.entry(id, 'set-checksum', text, { repair: seal('Accept the entry as it is') });
  }

  duplicate(id: number, other: number): void {
    const text = `has the name of “${visible(this.index.entries.name(other))}” in the same folder, so other systems can open only one of them.`;
    this.entry(id, 'duplicate-name', text, { hides: false });
  }

  /** Reports clusters that do not end just where the size does, and tells whether they do. */
  chain(id: number, { size, noChain }: Allocation, chain: Chain): boolean {
    const { geometry } = this.exfat;
    const { count, stop } = chain;
    const needed = id === ROOT ? count : Math.ceil(size / geometry.clusterSize);
    if (stop === 'end' && count === needed) return true;
    const [last, next] = [grouped(chain.last), grouped(chain.next)];
    const chained = count > 0 && !noChain;
    const whole = id !== ROOT && count === needed;
    const link = chained ? `links from cluster ${last} to` : count > 0 ? 'runs on to' : 'starts at';
    const [code, cause] = {
      end: [
        'chain-short',
        `has ${counted(size, 'byte')}, which need ${counted(needed, 'cluster')}, but its chain has ${grouped(count)}`,
      ],
      free: ['chain-broken', `has a chain that breaks off at cluster ${last}, whose cell is 0`],
      bad: ['bad-in-use', `uses cluster ${last}, which the FAT marks as bad`],
      loop: ['loop', `${link} cluster ${next}, which is already in its chain`],
      range: [
        'cluster-range',
        `${link} cluster ${next}, but the volume's clusters are 2 to ${grouped(geometry.clusterCount + 1)}`,
      ],
      barred: whole
        ? ['chain-long', `${link} cluster ${next}, though its size needs no more`]
        : ['shared-chain', `${link} cluster ${next}, which is another's or lies past what a folder can hold`],
    }[stop];
    // With all the clusters that its size needs, it reads the same once the chain ends.
    const mendable = chained && whole && stop !== 'bad';
    this.entry(id, code, `${cause}. ${whole ? 'It is read up to its size.' : 'The rest of it cannot be read.'}`, {
      at: chained ? cellRange(geometry, chain.last) : undefined,
      repair: mendable ? { label: 'End the chain here', action: 'end-chain', values: [chain.last] } : undefined,
    });
    return false;
  }

  /** Reports content that lies past the end of the image. */
  missing(id: number, extents: readonly Range[]): void {
    const missing = missingBytes(this.exfat.source, extents);
    if (missing > 0)
      this.entry(id, 'entry-cut-short', `is cut short: the image lacks ${counted(missing, 'byte')} of it.`);
  }
}
