import { MissingFile, type NamedFile } from '../containers/container.ts';
import { firstParts, Folder, unpackedName } from '../containers/folder.ts';
import { Refusal } from '../core/refusal.ts';
import { Unwrapper, type Host } from './open-layers.ts';
import { Stack } from './open-stack.ts';

export type Opening =
  | { readonly outcome: 'opened'; readonly stack: Stack }
  /** Open it again with this file among the others. */
  | { readonly outcome: 'missing'; readonly name: string; readonly message: string }
  /** It cannot be shown rightly. The file's own bytes can still be opened, as `new Stack(name, source)`. */
  | { readonly outcome: 'refused'; readonly message: string };

/** Of files that were given together, the one that the others are parts or parents of. */
async function leadingFile(folder: Folder, host: Host): Promise<string> {
  const candidates = firstParts(folder.names);
  const needed = new Set<string>();
  const follow = async (name: string, unpack: boolean): Promise<void> => {
    const file = { name, folder, source: await folder.open(name) };
    for (const used of await new Unwrapper(host).filesUsedBy(file, unpack)) if (used !== name) needed.add(used);
  };
  const isLead = (name: string): boolean => !needed.has(name);
  for (const name of candidates.length > 1 ? candidates : []) if (isLead(name)) await follow(name, false);
  let members = [];
  for (const name of candidates.filter(isLead)) members.push({ name, size: (await folder.open(name)).size });
  // Unpacking takes long, so only the likeliest child is looked into: the smallest of the compressed files.
  const [child] = members.filter(({ name }) => unpackedName(name) !== name).sort((a, b) => a.size - b.size);
  if (child && members.length > 1) await follow(child.name, true);
  members = members.filter(({ name }) => isLead(name));
  // Where every file needs another they form a loop, which opening any of them reports.
  if (members.length <= 1) return members[0]?.name ?? candidates[0];
  return members[await host.choose(members)].name;
}

/**
 * Takes off every container, down to the disk. Without a `name`, the host's files are taken as one image. Only the
 * host's own errors are thrown, which is also how it cancels.
 */
export async function openStack(host: Host, name?: string): Promise<Opening> {
  const folder = new Folder(
    () => host.names(),
    (one) => host.open(one),
  );
  try {
    name ??= await leadingFile(folder, host);
    const file: NamedFile = { name, folder, source: await folder.open(name) };
    const unwrapper = new Unwrapper(host);
    const { layers, inner } = await unwrapper.unwrap(file);
    return { outcome: 'opened', stack: new Stack(inner.name, inner.source, layers, unwrapper.damage) };
  } catch (error) {
    if (error instanceof MissingFile) return { outcome: 'missing', name: error.fileName, message: error.message };
    if (error instanceof Refusal) return { outcome: 'refused', message: error.message };
    throw error;
  }
}
