// What a file holds, from its attributes.
import { HOLE, type Range } from '../../core/bytes/source.ts';
import { contentIn } from '../../core/model/content.ts';
import type { Decoder } from '../../core/model/entries.ts';
import type { Attribute, NtfsFile } from './file.ts';
import { WOF } from './layout.ts';
import type { Mft } from './mft.ts';
import { ATTRIBUTE_FLAG, FILE_FLAG, RECORD, TYPE } from './names.ts';
import { lznt1Decoder, WOF_DECODERS } from './packed.ts';
import { isSpecial, MOST_REPARSE_BYTES, TAG, tagOf, targetOf } from './reparse.ts';

export const WOF_STREAM = 'WofCompressedData';
const WOF_IN_FILE = 2;

export interface Stream {
  /** Empty for the file's own content. */
  readonly name: string;
  readonly size: number;
  readonly extents: readonly Range[];
  /** The attribute that holds the bytes. */
  readonly stored?: Attribute;
  readonly decoder?: Decoder;
  /** Why there are no extents. */
  readonly unreadable?: string;
}

export interface Content {
  readonly kind?: 'link' | 'special';
  readonly target?: string;
  /** The file's own content, which a folder or a link has empty, then the named streams. */
  readonly streams: readonly Stream[];
}

const NOTHING: Stream = { name: '', size: 0, extents: [] };

const unreadable = ({ name, size }: Stream, cause: string): Stream => ({
  name,
  size,
  extents: [],
  unreadable: `Its content is not readable: ${cause}.`,
});

export const isCompressed = ({ type, resident, flags }: Attribute): boolean =>
  type === TYPE.data && !resident && (flags & ATTRIBUTE_FLAG.compressed) !== 0;

function streamOf(stored: Attribute): Stream {
  const { name, size, valid, resident, flags } = stored;
  if (flags & ATTRIBUTE_FLAG.encrypted && size > 0) {
    return unreadable({ name, size, extents: [] }, 'it is encrypted with EFS, and only its owner’s key opens it');
  }
  if (resident) return { name, size, extents: stored.extents, stored };
  if (isCompressed(stored)) return { name, size, extents: stored.extents, stored, decoder: lznt1Decoder(stored) };
  return { name, size, extents: contentIn(stored.extents, size, valid), stored };
}

function compacted(file: NtfsFile, own: Stream, reparse: Uint8Array): Stream {
  const { provider, method } = WOF.decode(reparse);
  if (provider !== WOF_IN_FILE) return unreadable(own, 'it is kept in a WIM archive, and this is only a pointer to it');
  const [stored, decoder] = [file.find(TYPE.data, WOF_STREAM), WOF_DECODERS.at(method)];
  if (!decoder) return unreadable(own, 'it is compacted by an unknown method');
  if (!stored) return unreadable(own, `it is compacted, but the stream ${WOF_STREAM} is missing`);
  if (stored.size === 0) return unreadable(own, `it is compacted, but the stream ${WOF_STREAM} is empty`);
  const packed = streamOf(stored);
  return { ...packed, name: '', size: own.size, decoder };
}

function ownStream(file: NtfsFile, reparse?: Uint8Array): Stream {
  const data = file.find(TYPE.data);
  if (!data || file.directory) return NOTHING;
  const own = streamOf(data);
  if (own.size === 0) return own;
  const tag = reparse && tagOf(reparse);
  if (reparse && tag === TAG.compacted) return compacted(file, own, reparse);
  const elsewhere = tag === TAG.deduplicated || file.flags & (FILE_FLAG.offline | FILE_FLAG.recallOnAccess);
  if (!elsewhere || !own.extents.some(({ offset }) => offset === HOLE)) return own;
  return unreadable(
    own,
    tag === TAG.deduplicated
      ? 'it is deduplicated, and lies in the chunk store in System Volume Information'
      : 'it is offline, kept in the cloud or in other storage, and this is only a placeholder',
  );
}

export function reparseValue(mft: Mft, file: NtfsFile): Uint8Array | undefined {
  const attribute = file.find(TYPE.reparse);
  return attribute && mft.valueOf(attribute).read(0, MOST_REPARSE_BYTES);
}

export function contentOf(mft: Mft, file: NtfsFile): Content {
  const reparse = reparseValue(mft, file);
  const target = reparse && targetOf(reparse);
  const kind = target !== undefined ? 'link' : reparse && isSpecial(tagOf(reparse)) ? 'special' : undefined;
  const streams = [kind ? NOTHING : ownStream(file, reparse)];
  // The stream of bad clusters is as large as the volume, and is no content.
  if (file.number !== RECORD.badClusters) {
    for (const attribute of file.attributes) {
      const isNamed = attribute.type === TYPE.data && attribute.name !== '';
      if (isNamed && attribute !== streams[0].stored) streams.push(streamOf(attribute));
    }
  }
  return { kind, target, streams };
}
