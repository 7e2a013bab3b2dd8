import type { ByteSource } from '../core/bytes/source.ts';
import { elifs } from './elifs/index.ts';
import { ember } from './ember/index.ts';
import { fatSl } from './fat-sl/index.ts';
import { fat } from './fat/index.ts';
import type { Detection, Format, ReadOptions } from '../core/model/format.ts';
import { gpt, mbr } from './partitions/index.ts';
import { sffs } from './sffs/index.ts';
import { sfs } from './sfs/index.ts';
import { recognised, unknown } from './unparsed/index.ts';

export const FILE_SYSTEMS: readonly Format[] = [fat, fatSl, elifs, sfs, sffs, ember];

const TABLES: readonly Format[] = [gpt, mbr];

export const FORMATS: readonly Format[] = [...FILE_SYSTEMS, ...TABLES, recognised, unknown];

export const formatById = (id: string): Format | undefined => FORMATS.find((format) => format.id === id);

/** The format that is surest of these bytes, unless the user has chosen one. A partition never holds a table. */
export function detect(source: ByteSource, options: ReadOptions, inPartition: boolean, chosen?: string): Detection {
  const candidates = FORMATS.filter((format) => !(inPartition && TABLES.includes(format)));
  const forced = candidates.find(({ id }) => id === chosen);
  if (forced) return { format: forced, confidence: 1, reason: 'You chose this format.' };
  let best: Detection = { format: unknown, confidence: 0, reason: 'No known signature was found.' };
  for (const format of candidates) {
    const probe = format.probe(source, options);
    if (probe && probe.confidence > best.confidence) best = { format, ...probe };
  }
  return best;
}
