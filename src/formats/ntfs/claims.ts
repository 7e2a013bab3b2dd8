import type { RegionKind } from '../../core/model/claims.ts';
import { claimContent } from '../../core/model/content.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { isCompressed, WOF_STREAM } from './content.ts';
import type { Attribute, NtfsFile } from './file.ts';
import { ATTRIBUTE_FLAG, LABEL, RECORD, TYPE } from './names.ts';

const OWN_FILES: Readonly<Record<number, string>> = {
  [RECORD.mft]: LABEL.mft,
  [RECORD.mirror]: LABEL.mirror,
  [RECORD.log]: LABEL.log,
  [RECORD.attributeTypes]: LABEL.attributeTypes,
  [RECORD.bitmap]: LABEL.clusterBitmap,
  [RECORD.boot]: LABEL.boot,
  [RECORD.upcase]: LABEL.upcase,
};

const TYPE_LABELS: Readonly<Record<number, string>> = {
  [TYPE.indexBlocks]: LABEL.index,
  [TYPE.bitmap]: LABEL.bitmap,
  [TYPE.list]: LABEL.list,
};

/** What the clusters of an attribute are, if they are the format's own. */
function metadataLabel({ number, names }: NtfsFile, { type, name }: Attribute): string | undefined {
  if (type !== TYPE.data) return TYPE_LABELS[type] ?? LABEL.attribute;
  if (name === '') return number <= RECORD.upcase ? OWN_FILES[number] : undefined;
  if (name === '$SDS' && number === RECORD.secure) return LABEL.descriptors;
  return name === '$J' && names[0]?.text === '$UsnJrnl' ? LABEL.journal : undefined;
}

function dataLabel(attribute: Attribute): string {
  if (attribute.flags & ATTRIBUTE_FLAG.encrypted) return LABEL.encrypted;
  return isCompressed(attribute) || attribute.name === WOF_STREAM ? LABEL.packed : LABEL.data;
}

/** Claims the bytes of a live attribute, and as slack what its clusters hold beyond them. */
export function claimAttribute(index: VolumeIndex, file: NtfsFile, attribute: Attribute, owner: number): void {
  const { extents, type } = attribute;
  if (attribute.resident) {
    if (type !== TYPE.data) return;
    for (const { offset, length } of extents) index.claimInside(offset, length, 'data', LABEL.resident, owner);
    return;
  }
  const isBad = file.number === RECORD.badClusters && type === TYPE.data;
  const own = metadataLabel(file, attribute);
  const kind: RegionKind = isBad ? 'bad' : own ? 'metadata' : 'data';
  const label = isBad ? LABEL.bad : (own ?? dataLabel(attribute));
  // Only decoding tells where compressed bytes end.
  const whole = isBad || isCompressed(attribute);
  claimContent(index, owner, extents, whole ? Infinity : attribute.size, whole ? Infinity : attribute.valid, {
    kind,
    label,
  });
}
