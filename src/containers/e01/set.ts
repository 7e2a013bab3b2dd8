import { equalBytes, isZero } from '../../core/bytes/search.ts';
import type { Finding } from '../../core/model/findings.ts';
import { Refusal } from '../../core/refusal.ts';
import { finding, type NamedFile, type Opener } from '../container.ts';
import { FILE_HEADER, isSealed, SHORT_VOLUME_BYTES, SIGNATURE, VOLUME } from './layout.ts';
import { isLastSection, sectionsOf, segmentName, type Section } from './segments.ts';
import { Table } from './tables.ts';

export type Volume = ReturnType<typeof VOLUME.decode>;

/** The sections that are not about chunks. The first few of each kind are all that a sound set has. */
const KEPT = ['header2', 'header', 'digest', 'hash', 'error2'];
const MOST_KEPT = 4;

/** What the segments of a set hold. */
export class SegmentSet {
  segmentCount = 0;
  volume?: Volume;
  /** The tables in order. Where some are lost, a new run starts. */
  readonly runs: Table[][] = [[]];
  readonly sections: Section[] = [];
  readonly findings: Finding[] = [];

  /** Takes any segment, and reads the set from its first. */
  async read(given: NamedFile, opener: Opener): Promise<void> {
    const givenNumber = FILE_HEADER.read(given.source, 0).segment;
    for (let more = true; more;) {
      const number = ++this.segmentCount;
      const name = segmentName(given.name, number);
      const file =
        number === givenNumber ? given : await opener.part(given, name, `segment ${number} of ${given.name}`);
      const { signature, segment } = FILE_HEADER.read(file.source, 0);
      if (signature !== SIGNATURE || segment !== number)
        throw new Refusal(`${file.name} is not segment ${number} of an E01 set.`);
      const ending = await this.readSegment(file, () => opener.progress(`Opening ${given.name}`, this.share));
      more = ending ? ending === 'next' : given.folder.find(segmentName(given.name, number + 1)) !== undefined;
    }
  }

  private chunksSeen = 0;

  private get share(): number {
    const { volume } = this;
    return volume?.sectorCount ? Math.min(1, (this.chunksSeen * volume.sectorsPerChunk) / volume.sectorCount) : 0;
  }

  private report(code: string, message: string): void {
    if (this.findings.at(-1)?.message !== message) this.findings.push(finding('error', `e01.${code}`, message));
  }

  /** Gives the type of the section that ends the segment, if it is reached. */
  private async readSegment(file: NamedFile, pause: () => void | Promise<void>): Promise<string | undefined> {
    // Chunks, their table and its copy come in that order. Any of the three may be absent.
    let group: { chunks?: Section; table?: Table; expected?: boolean } = {};
    const closeGroup = (): void => {
      if (group.table) this.runs[this.runs.length - 1].push(group.table);
      else if (group.expected) this.runs.push([]);
      this.chunksSeen += group.table?.count ?? 0;
      group = {};
    };
    for (const section of sectionsOf(file)) {
      const { type } = section;
      if (!section.sound) this.report('section', `The descriptor of a section of ${file.name} fails its checksum.`);
      if (type === 'sectors' || (type === 'table' && (group.table || !group.chunks))) closeGroup();
      if (type === 'sectors') group = { chunks: section, expected: section.length > 0 };
      else if (type === 'table' || type === 'table2') {
        const table = Table.read(section, group.chunks);
        if (!table) this.report('table', `The header of a chunk table in ${file.name} is damaged.`);
        else if (group.table) group.table.addCopy(table);
        else group.table = table;
        group.expected = true;
      } else if (['volume', 'disk', 'data'].includes(type)) this.readVolume(section);
      else if (KEPT.includes(type) && this.sections.filter((kept) => kept.type === type).length < MOST_KEPT)
        this.sections.push(section);
      if (isLastSection(section)) {
        closeGroup();
        return type;
      }
      await pause();
    }
    closeGroup();
    this.runs.push([]);
    this.report('cut-short', `${file.name} is cut short, or its chain of sections is broken.`);
    return undefined;
  }

  private readVolume({ file, offset, length }: Section): void {
    const size = length < VOLUME.size ? SHORT_VOLUME_BYTES : VOLUME.size;
    if (!isSealed(file.source, offset, size))
      return this.report('section', `A volume section of ${file.name} fails its checksum.`);
    const volume = VOLUME.read(file.source, offset);
    if (size < VOLUME.size) volume.setId.fill(0);
    const first = this.volume ?? volume;
    const [ids, counts] = [
      [volume.setId, first.setId],
      [volume.sectorCount, first.sectorCount],
    ];
    // Some tools leave the identifier at zero, and then only the size can tell.
    const foreign = ids.some(isZero) ? !counts.includes(0) && counts[0] !== counts[1] : !equalBytes(ids[0], ids[1]);
    if (foreign) throw new Refusal(`${file.name} belongs to another E01 set.`);
    // An acquisition from a stream may leave the counts at zero until a later copy.
    if (!this.volume?.sectorCount) this.volume = volume;
  }
}
