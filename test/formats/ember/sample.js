import { noise } from '../../support/images.js';
import { Builder, date, fileRecord, PAGE, tagRecord, u64 } from './by-hand.js';

export const SONG = noise(PAGE + 500, 1);

/**
 * Pages 0-2 are metadata and 3 holds its CRCs. File 1 is a song in pages 6 and 4 with index page 7, file 2 is in the
 * bin (page 8), record 3 is unused, file 4 has no length (page 9), and record 5 describes a tag page. Tag 257 has its
 * index in page 10. The garbage stack is 5, 11.
 */
export function sample() {
  const builder = new Builder();
  const song = builder.index(7, [builder.content(6, SONG.subarray(0, PAGE)), builder.content(4, SONG.subarray(PAGE))]);
  const dates = [date(2021, 8, 2, 13, 37, 42_500), date(-44, 3, 15, 12, 0, 0)];
  const files = [
    fileRecord([257, 256, 258, 259, 260], [song], { indexPages: 1, dates }),
    fileRecord([261, 257, 262, 263], [builder.content(8, 'a draft')]),
    Buffer.alloc(256),
    fileRecord([264], [builder.content(9, 'raw')]),
    fileRecord([], [], { tagCount: 255, tagPage: 1 }),
  ];
  builder.content(10, u64(1, 2));
  const tags = [
    tagRecord(0, 'Song.ogg', [1]),
    tagRecord(1, 'Album', [10], { indexPages: 1, last: 2 }),
    tagRecord(0, 'First song', [1]),
    tagRecord(2, 'audio/ogg', [1]),
    tagRecord(3, `length=${SONG.length}`, [1]),
    tagRecord(0, 'Entwürfe.txt', [2]),
    tagRecord(3, 'discarded', [2]),
    tagRecord(3, 'length=7', [2]),
    tagRecord(0, 'raw.bin', [4]),
  ];
  builder.sealed(5, u64(11));
  builder.sealed(11, u64(0));
  return builder.finish({ metadataPages: 3, capacity: 100, length: 12, garbage: 5, files, tags });
}
