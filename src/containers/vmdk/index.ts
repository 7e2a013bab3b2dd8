import { grouped } from '../../core/bytes/display.ts';
import { totalLength, type ByteSource, type Piece } from '../../core/bytes/source.ts';
import { SliceSource } from '../../core/bytes/views.ts';
import { Refusal } from '../../core/refusal.ts';
import { factsOf } from '../../core/model/facts.ts';
import { damaged, finding, type Container, type NamedFile, type Opener } from '../container.ts';
import { endToEnd, zeros } from '../mapped.ts';
import { exactParent, inheritedFindings } from '../parents.ts';
import { holds, MAX_DISK_BYTES, SECTOR_BYTES } from '../reading.ts';
import { isDescriptor, readDescriptor, type Descriptor } from './descriptor.ts';
import { ESX_MAGIC, HEADER, MAGIC, sparseExtent } from './sparse.ts';

const NO_PARENT = 'ffffffff';
const [FLAT_TYPES, SPARSE_TYPES] = [
  ['FLAT', 'VMFS'],
  ['SPARSE', 'VMFSSPARSE'],
];
const EXTENT_ENDING = /-(s\d{3,}|delta)(?=\.vmdk$)/i;

const isSparse = (source: ByteSource): boolean => holds(source, 0, MAGIC) || holds(source, 0, ESX_MAGIC);

/** A content ID, which some tools write without its leading zeros. */
const idText = (id: string | undefined): string | undefined => id?.toLowerCase().padStart(8, '0');

function descriptorIn(file: NamedFile): Descriptor {
  if (!isSparse(file.source)) return readDescriptor(file, 0, file.source.size);
  const { magic, descriptor, descriptorSize } = HEADER.read(file.source, 0);
  return readDescriptor(
    file,
    descriptor * SECTOR_BYTES,
    magic === MAGIC && descriptor > 0 ? descriptorSize * SECTOR_BYTES : 0,
  );
}

async function joinExtents(
  file: NamedFile,
  { extents }: Descriptor,
  parent: ByteSource | undefined,
  opener: Opener,
): Promise<ByteSource> {
  if (extents.length === 0 || totalLength(extents) > MAX_DISK_BYTES)
    throw damaged(file, 'its descriptor lists no extents, or ones that cannot be');
  const runs: Piece[] = [];
  let start = 0;
  for (const { readable, type, path, offset, length } of extents) {
    if (!readable) runs.push(opener.damage.lost(start, length));
    else if (type === 'ZERO') runs.push(zeros(start, length));
    else if (!path || ![...FLAT_TYPES, ...SPARSE_TYPES].includes(type)) {
      throw new Refusal(
        `${file.name} has an extent of the type ${type}, which Blocklens does not read. Make a raw image of it with “qemu-img convert -O raw”, and open that.`,
      );
    } else {
      const part = await opener.part(file, path, `an extent of ${file.name}`);
      if (part.source === file.source) throw damaged(file, 'it names itself as an extent');
      if (FLAT_TYPES.includes(type)) runs.push({ source: part.source, offset, length });
      else
        runs.push({
          source: sparseExtent(part, parent && new SliceSource(parent, start), opener.damage),
          offset: 0,
          length,
        });
    }
    start += length;
    await opener.progress(`Opening ${file.name}`, runs.length / extents.length);
  }
  return endToEnd(runs, opener.damage);
}

export const vmdk: Container = {
  id: 'vmdk',
  title: 'VMDK',
  kind: 'virtual',
  detect: ({ source }) => isSparse(source) || isDescriptor(source),
  async open(file, opener) {
    let descriptor = descriptorIn(file);
    const isBare = (): boolean => isSparse(file.source) && descriptor.extents.length === 0;
    if (isBare() && EXTENT_ENDING.test(file.name)) {
      file = await opener.part(
        file,
        file.name.replace(EXTENT_ENDING, ''),
        `the descriptor of the disk that ${file.name} is part of`,
      );
      descriptor = descriptorIn(file);
    }
    const [{ values, extents }, { name }] = [descriptor, file];
    if ([...values.keys()].some((key) => /^(ddb\.)?encryption\./.test(key)))
      throw new Refusal(`${name} is encrypted. Decrypt it in VMware first.`);
    const parentId = idText(values.get('parentcid')) ?? NO_PARENT;
    const hint = values.get('parentfilenamehint');
    const parent = parentId === NO_PARENT ? undefined : await exactParent(file, opener, [hint], [parentId]);
    const alone = `${name} has no descriptor. It may be only one extent of a disk, or only the changes to another.`;
    return {
      // A disk in one file often names another in its descriptor, because it was renamed or streamed.
      source: isSparse(file.source)
        ? sparseExtent(file, parent?.source, opener.damage)
        : await joinExtents(file, descriptor, parent?.source, opener),
      identity: idText(values.get('cid')),
      sectorSize: Number(values.get('ddb.logicalsectorsize')) || undefined,
      findings: [...(isBare() ? [finding('warning', 'vmdk.no-descriptor', alone)] : []), ...inheritedFindings(parent)],
      facts: factsOf({
        Type: values.get('createtype'),
        Extents: grouped(extents.length || 1),
        Adapter: values.get('ddb.adaptertype'),
        Parent: parent?.name,
      }),
    };
  },
};
