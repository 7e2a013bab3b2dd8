import { byteSize, grouped } from '../../core/bytes/display.ts';
import { ROOT } from '../../core/model/entries.ts';
import type { Traits, Volume } from '../../core/model/format.ts';
import { LIMITS } from '../../core/model/limits.ts';
import { Refusal } from '../../core/refusal.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { NewNode, Operation } from '../../core/model/writer.ts';

export const nameKey = (traits: Traits, name: string): string => traits.nameKey?.(name) ?? name;

/** Why a volume without a writer takes no file operations. */
export function whyReadOnly({ title, notParsed, partitions }: Volume): string {
  const cause =
    notParsed || partitions ? `${title} has no files to edit.` : `Blocklens reads ${title} but does not write it.`;
  return `${cause} Its bytes can be edited in the hex view.`;
}

/** Why a node cannot be stored at a path, whatever else the volume holds. */
export function nodeProblem(traits: Traits, node: NewNode, path: readonly string[]): string | undefined {
  if (node.name === '') return 'A name cannot be empty.';
  if (/\p{Cs}/u.test(node.name)) return 'The name is not valid Unicode.';
  if (node.name.length > LIMITS.nameLength) return `A name can have at most ${grouped(LIMITS.nameLength)} characters.`;
  if (path.length > LIMITS.depth) return `Folders can nest at most ${grouped(LIMITS.depth)} deep.`;
  if (node.children && traits.folders === 'none') return 'This format has no folders.';
  if (node.children && node.content?.size && !traits.folderData) return 'In this format a folder cannot hold data.';
  if ((node.content?.size ?? 0) > traits.maxFileSize) {
    return `This format's files are limited to ${byteSize(traits.maxFileSize)} (${grouped(traits.maxFileSize)} bytes).`;
  }
  return traits.nameProblem(path);
}

/** Refuses nodes that cannot be stored in the folder at `above`, beside the names in `taken`. */
export function checkNodes(
  traits: Traits,
  nodes: readonly NewNode[],
  above: readonly string[] = [],
  taken: readonly string[] = [],
): void {
  const keys = new Set(taken.map((name) => nameKey(traits, name)));
  for (const node of nodes) {
    const path = [...above, node.name];
    const problem = nodeProblem(traits, node, path);
    if (problem) throw new Refusal(`“${node.name.slice(0, 80)}” cannot be stored. ${problem}`);
    const key = nameKey(traits, node.name);
    if (keys.has(key) && (node.children || !traits.duplicateNames)) {
      throw new Refusal(`/${path.join('/')} exists already. Choose another name, or replace its content.`);
    }
    keys.add(key);
    if (node.children) checkNodes(traits, node.children, path);
  }
}

function refuseDamage(index: VolumeIndex, ids: readonly number[]): void {
  const damaged = index.findings.damagedEntries();
  const id = ids.find((entry) => damaged.has(entry));
  if (id === undefined) return;
  const cause = index.findings.all().find((finding) => finding.severity === 'error' && finding.entries?.includes(id));
  throw new Refusal(`Damage to ${index.entries.path(id)} is in the way. ${cause?.message ?? 'See Findings.'}`);
}

function namesTo(index: VolumeIndex, id: number): string[] {
  const names: string[] = [];
  for (; id !== ROOT; id = index.entries.parent(id)) names.unshift(index.entries.name(id));
  return names;
}

function checkPlace(
  index: VolumeIndex,
  traits: Traits,
  parent: number,
  nodes: readonly NewNode[],
  moved?: number,
): void {
  const { entries } = index;
  if (!entries.isDirectory(parent) || !entries.isLive(parent)) {
    throw new Refusal(`${entries.path(parent)} is not a live folder.`);
  }
  refuseDamage(index, [parent]);
  const taken = entries.liveChildren(parent).filter((id) => id !== moved);
  checkNodes(
    traits,
    nodes,
    namesTo(index, parent),
    taken.map((id) => entries.name(id)),
  );
}

/** The checks that are the same for every format. Throws a `Refusal`. */
export function checkOperation(index: VolumeIndex, traits: Traits, operation: Operation): void {
  const { entries } = index;
  if (operation.kind === 'add') return checkPlace(index, traits, operation.parent, operation.nodes);
  if (operation.kind === 'repair') return;
  if (!('entry' in operation)) {
    const error = index.findings.all().find(({ severity }) => severity === 'error');
    if (error) throw new Refusal(`Damage is in the way, and this could destroy what is left. ${error.message}`);
    return;
  }

  const { entry } = operation;
  const path = entries.path(entry);
  if (operation.kind === 'act') {
    if (!entries.isLive(entry)) throw new Refusal(`${path} is deleted.`);
    const names = operation.action.fields.filter(({ type }) => type === 'name');
    const nodes = names.map(({ key }) => ({ name: String(operation.values[key]) }));
    // An action of the volume may be the way out of its damage, so there the writer decides.
    if (nodes.length > 0) checkPlace(index, traits, entry, nodes);
    else if (entry !== ROOT) refuseDamage(index, [entry]);
    return;
  }
  if (entry === ROOT) throw new Refusal('The root folder cannot be changed in this way.');
  if (operation.kind === 'undelete') {
    if (entries.isLive(entry)) throw new Refusal(`${path} is not deleted.`);
    if (entries.state(entry) === 'lost') throw new Refusal(`Nothing is left of ${path} to restore.`);
  } else if (operation.kind !== 'wipe' && !entries.isLive(entry)) throw new Refusal(`${path} is deleted.`);

  switch (operation.kind) {
    case 'move':
    case 'undelete': {
      if (entries.isWithin(operation.parent, entry)) throw new Refusal(`${path} cannot be moved into itself.`);
      const node = { name: operation.name, children: entries.isDirectory(entry) ? [] : undefined };
      const deepest = entries.subtree(entry).reduce((depth, id) => Math.max(depth, entries.depth(id)), 0);
      if (entries.depth(operation.parent) + deepest - entries.depth(entry) >= LIMITS.depth) {
        throw new Refusal(`Folders can nest at most ${grouped(LIMITS.depth)} deep.`);
      }
      return checkPlace(index, traits, operation.parent, [node], entry);
    }
    case 'replace':
      if (entries.isDirectory(entry) && !traits.folderData) throw new Refusal(`${path} is a folder.`);
      if (operation.content.size > traits.maxFileSize) {
        throw new Refusal(`This format's files are limited to ${byteSize(traits.maxFileSize)}.`);
      }
      return refuseDamage(index, [entry]);
    case 'setTags':
      if (!traits.tagGroups) throw new Refusal('This format has no tags to set.');
      return;
    case 'remove':
      return refuseDamage(
        index,
        [entry, ...(operation.others ?? [])].flatMap((id) => entries.subtree(id)),
      );
    default:
      return refuseDamage(index, entries.subtree(entry));
  }
}
