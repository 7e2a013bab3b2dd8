import { crc32 } from '../../../codecs/crc.ts';
import { encodeInt, writeInt } from '../../../core/bytes/integers.ts';
import type { Overlay } from '../../../core/bytes/overlay.ts';
import { FillSource, MemorySource } from '../../../core/bytes/source.ts';
import { encodeUtf16 } from '../../../core/bytes/text.ts';
import { keepsAttributes } from '../../../core/dos/attributes.ts';
import { clusterAt, FIRST_CLUSTER } from '../../../core/dos/clusters.ts';
import { illegalName, nameProblem } from '../../../core/dos/names.ts';
import { TIME_RANGE } from '../../../core/dos/times.ts';
import type { Maker, Setting, Settings, Traits } from '../../../core/model/format.ts';
import { sizeChoices, walkNodes } from '../../../core/model/rewrite.ts';
import { Refusal } from '../../../core/refusal.ts';
import type { Work } from '../../../core/work.ts';
import { bootChecksum, cellRange, MAX_CLUSTER_SIZE, regionSize, SECTOR_SIZES, type Geometry } from '../geometry.ts';
import {
  BITMAP,
  BOOT,
  BOOT_SIGNATURE,
  CELL,
  EXTENDED_SIGNATURE,
  NAME,
  REGION,
  SLOT_SIZE,
  TYPE,
  UPCASE,
  VOLUME_LABEL,
} from '../layout.ts';
import { A_NAME } from '../problems.ts';
import { recommendedUpcase, type Upcase } from '../upcase.ts';
import { planVolume } from './plan.ts';
import { Space } from './space.ts';
import { folderBytes, Store, type ExfatNode } from './store.ts';

const MAX_LABEL_LENGTH = 11;
const CLUSTER_SIZES = Array.from({ length: Math.log2(MAX_CLUSTER_SIZE / 256) }, (_, i) => 512 * 2 ** i);

const SETTINGS: readonly Setting[] = [
  { key: 'size', label: 'Size', type: 'size', initial: 64 * 2 ** 20 },
  { key: 'label', label: 'Label', type: 'text', initial: '', hint: `Up to ${MAX_LABEL_LENGTH} characters` },
  { key: 'sectorSize', label: 'Sector size', type: 'choice', initial: '512', choices: sizeChoices(SECTOR_SIZES) },
  {
    key: 'clusterSize',
    label: 'Cluster size',
    type: 'choice',
    initial: 'auto',
    choices: { auto: 'By size', ...sizeChoices(CLUSTER_SIZES) },
  },
];

const TRAITS: Traits = {
  folders: 'real',
  nameKey: (name) => recommendedUpcase().key(name),
  times: { modified: 10, created: 10, accessed: 2000 },
  timeRange: TIME_RANGE,
  keepsAttributes,
  maxFileSize: Number.MAX_SAFE_INTEGER,
  nameProblem: (path) => nameProblem(path[path.length - 1], A_NAME),
};

const labelProblem = (label: string): string | undefined =>
  label.length > MAX_LABEL_LENGTH
    ? `An exFAT label can have at most ${MAX_LABEL_LENGTH} characters.`
    : label && illegalName(label, 'An exFAT label');

export const settingsOf = ({ size, sectorSize, clusterSize }: Geometry, label = ''): Settings => ({
  size,
  label: labelProblem(label) ? '' : label,
  sectorSize: String(sectorSize),
  clusterSize: String(clusterSize),
});

/** `hlt`, with which the specification has a volume that does not boot fill its boot code. */
const HALT = 0xf4;

