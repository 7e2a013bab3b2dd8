import type { Action } from '../../core/model/actions.ts';
import { NONE, ROOT } from '../../core/model/entries.ts';
import { Refusal } from '../../core/refusal.ts';
import { formatLine, parseLine, type InfoLine } from './info.ts';
import type { Layer, StoredObject } from './layer.ts';
import { base32, INFO_NAME, MAX_CLASS, MAX_LAYER, STORAGE_LAYER } from './layout.ts';

const LISTS = {
  T: { id: 'types', title: 'Edit the layer types', label: 'Layer types', example: '1 Files' },
  E: { id: 'entry-points', title: 'Edit the entry points', label: 'Entry points', example: '7 Journal' },
};

function listAction({ info }: Layer, kind: 'T' | 'E', about: string): Action {
  const { id, title, label, example } = LISTS[kind];
  const initial = info.lines.flatMap((line) => (line.kind === kind ? formatLine(line).slice(2) : [])).join('\n');
  const hint = `One on each line, such as ${example}. The other lines of ${INFO_NAME} stay.`;
  return { id, title, verb: 'Set', about, fields: [{ key: 'lines', label, type: 'lines', initial, hint }] };
}

function lineProblem({ objects }: Layer, line: InfoLine): string | undefined {
  if (line.kind !== 'T') return objects.has(line.slot) ? undefined : `Slot ${base32(line.slot)} holds no object.`;
  if (line.layer === STORAGE_LAYER || line.layer > MAX_LAYER) return `A type’s number is from 1 to ${MAX_LAYER}.`;
  return /\s/.test(line.name) ? 'A type’s name cannot contain spaces.' : undefined;
}

/** Reads the list of one of those actions. A line may start with its letter, as it does in the file. */
export function parseList(layer: Layer, kind: 'T' | 'E', typed: string): InfoLine[] {
  const numbers = new Set<number>();
  return typed.split(/\r\n?|\n/).flatMap((text, i) => {
    if (text.trim() === '') return [];
    // Slot E is a slot too, so the letter counts as one only where the line makes no sense without it.
    const readings = [parseLine(`${kind} ${text.trim()}`), parseLine(text)].filter(
      (one) => one?.kind === kind,
    ) as InfoLine[];
    const line = readings.find((one) => !lineProblem(layer, one)) ?? readings.at(-1);
    const refusal = (problem: string): Refusal =>
      new Refusal(`Line ${i + 1}, “${text.trim().slice(0, 80)}”: ${problem}`);
    if (!line) throw refusal(`Give a number and a name, such as ${LISTS[kind].example}.`);
    const problem = lineProblem(layer, line);
    if (problem) throw refusal(problem);
    if (numbers.size === numbers.add(line.kind === 'T' ? line.layer : line.slot).size)
      throw refusal('An earlier line has the same number.');
    return [line];
  });
}

export function parseClass(typed: string): number {
  if (/^\d+$/.test(typed.trim()) && Number(typed) <= MAX_CLASS) return Number(typed);
  throw new Refusal(`“${typed}” is no class. Give a decimal number from 0 to ${MAX_CLASS}.`);
}

const PACK: Action = {
  id: 'pack',
  title: 'Turn end packing on',
  verb: 'Turn on',
  about:
    'What follows the last whole cluster of each object moves into data files. Objects keep their slots and their other clusters.',
  fields: [],
};

const UNPACK: Action = {
  id: 'unpack',
  title: 'Turn end packing off',
  verb: 'Turn off',
  about:
    'Each object takes its end back, and keeps its slot. The data files, bitmap and span list go, and with them the ends of deleted objects.',
  fields: [],
};

const RENUMBER: Action = {
  id: 'renumber',
  title: 'Renumber the objects where they are',
  verb: 'Renumber',
  about: `Each object gets the number of the slot that it lies in. The E and P lines of ${INFO_NAME}, the end index, the bitmap and the span list are changed to match. Slot numbers inside the content of objects are not understood, and stay as they are: if there are any, put the objects back from Findings instead.`,
  fields: [],
};

function objectActions(layer: Layer, object: StoredObject): Action[] {
  const types = [...new Set([object.layer, ...layer.info.layers.keys()])].filter((type) => type <= MAX_LAYER);
  const choices = Object.fromEntries(
    types.map((type) => [type, `${type} ${layer.layerName({ ...object, layer: type })}`]),
  );
  const volume = layer.info.entryPoints.get(object.slot) ?? '';
  return [
    {
      id: 'classify',
      title: 'Set class and layer type',
      verb: 'Set',
      about: 'Both are part of the object’s name. Its slot and content stay.',
      fields: [
        {
          key: 'class',
          label: 'Class',
          type: 'text',
          initial: String(object.objectClass),
          hint: 'In decimal. 1 is raw data.',
        },
        { key: 'layer', label: 'Layer type', type: 'choice', initial: String(object.layer), choices },
      ],
    },
    {
      id: 'entry-point',
      title: 'Set as an entry point',
      verb: 'Set',
      about: `An E line of ${INFO_NAME} names the volume that starts at this object.`,
      fields: [
        { key: 'name', label: 'Volume name', type: 'text', initial: volume, hint: 'Empty means no entry point.' },
      ],
    },
  ];
}

export function actionsOf(layer: Layer, entry: number): Action[] {
  if (layer.folder === NONE || layer.infoFile === NONE) return [];
  const object = layer.objectOf(entry);
  if (object) return layer.isMachinery(object) ? [] : objectActions(layer, object);
  if (entry !== ROOT && entry !== layer.infoFile && entry !== layer.folder) return [];
  return [
    listAction(layer, 'T', `A layer type has a decimal number from 1 to ${MAX_LAYER}, and a name without spaces.`),
    listAction(layer, 'E', 'An entry point has the slot of an object, in base 32 as in its name, and a volume name.'),
    layer.packs ? UNPACK : PACK,
    ...(entry === ROOT && layer.index.findings.has('fat-sl.wrong-slot') ? [RENUMBER] : []),
  ];
}
