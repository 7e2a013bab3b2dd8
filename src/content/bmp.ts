import type { Work } from '../core/work.ts';
import { broken, unchecked, type Reader, type Walk } from './reader.ts';
import { BMP } from './types.ts';

const FILE_HEADER_BYTES = 14;
const INFO_SIZES = [12, 40, 52, 56, 64, 108, 124];
const DEPTHS = [1, 2, 4, 8, 16, 24, 32];
/** The methods that store plain rows. The others state the size of their data. */
const PLAIN = [0, 3, 6];
const MAX_SIDE = 2 ** 17;
/** Some writers round the size up. */
const MAX_PADDING = 4;

export function* walkBmp(reader: Reader): Work<Walk | undefined> {
  const infoBytes = reader.uint(FILE_HEADER_BYTES, 4);
  if (!reader.has(0, 'BM') || !INFO_SIZES.includes(infoBytes)) return undefined;
  const [stated, pixels, header] = [reader.uint(2, 4), reader.uint(10, 4), FILE_HEADER_BYTES + infoBytes];
  const side = infoBytes === 12 ? 2 : 4;
  // A negative height means that the top row comes first.
  const [width, height] = [reader.uint(18, side), Math.abs(reader.uint(18 + side, side) | 0)];
  const [planes, depth] = [reader.uint(18 + 2 * side, 2), reader.uint(20 + 2 * side, 2)];
  const method = infoBytes === 12 ? 0 : reader.uint(30, 4);
  if (planes !== 1 || !DEPTHS.includes(depth) || method > 6 || pixels < header || pixels > 2 ** 16) return undefined;
  if (width * height === 0 || Math.max(width, height) > MAX_SIDE) return undefined;
  const pixelBytes = PLAIN.includes(method) ? 4 * Math.ceil((width * depth) / 32) * height : reader.uint(34, 4);
  const hasProfile = infoBytes === 124 && reader.has(70, 'DEBM');
  const needed = Math.max(
    pixels + pixelBytes,
    hasProfile ? FILE_HEADER_BYTES + reader.uint(126, 4) + reader.uint(130, 4) : 0,
  );
  const end = stated > needed && stated <= needed + MAX_PADDING ? stated : needed;
  if (end > reader.size) return broken(reader, BMP, header, end, '');
  return unchecked(BMP, end, header, header, 'Its header gives the size of its rows. Pixels have no checksum.');
}
