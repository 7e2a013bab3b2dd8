import { isZero, trimmedLength } from '../../core/bytes/search.ts';
import { sniff, SNIFF_BYTES } from '../../content/sniff.ts';
import type { DeletedFile } from '../case.ts';
import { textureOf } from './continuity.ts';
import type { Space } from '../space.ts';
import { isText } from './tails.ts';

/** Extensions whose files start alike. Each line has the ones that `sniff` gives for them. */
const FAMILIES = [
  'jpg jpeg jpe thm',
  'zip docx xlsx pptx odt ods odp odg epub jar apk doc xls ppt',
  'mp4 m4a m4v mov 3gp heic avif',
  'ogg ogv oga opus',
  'tif tiff dng cr2 nef arw',
  'exe dll',
  'gz tgz',
  'mpg mpeg',
  'mkv webm',
  ...'png gif pdf wav bmp webp avi mp3 flac 7z rar xz bz2'.split(' '),
];
const FAMILY_OF = new Map(FAMILIES.flatMap((line) => line.split(' ').map((extension) => [extension, line] as const)));
/** `.doc` was plain text for years, and programs still export tables as text under `.xls`. */
const TEXTUAL = new Set('doc xls txt log csv md ini cfg json xml htm html c h cpp js py sh bat'.split(' '));

/** What a cluster's first bytes say about it being the start of a file with this name. */
export type Opening = 'signature' | 'text' | 'wrong' | 'blank' | 'unknown';

export function openingOf(space: Space, { extension, size }: DeletedFile, cluster: number): Opening {
  const head = space.read(cluster, Math.min(size, SNIFF_BYTES));
  if (isZero(head)) return 'blank';
  const family = FAMILY_OF.get(extension);
  if (family && FAMILY_OF.get(sniff(head)?.extension ?? '') === family) return 'signature';
  if (!TEXTUAL.has(extension)) return family ? 'wrong' : 'unknown';
  // Text in UTF-16 has zeros all through it.
  if (isText(head.subarray(0, trimmedLength(head)).filter((byte) => byte !== 0))) return 'text';
  return sniff(head) || textureOf(head) === 'dense' ? 'wrong' : 'unknown';
}

export const promisesContent = ({ extension }: DeletedFile): boolean =>
  FAMILY_OF.has(extension) || TEXTUAL.has(extension);

/** Whether the name promises content that the cluster does not have. */
export function beliesName(space: Space, file: DeletedFile): boolean {
  const opening = openingOf(space, file, file.start);
  return opening === 'wrong' || (opening === 'blank' && promisesContent(file));
}
