import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { ntfs } from '../../../src/formats/ntfs/index.ts';
import { noise } from '../../support/images.js';
import { NO_TOOLS, put, volume } from './tools.js';

const SAMPLE = new URL('../../../scripts/stored-samples/ntfs.img.gz', import.meta.url);

/** Records and index blocks span clusters, and two files need attribute lists. */
const crowded = () =>
  volume(
    [
      ['mkdir', '/links'],
      ...put('/first', noise(600)),
      ...put('/gone', noise(700)),
      ...Array.from({ length: 14 }, (_, i) => [
        ['link', `/links/${'long name '.repeat(12)}${i}`, '/first'],
        ['write', `/gone:stream ${i}`, noise(300 + 40 * i, i)],
      ]).flat(),
      ['delete', '/gone'],
    ],
    { size: 1100 * 1024, options: ['-c', '512'] },
  );

export default [
  { name: 'ntfs', format: ntfs, bytes: () => gunzipSync(readFileSync(SAMPLE)) },
  ...(NO_TOOLS ? [] : [{ name: 'ntfs with small clusters', format: ntfs, bytes: crowded }]),
];
