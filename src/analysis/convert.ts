import { nameKey, nodeProblem } from '../disk/editing/guards.ts';
import { ROOT, TIME_KINDS, type Times } from '../core/model/entries.ts';
import type { Traits } from '../core/model/format.ts';
import { nodeOf } from '../core/model/rewrite.ts';
import type { NewNode } from '../core/model/writer.ts';
import type { Mount } from '../disk/mount.ts';
import { safeName, shortened, UniqueNames } from './safe-paths.ts';

/** One kind of thing that a conversion cannot carry over. */
export interface Loss {
  readonly what: string;
  count: number;
  readonly examples: string[];
}

export interface Conversion {
  readonly nodes: readonly NewNode[];
  readonly files: number;
  readonly losses: readonly Loss[];
}

class Converter {
  files = 0;
  readonly losses = new Map<string, Loss>();

  constructor(private readonly traits: Traits) {}

  lose(what: string, example: string): void {
    const loss = this.losses.get(what) ?? { what, count: 0, examples: [] };
    this.losses.set(what, loss);
    if (++loss.count <= 3) loss.examples.push(example);
  }

  private times(node: NewNode, from: string): Times {
    const [first, last] = this.traits.timeRange ?? [-Infinity, Infinity];
    const kept = TIME_KINDS.filter((kind) => {
      const [time, step] = [node.times?.[kind], this.traits.times[kind]];
      if (time === undefined) return false;
      if (step === undefined) this.lose(`The time ${kind} is dropped.`, from);
      else if (time < first || time > last) this.lose('Times outside the range of the format are dropped.', from);
      else {
        if (time % step !== 0) this.lose(`The time ${kind} is rounded.`, from);
        return true;
      }
      return false;
    });
    return Object.fromEntries(kept.map((kind) => [kind, node.times?.[kind]]));
  }

  /** The node under a name that fits and with only what the format keeps, or nothing if it cannot be stored. */
  private place(node: NewNode, from: string, above: readonly string[], names: UniqueNames): NewNode | undefined {
    const { traits } = this;
    const problem = nodeProblem(traits, node, [...above, node.name]);
    const fits = (name: string): boolean => !nodeProblem(traits, { ...node, name }, [...above, name]);
    const fitting = problem ? shortened(safeName(node.name), (name) => fits(`${name} (99)`)) : node.name;
    const name = traits.duplicateNames && !node.children ? fitting : names.take(fitting);
    if (!fits(name)) {
      this.lose(`Left out${node.children ? ', with all in them' : ''}: ${problem ?? 'The name is taken.'}`, from);
      return undefined;
    }
    if (name !== node.name) this.lose(`Renamed: ${problem ?? 'The name is taken.'}`, `${from} → ${name}`);
    const tags = node.tags?.filter(({ group }) => traits.tagGroups?.includes(group));
    if (node.tags?.some((tag) => tag.text !== node.name && !tags?.includes(tag))) this.lose('Tags are dropped.', from);
    const keepsAttributes = !node.attributes || traits.keepsAttributes?.(node.attributes);
    if (!keepsAttributes) this.lose('Attributes are dropped.', `${from} (${node.attributes})`);
    if (!node.children) this.files++;
    return {
      ...node,
      name,
      tags,
      times: this.times(node, from),
      attributes: keepsAttributes ? node.attributes : undefined,
    };
  }

  convert(
    nodes: readonly NewNode[],
    from: string,
    above: readonly string[],
    into: NewNode[],
    names = this.newNames(),
  ): NewNode[] {
    for (const original of nodes) {
      const path = `${from}/${original.name}`;
      let node = original;
      if (node.children && node.content && !this.traits.folderData) {
        this.lose('Data that a folder holds becomes a file beside it, ending in .data.', path);
        this.convert([{ ...node, name: `${node.name}.data`, children: undefined }], from, above, into, names);
        node = { ...node, content: undefined };
      }
      if (node.children && this.traits.folders === 'none') {
        this.lose('Folders are dropped, and their files go to the top.', path);
        this.convert(node.children, path, above, into, names);
        continue;
      }
      const placed = this.place(node, path, above, names);
      if (placed)
        into.push({
          ...placed,
          children: node.children && this.convert(node.children, path, [...above, placed.name], []),
        });
    }
    return into;
  }

  private newNames(): UniqueNames {
    return new UniqueNames((name) => nameKey(this.traits, name));
  }
}

/** The live content of a surveyed volume as a format with `traits` can hold it, and all that is lost on the way. */
export function planConversion({ index, volume, format }: Mount, traits: Traits): Conversion {
  const { entries } = index;
  const converter = new Converter(traits);
  const machinery = new Set(format.maker?.traits === traits ? [] : volume.machinery?.(index));
  const damaged = index.findings.damagedEntries();
  const whyLeft = (id: number): string | undefined => {
    if (!entries.isLive(id)) return 'Deleted entries are left behind.';
    if (machinery.has(id) || entries.isSystem(id))
      return `The files that ${format.title} keeps for itself are left behind.`;
    if (entries.kind(id) === 'link') return 'Links are left behind.';
    if (entries.kind(id) === 'special') return 'Devices, pipes and sockets are left behind.';
    if (entries.size(id) > 0 && index.content(id).size === 0)
      return 'Files whose content cannot be read are left behind.';
    return undefined;
  };
  for (let id = ROOT; id < entries.count; id++) {
    const left = whyLeft(id);
    const losses = left
      ? [left]
      : [
          damaged.has(id) && 'Damaged entries are copied as far as they can be read.',
          entries.notes(id)?.rawTimes && 'Times that are no date are dropped.',
          (entries.user(id) ?? entries.mode(id)) !== undefined && 'Owners and permissions are dropped.',
          entries.zone(id) !== undefined && 'Time zones are dropped. Times keep their clock reading.',
        ];
    for (const loss of losses) if (loss) converter.lose(loss, entries.path(id));
  }
  if (index.cutShort) converter.lose(`Entries that were not indexed are left behind. ${index.cutShort}`, '/');
  if (entries.size(ROOT) > 0) converter.lose('Data that the root folder holds is left behind.', '/');
  const { children = [] } = nodeOf(index, ROOT, (id) => !whyLeft(id));
  const nodes = converter.convert(children, '', [], []);
  return { nodes, files: converter.files, losses: [...converter.losses.values()] };
}
