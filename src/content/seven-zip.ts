import type { Work } from '../core/work.ts';
import { crcOf } from './checksums.ts';
import { broken, unchecked, type Reader, type Walk } from './reader.ts';
import { SEVEN_ZIP } from './types.ts';

const START_BYTES = 32;

/** The start says where the header is, which ends the file. Each has a CRC. The members are not unpacked. */
export function* walkSevenZip(reader: Reader): Work<Walk | undefined> {
  if (reader.size < START_BYTES || (yield* crcOf(reader, 12, START_BYTES)) !== reader.uint(8, 4)) return undefined;
  const header = START_BYTES + reader.uint(12, 8);
  const end = header + reader.uint(20, 8);
  if (end > reader.size || (yield* crcOf(reader, header, end)) !== reader.uint(28, 4)) {
    return broken(reader, SEVEN_ZIP, START_BYTES, end, 'The header at its end fails its CRC.');
  }
  return unchecked(
    SEVEN_ZIP,
    end,
    START_BYTES,
    end,
    'The header at its end has the right CRC. Members are not checked.',
  );
}
