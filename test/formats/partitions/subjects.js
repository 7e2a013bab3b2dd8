import { ahdi } from '../../../src/formats/partitions/ahdi/index.ts';
import { gpt, mbr } from '../../../src/formats/partitions/index.ts';
import { atariDisk, gptDisk, logicalDisk } from './tables.js';

const subject = (name, format, build) => ({ name, format, bytes: () => new Uint8Array(build()) });

export default [
  subject('mbr with logical partitions', mbr, logicalDisk),
  subject('gpt with a hybrid MBR', gpt, () => gptDisk({ hybrid: [[0x83, 40, 60]] })),
  subject('gpt on 4096-byte sectors', gpt, () => gptDisk({ sectorSize: 4096 })),
  subject('ahdi with an XGM chain', ahdi, atariDisk),
];
