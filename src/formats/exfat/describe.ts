import { byteSize, counted, grouped, hex, spanText, visible } from '../../core/bytes/display.ts';
import { positionIn } from '../../core/bytes/extents.ts';
import { u32 } from '../../core/bytes/integers.ts';
import { endOf, roundDown } from '../../core/bytes/source.ts';
import { extentSource } from '../../core/bytes/views.ts';
import { clusterOffset, clusterTarget, FIRST_CLUSTER, isCluster } from '../../core/dos/clusters.ts';
import { FOLDER_LABELS } from '../../core/dos/folders.ts';
import { bitsMeaning } from '../../core/model/allocation.ts';
import { NONE } from '../../core/model/entries.ts';
import { bytes, describeField, reserved, uint } from '../../core/model/layout.ts';
import type { Region } from '../../core/model/regions.ts';
import type { Field, Structure } from '../../core/model/structure.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { SlotDescriber } from './describe-slot.ts';
import { bootChecksum, cellRange, regionSize, type Geometry } from './geometry.ts';
import { BOOT, CELL, CELL_SIZE, LABEL, OEM_PARAMETER, OEM_PARAMETERS, REGION } from './layout.ts';
import type { Exfat } from './system.ts';
import { MAX_UPCASE_BYTES, upcaseValues } from './upcase.ts';

/** The bitmap and the up-case table are shown in rows of this many bytes. */
const ROW = 16;

function describeBootSector({ source, geometry }: Exfat, offset: number): Structure {
  const { sectorSize, clusterSize, tableOffset, dataOffset, rootCluster, size } = geometry;
  const structure = BOOT.describe(source, offset, {
    title: offset === 0 ? undefined : 'Backup boot sector',
    summary:
      offset === geometry.bootOffset
        ? `Describes an exFAT volume of ${byteSize(size)}.`
        : 'This copy is not the one in use.',
    notes:
      offset === geometry.bootOffset
        ? {
            tableSector: { target: tableOffset },
            heapSector: { target: dataOffset },
            rootCluster: { target: clusterOffset(geometry, rootCluster) },
            sectorShift: { meaning: `Sectors of ${byteSize(sectorSize)}` },
            clusterShift: { meaning: `Clusters of ${byteSize(clusterSize)}` },
          }
        : {},
    extra: [describeField(source, offset, reserved(BOOT.size, sectorSize - BOOT.size, 'Rest of the sector'))],
  });
  const links = [
    { label: 'Checksum', offset: offset + REGION.checksum * sectorSize },
    offset === 0 ? { label: 'Backup', offset: regionSize(geometry) } : { label: 'Main boot sector', offset: 0 },
  ];
  return { ...structure, links };
}

function describeBootRegion(exfat: Exfat, inside: number): Structure {
  const { source, geometry } = exfat;
  const length = geometry.sectorSize;
  const [start, offset] = [roundDown(inside, regionSize(geometry)), roundDown(inside, length)];
  const sector = (offset - start) / length;
  const of = (title: string, ...specs: Parameters<typeof describeField>[2][]): Structure => ({
    title: start === 0 ? title : `${title} (backup)`,
    offset,
    length,
    fields: specs.map((spec) => describeField(source, offset, spec)),
  });
  if (sector === 0) return describeBootSector(exfat, offset);
  if (sector < REGION.oem) {
    const signature = uint('Signature', length - 4, 4, { hex: true });
    return of(`Extended boot sector ${sector}`, bytes('Boot code', 0, length - 4), signature);
  }
  if (sector === REGION.reserved) return of('Reserved sector', reserved(0, length));
  if (sector === REGION.checksum) {
    const sum = bootChecksum(source, start, length);
    const meaning = (stored: number): string =>
      stored === sum ? 'Right for the 11 sectors before' : `Should be ${hex(sum, 8)}`;
    return of(
      'Boot checksum',
      uint('Checksum', 0, 4, { hex: true, meaning }),
      bytes('The same, repeated', 4, length - 4),
    );
  }
  const used = OEM_PARAMETERS * OEM_PARAMETER.size;
  if (inside >= offset + used) {
    return {
      ...of('After the OEM parameters', bytes('Reserved', used, length - used)),
      offset: offset + used,
      length: length - used,
    };
  }
  return OEM_PARAMETER.describe(source, offset + roundDown(inside - offset, OEM_PARAMETER.size));
}

