import { byteSize, counted } from '../bytes/display.ts';
import type { Overlay } from '../bytes/overlay.ts';
import { EMPTY, type ByteSource } from '../bytes/source.ts';
import type { Claim } from '../model/claims.ts';
import { ROOT } from '../model/entries.ts';
import type { Setting, Settings } from '../model/format.ts';
import { Refusal } from '../refusal.ts';
import { walkNodes } from '../model/rewrite.ts';
import type { VolumeIndex } from '../model/volume-index.ts';
import type { Work } from '../work.ts';
import type { EditContext, NewNode } from '../model/writer.ts';
import { LABELS, type Head } from './grammar.ts';
import { namePadding } from './names.ts';
import type { Finder } from './resync.ts';
import type { Ending } from './scan.ts';

/** A record to be written. Its path starts with a slash, and a folder's ends with one too. */
export interface Item {
  readonly path: string;
  readonly content: ByteSource;
  /** The record in the chain that it stems from. */
  readonly from?: number;
}

export const SIZE_SETTING: Setting = {
  key: 'size',
  label: 'Size',
  type: 'size',
  initial: 0,
  hint: 'Room beyond the content is filled with zeros. An image file also grows as files are added.',
};

export const folderPath = ({ entries }: VolumeIndex, id: number): string =>
  id === ROOT ? '/' : `${entries.path(id)}/`;

/** An entry's path as a record has it. */
export const recordPath = (index: VolumeIndex, id: number): string =>
  index.entries.isDirectory(id) ? folderPath(index, id) : index.entries.path(id);

/** The records for new nodes, parents first. Without `everyFolder`, a folder gets one only if nothing else implies it. */
export function itemsOf(nodes: readonly NewNode[], base: string, everyFolder: boolean): Item[] {
  const items: Item[] = [];
  for (const { node, path } of walkNodes(nodes)) {
    const { children, content = EMPTY } = node;
    if (children?.length && content.size === 0 && !everyFolder) continue;
    items.push({ path: base + path.join('/') + (children ? '/' : ''), content });
  }
  return items;
}

const claimsOf = (index: VolumeIndex, ids: ReadonlySet<number>): Claim[] =>
  index.claims.ownedBy((owner) => ids.has(owner)).sort((a, b) => a.offset - b.offset);

/** The headers of the live records at and below an entry, in order. A folder may have none of its own, or several. */
export function liveHeaders(index: VolumeIndex, entry: number): Claim[] {
  const claims = claimsOf(index, new Set(index.entries.subtree(entry)));
  return claims.filter(({ kind, label }) => kind === 'metadata' && label !== LABELS.deletedHeader);
}

function itemFor(index: VolumeIndex, id: number, top: number, path: string, from?: number): Item {
  const { entries } = index;
  const below = entries.path(id).slice(entries.path(top).length) + (entries.isDirectory(id) ? '/' : '');
  const holdsData = from === undefined || from === entries.record(id);
  return { path: path + below, content: holdsData ? index.content(id) : EMPTY, from };
}

/** The live records at and below an entry, as they would be if it had `path`. */
export function movedItems(index: VolumeIndex, entry: number, path: string): Item[] {
  return liveHeaders(index, entry).map(({ owner, offset }) => itemFor(index, owner, entry, path, offset));
}

/** What undeleting an entry as `path` brings back. Of several deleted versions of a file, that is the last. */
export function revivedItems(index: VolumeIndex, entry: number, path: string): Item[] {
  const { entries } = index;
  const ids = entries.subtree(entry).filter((id) => entries.state(id) !== 'lost');
  const headers = claimsOf(index, new Set(ids)).filter(({ label }) => label === LABELS.deletedHeader);
  const inChain = new Set(headers.map(({ offset }) => offset));
  const items = new Map<string, Item>();
  for (const id of ids.sort((a, b) => entries.record(a) - entries.record(b))) {
    const record = entries.record(id);
    if (record < 0 && entries.children(id).some((child) => entries.state(child) !== 'lost')) continue;
    const item = itemFor(
      index,
      id,
      entry,
      path,
      inChain.has(record) && entries.state(id) === 'intact' ? record : undefined,
    );
    items.set(item.path, item);
  }
  return [...items.values()];
}

/** Zeroes what an entry and all below it hold outside the chain, and returns their records in the chain. */
export function wipeOutsideChain({ draft, index }: EditContext, entry: number): number[] {
  const claims = claimsOf(index, new Set(index.entries.subtree(entry)));
  for (const { kind, offset, length } of claims)
    if (kind === 'deleted') draft.zero(offset, draft.available(offset, length));
  return claims.filter(({ kind }) => kind === 'metadata').map(({ offset }) => offset);
}

export function appendOffset({ appendAt }: Ending): number {
  if (appendAt !== undefined) return appendAt;
  throw new Refusal(
    'Damage is in the way: the last record is broken or cut short, so nothing can follow it. Repair that first.',
  );
}

/** Zeroes `length` bytes for new records, growing an image file if it must. */
export function makeRoom(draft: Overlay, offset: number, length: number): void {
  if (!draft.resizable && offset + length > draft.size) {
    const left = counted(draft.available(offset, length), 'byte');
    throw new Refusal(
      `There is no space left: this needs ${counted(length, 'byte')} after the last record, and the partition has ${left}.`,
    );
  }
  draft.zero(offset, length);
}

export function padToSize(draft: Overlay, settings: Settings): void {
  const size = Number(settings[SIZE_SETTING.key]);
  if (size === 0) return;
  if (size < draft.size) {
    throw new Refusal(
      `There is no space for the content: it needs ${counted(draft.size, 'byte')}, and the size is ${byteSize(size)}.`,
    );
  }
  draft.resize(size);
}

/** Zeroes what follows the NUL in the names of live records, where writers leave stale memory. */
export function* wipeNamePadding<H extends Head>({ draft, index }: EditContext, finder: Finder<H>): Work {
  let count = 0;
  for (const { offset, label } of index.regions().within(0, draft.size, ['metadata'])) {
    const head = label === LABELS.header ? finder.read(offset) : undefined;
    const padding = head && namePadding(finder.source, head);
    if (padding) draft.update(padding.offset, new Uint8Array(padding.length));
    if (++count % 1024 === 0) yield offset / draft.size;
  }
}