function bootRegion(geometry: Geometry, label: Uint8Array): Uint8Array {
  const { sectorSize, clusterCount } = geometry;
  const region = new Uint8Array(regionSize(geometry));
  const values = {
    jump: Uint8Array.of(0xeb, 0x76, 0x90),
    name: NAME,
    sectorCount: geometry.size / sectorSize,
    tableSector: geometry.tableOffset / sectorSize,
    tableSectors: geometry.tableSize / sectorSize,
    heapSector: geometry.dataOffset / sectorSize,
    clusterCount,
    revision: 0x100,
    sectorShift: Math.log2(sectorSize),
    clusterShift: Math.log2(geometry.clusterSize / sectorSize),
    tableCount: 1,
    drive: 0x80,
    code: new Uint8Array(BOOT.fields.code.length).fill(HALT),
    signature: BOOT_SIGNATURE,
  };
  BOOT.encode(values, true, region);
  for (let sector = 1; sector < REGION.oem; sector++)
    writeInt(region, (sector + 1) * sectorSize - 4, 4, EXTENDED_SIGNATURE);
  // The serial number follows from the settings, so that the same input gives the same bytes.
  return BOOT.encode({ serial: (crc32(region) ^ crc32(label)) >>> 0 }, true, region);
}

/** Fills a volume that has its main boot region and is zero after the backup's place. `others` are the root's own sets. */
export function* layOut(
  draft: Overlay,
  geometry: Geometry,
  upcase: Upcase,
  { children, others = [] }: Pick<ExfatNode, 'children' | 'others'>,
  now: number,
): Work {
  const { sectorSize, dataOffset } = geometry;
  const bitmapSize = Math.ceil(geometry.clusterCount / 8);
  const space = new Space(draft, geometry, [{ offset: dataOffset, length: bitmapSize }]);
  const store = new Store(space, upcase, now);
  const bitmap = space.fit([], bitmapSize);
  const table = store.content([], new MemorySource(upcase.stored));
  const system = [
    BITMAP.encode({ type: TYPE.bitmap, firstCluster: FIRST_CLUSTER, size: bitmapSize }),
    UPCASE.encode({
      type: TYPE.upcase,
      checksum: upcase.checksum,
      firstCluster: clusterAt(geometry, table[0].offset),
      size: upcase.stored.length,
    }),
  ];
  // Some readers expect these three first, and in this order.
  const label = others.find(([type]) => type === TYPE.label) ?? VOLUME_LABEL.encode({ type: TYPE.label });
  const root = yield* store.folder({
    children,
    others: [label, ...system, ...others.filter(([type]) => type !== TYPE.label)],
  });
  draft.write(cellRange(geometry, 0).offset, new Uint8Array(Uint32Array.of(CELL.media, CELL.end).buffer));
  for (const extents of [bitmap, table, root]) space.writeChain(extents);
  space.commit();

  BOOT.patch(draft, 0, { rootCluster: clusterAt(geometry, root[0].offset) });
  const sums = new FillSource(encodeInt(4, bootChecksum(draft, 0, sectorSize)), sectorSize);
  draft.update(REGION.checksum * sectorSize, sums.read(0, sectorSize));
  draft.update(regionSize(geometry), draft.read(0, regionSize(geometry)));
}

export const exfatMaker: Maker = {
  traits: TRAITS,
  settings: SETTINGS,
  extension: 'img',
  *create(draft, settings, children) {
    const text = String(settings.label).trim();
    const problem = labelProblem(text);
    if (problem) throw new Refusal(problem);
    const label = VOLUME_LABEL.encode({ type: TYPE.label, length: text.length });
    label.set(encodeUtf16(text), VOLUME_LABEL.fields.text.offset);

    const upcase = recommendedUpcase();
    const sizes = [upcase.stored.length, 3 * SLOT_SIZE + folderBytes({ children })];
    for (const { node } of walkNodes(children)) {
      const size = node.children ? Math.max(SLOT_SIZE, folderBytes(node)) : (node.content?.size ?? 0);
      if (sizes.push(size) % 4096 === 0) yield;
    }
    const wishes = {
      size: Number(settings.size),
      sectorSize: Number(settings.sectorSize),
      clusterSize: Number(settings.clusterSize) || undefined,
    };
    const geometry = planVolume(wishes, sizes);
    draft.resize(geometry.size);
    draft.write(0, bootRegion(geometry, label));
    // The earliest time stands in for the clock, so that the same input gives the same bytes.
    yield* layOut(draft, geometry, upcase, { children, others: [label] }, TIME_RANGE[0]);
  },
};
