import { elifs } from './elifs/index.ts';
import { ember } from './ember/index.ts';
import { ext } from './ext/index.ts';
import { fatSl } from './fat-sl/index.ts';
import { fat } from './fat/index.ts';
import type { Format } from '../core/model/format.ts';
import { ntfs } from './ntfs/index.ts';
import { gpt, mbr } from './partitions/index.ts';
import { sffs } from './sffs/index.ts';
import { sfs } from './sfs/index.ts';
import { recognised, unknown } from './unparsed/index.ts';

export const FILE_SYSTEMS: readonly Format[] = [fat, fatSl, elifs, sfs, sffs, ember, ntfs, ext];

export const TABLES: readonly Format[] = [gpt, mbr];

export const FORMATS: readonly Format[] = [...FILE_SYSTEMS, ...TABLES, recognised, unknown];

export const formatById = (id: string): Format | undefined => FORMATS.find((format) => format.id === id);
