import { exfat } from '../../../src/formats/exfat/index.ts';
import { expectToolsAgree, NO_TOOLS } from './tools.js';

const MIB = 2 ** 20;
const check = NO_TOOLS ? undefined : expectToolsAgree;

export default [
  { name: 'exfat', format: exfat, settings: { size: 2 * MIB, label: 'Card' }, check },
  // Folders outgrow these clusters at once, and sets lie across them.
  { name: 'exfat, small clusters', format: exfat, settings: { size: 2 * MIB, clusterSize: '512' }, check },
];
