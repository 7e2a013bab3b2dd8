import { fat } from '../../../src/formats/fat/index.ts';
import { checkWithTools } from './tools.js';

const KIB = 1024;
const check = checkWithTools();

export default [
  { name: 'fat12', format: fat, settings: { size: 1440 * KIB, label: 'Floppy' }, check },
  { name: 'fat16', format: fat, settings: { size: 2304 * KIB, type: 'fat16' }, check },
  // mtools tells the type by the number of clusters, so write.test.js gives it a larger FAT32.
  {
    name: 'fat32',
    format: fat,
    settings: { size: 2048 * KIB, type: 'fat32', clusterSize: '1024' },
    check: checkWithTools({ mtools: false }),
  },
];
