import { elifs } from './elifs/index.ts';
import { ember } from './ember/index.ts';
import { exfat } from './exfat/index.ts';
import { ext } from './ext/index.ts';
import { esp32 } from './esp32/index.ts';
import { wearLevelledFat } from './esp32/wear-levelled.ts';
import { fatSl } from './fat-sl/index.ts';
import { fat } from './fat/index.ts';
import type { Format } from '../core/model/format.ts';
import { iso9660 } from './iso9660/index.ts';
import { littlefs } from './littlefs/index.ts';
import { ntfs } from './ntfs/index.ts';
import { ahdi } from './partitions/ahdi/index.ts';
import { gpt, mbr } from './partitions/index.ts';
import { sffs } from './sffs/index.ts';
import { sfs } from './sfs/index.ts';
import { recognised, unknown } from './unparsed/index.ts';

export const FILE_SYSTEMS: readonly Format[] = [
  fat,
  exfat,
  fatSl,
  elifs,
  sfs,
  sffs,
  ember,
  ntfs,
  ext,
  iso9660,
  littlefs,
  wearLevelledFat,
];

export const TABLES: readonly Format[] = [gpt, mbr, ahdi, esp32];

export const FORMATS: readonly Format[] = [...FILE_SYSTEMS, ...TABLES, recognised, unknown];

export const formatById = (id: string): Format | undefined => FORMATS.find((format) => format.id === id);