function cellMeaning(geometry: Geometry, cluster: number, value: number): string {
  if (cluster < FIRST_CLUSTER) return cluster === 0 ? 'Reserved: the media type' : 'Reserved';
  if (value === 0) return 'In no chain: free, or in a file that needs none';
  if (isCluster(geometry, value)) return `Continues in cluster ${grouped(value)}`;
  return value === CELL.bad ? 'Bad cluster' : value > CELL.bad ? 'End of the chain' : 'No such cluster';
}

function describeCell({ source, geometry }: Exfat, inside: number, region: Region, index: VolumeIndex): Structure {
  const cluster = Math.floor((inside - region.claim.offset) / CELL_SIZE);
  const copy = Math.floor((inside - geometry.tableOffset) / geometry.tableSize);
  const range = cellRange(geometry, cluster, 1, copy);
  const value = u32(source.readPadded(range.offset, CELL_SIZE), 0);
  const data = clusterTarget(geometry, cluster);
  const name = data === undefined ? `Cell ${cluster}` : `Cluster ${grouped(cluster)}`;
  const field = describeField(source, range.offset, uint(name, 0, CELL_SIZE, { hex: true }), {
    meaning: cellMeaning(geometry, cluster, value),
    target: data && isCluster(geometry, value) ? cellRange(geometry, value, 1, copy).offset : undefined,
  });
  const owner = data && data < source.size ? index.regions(0.5).at(data).owner : NONE;
  return {
    ...range,
    title: `${region.label} cell`,
    fields: [field],
    summary: 'A cell counts only while the bitmap marks its cluster as used, and its file has a chain.',
    links: data ? [{ label: name, offset: data }] : [],
    entry: owner === NONE ? undefined : owner,
  };
}

function rowOf(
  title: string,
  inside: number,
  { claim }: Region,
  step: number,
  fieldAt: (offset: number) => Field,
): Structure {
  const offset = roundDown(inside, ROW);
  const count = Math.ceil(Math.min(ROW, endOf(claim) - offset) / step);
  const fields = Array.from({ length: count }, (_, i) => fieldAt(offset + i * step));
  return { title, offset, length: count * step, fields };
}

function describeBits({ source, geometry, bitmap }: Exfat, inside: number, region: Region): Structure {
  // The bitmap that is not in use is taken to lie in one piece.
  const extents = positionIn(bitmap, inside) < 0 ? [region.claim] : bitmap;
  return rowOf(LABEL.bitmap, inside, region, 1, (offset) => {
    const first = FIRST_CLUSTER + 8 * positionIn(extents, offset);
    const count = Math.min(8, geometry.clusterCount + FIRST_CLUSTER - first);
    if (count <= 0) return describeField(source, offset, reserved(0, 1, 'After the last cluster'));

    return describeField(source, offset, uint(spanText('Cluster', first, count), 0, 1, { hex: true }), {
      meaning: bitsMeaning(source.readPadded(offset, 1), count, first),
      target: clusterOffset(geometry, first),
    });
  });
}

const character = (unit: number): string => `U+${hex(unit, 4).slice(2)} ${visible(String.fromCharCode(unit))}`;

/** The name and the meaning of each value in the up-case table. */
function upcaseNotes({ source, upcaseExtents }: Exfat): Pick<Field, 'name' | 'meaning'>[] {
  return [...upcaseValues(extentSource(source, upcaseExtents).read(0, MAX_UPCASE_BYTES))].flatMap(
    ({ unit, value, skips }) =>
      skips
        ? [
            { name: 'Skip mark', meaning: 'A count follows' },
            { name: 'Skip count', meaning: `${counted(value, 'character')} from ${character(unit)} stay as they are` },
          ]
        : { name: character(unit), meaning: value === unit ? 'Stays as it is' : `Becomes ${character(value)}` },
  );
}

export function createDescriber(
  exfat: Exfat,
): (offset: number, region: Region, index: VolumeIndex) => Structure | undefined {
  const slots = new SlotDescriber(exfat);
  let notes: ReturnType<typeof upcaseNotes> | undefined;
  return (inside, region, index) => {
    const { label, kind } = region;
    if (FOLDER_LABELS.includes(label)) return slots.describe(inside, region, index);
    if (kind !== 'metadata') return undefined;
    if (label === LABEL.boot || label === LABEL.backup) return describeBootRegion(exfat, inside);
    if (label === LABEL.bitmap) return describeBits(exfat, inside, region);
    if (label !== LABEL.upcase) return describeCell(exfat, inside, region, index);
    const known = (notes ??= upcaseNotes(exfat));
    return rowOf(label, inside, region, 2, (offset) =>
      describeField(
        exfat.source,
        offset,
        uint('Value', 0, 2, { hex: true }),
        known[positionIn(exfat.upcaseExtents, offset) / 2],
      ),
    );
  };
}
