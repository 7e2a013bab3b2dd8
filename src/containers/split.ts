import { grouped } from '../core/bytes/display.ts';
import type { Piece } from '../core/bytes/source.ts';
import { factsOf } from '../core/model/facts.ts';
import { type Container } from './container.ts';
import { unpackedName } from './folder.ts';
import { endToEnd } from './mapped.ts';

const NUMBERED = /^(.+)\.(\d{3,})$/;

/** The parts beside a file that share its name, in order. A longer number is one only if the shorter have run out. */
export function partsAmong(name: string, names: readonly string[]): { name: string; digits: string }[] {
  const [, stem, own] = NUMBERED.exec(name.toLowerCase()) ?? [];
  if (stem === undefined) return [];
  const numbered = [...new Set(names.map(unpackedName))].flatMap((one) => {
    const match = NUMBERED.exec(one);
    return match?.[1].toLowerCase() === stem ? [{ name: one, digits: match[2] }] : [];
  });
  const runOut = numbered.some(({ digits }) => digits === '9'.repeat(own.length));
  return numbered
    .filter(({ digits }) => digits.length === own.length || (runOut && digits.length > own.length))
    .sort((a, b) => Number(a.digits) - Number(b.digits));
}

/** `card.001`, `card.002`, … Only the first part stands for the set, and names such as `card.2024` are not parts. */
export const split: Container = {
  id: 'split',
  title: 'Split',
  startsWithContent: true,
  detect(file) {
    const parts = partsAmong(file.name, file.folder.names);
    return parts.length > 1 && parts[0].name === file.name && parts[0].digits.startsWith('0');
  },
  async open(file, opener) {
    const parts = partsAmong(file.name, file.folder.names);
    const [{ digits }, name] = [parts[0], file.name.replace(/\.\d+$/, '')];
    const runs: Piece[] = [];
    for (let number = Math.min(1, Number(digits)); runs.length < parts.length; number++) {
      const partName = `${name}.${String(number).padStart(digits.length, '0')}`;
      const { source } =
        partName === file.name ? file : await opener.part(file, partName, `a part of the split image ${name}`);
      runs.push({ source, offset: 0, length: source.size });
      await opener.progress(`Opening ${name}`, runs.length / parts.length);
    }
    return { name, source: endToEnd(runs, opener.damage), facts: factsOf({ Parts: grouped(runs.length) }) };
  },
};
