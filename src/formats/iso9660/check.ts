import { prefetched } from '../../core/bytes/chunks.ts';
import { counted, grouped } from '../../core/bytes/display.ts';
import { readUint } from '../../core/bytes/integers.ts';
import { reportCutShort } from '../../core/model/damage.ts';
import { reportUndecodable, type Undecodable } from '../../core/model/decoding.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { LABEL, SECTOR, VOLUME } from './layout.ts';
import { checkPathTables } from './path-tables.ts';
import type { Reader } from './read.ts';
import { readZisofsHeader } from './zisofs.ts';

function checkDescriptors({ disc, newest, sessions, end }: Reader, index: VolumeIndex): void {
  const { origin } = disc;
  const [first] = newest.descriptors;
  const at = { offset: newest.set.offset, length: SECTOR };
  if (first.kind !== 'plain') {
    const message =
      'The primary volume descriptor is destroyed, so most systems cannot mount the disc. A supplementary one is used.';
    index.report('error', 'iso9660.descriptor', message, at);
  }
  if (!newest.terminated) {
    index.report('warning', 'iso9660.no-terminator', 'The volume descriptors end without a terminator.', at);
  }
  for (const { fields, offset } of newest.descriptors) {
    if (fields.blockCount === readUint(fields.blockCountTwin, 0, 4, false)) continue;
    const message = 'The two byte orders of the volume’s size differ. The little-endian one is used.';
    index.report('warning', 'iso9660.byte-orders', message, VOLUME.range('blockCount', offset));
  }
  // Copies of a disc often lack the padding at its end.
  reportCutShort(index, end, index.findings.has('iso9660.out-of-range'));
  if (origin > 0) {
    const message = `This is a later session by itself, from sector ${grouped(origin / SECTOR)} of its disc. Its addresses are moved to fit, and files that it takes from earlier sessions are not in the image.`;
    index.report('note', 'iso9660.lone-session', message, at);
  }
  if (sessions.length > 1) {
    const message = `The disc has ${counted(sessions.length, 'session')}. The last is shown, and files that only an earlier one has are listed as deleted.`;
    index.report('note', 'iso9660.sessions', message, at);
  }
  if (newest.hasUdf) {
    const message = 'The disc also has a UDF file system, which Blocklens does not read. It may hold further files.';
    index.report('note', 'iso9660.udf', message, newest.set);
  }
}

/** Claims and checks the headers apart from the walk, so that these scattered reads can be gathered. */
function* checkCompressed({ disc: { source }, compressed }: Reader, index: VolumeIndex): Work {
  const { entries } = index;
  const headers = compressed.map((id) => ({ id, offset: entries.extents(id)[0].offset, length: 1 }));
  let done = 0;
  for (const at of prefetched(source, headers)) {
    const { id, offset } = at;
    const length = readZisofsHeader(source, offset)?.length ?? 0;
    if (length <= entries.extents(id)[0].length) index.claimInside(offset, length, 'metadata', LABEL.zisofs, id);
    if (index.content(id).size < entries.size(id)) {
      const message = `${entries.path(id)} is marked as compressed, but its zisofs header is broken or gives a smaller size.`;
      index.report('error', 'iso9660.zisofs', message, { offset, length: 1 }, { entries: [id] });
    }
    if (++done % 256 === 0) yield done / headers.length;
  }
}

export function* check(reader: Reader, index: VolumeIndex, faults: Undecodable): Work {
  checkDescriptors(reader, index);
  yield* checkCompressed(reader, index);
  reportUndecodable(index, 'iso9660.zisofs', faults);
  if (index.cutShort) return;
  for (const descriptor of reader.newest.descriptors)
    yield* checkPathTables(reader.disc, index, reader.claimer, descriptor);
}
