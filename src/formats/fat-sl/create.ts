import { EMPTY, MemorySource, type ByteSource } from '../../core/bytes/source.ts';
import { labelItems, layOutAfresh } from '../fat/compact.ts';
import { build, design, fatMaker, NO_TIME } from '../fat/create.ts';
import type { Files } from '../fat/files.ts';
import { MAX_SLOTS } from '../fat/layout.ts';
import { blankSlots } from '../fat/new-slots.ts';
import { itemsOf, type FatNode, type Item } from '../fat/tree.ts';
import { ROOT } from '../../core/model/entries.ts';
import type { Maker } from '../../core/model/format.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Work } from '../../core/work.ts';
import type { NewNode } from '../../core/model/writer.ts';
import { defaultLayer, encodeInfo, oneLine, readInfo, withEntryPoints, withIndex, type Info } from './info.ts';
import { isNamed, type Layer } from './layer.ts';
import { CLASS, FIRST_SLOT, FOLDER_NAME, formatName, INDEX_HEADER, INFO_NAME, isMachinery } from './layout.ts';
import { parseName, TAG } from './layout.ts';
import { machineryName, noFolders, slotTaker, wishedName } from './objects.ts';
import { Packing } from './packing.ts';
import { SpanPool } from './span-pool.ts';

/** Objects by slot, under their final names. */
type Slots = ReadonlyMap<number, FatNode>;

const inOrder = (objects: Slots): [number, FatNode][] => [...objects].sort(([a], [b]) => a - b);

/** The FAT files for some objects: their ends packed in slot order, and the machinery in the lowest free slots. */
export function packAll(
  objects: Slots,
  indexSlot: number,
  clusterSize: number,
  isTaken = (slot: number) => objects.has(slot),
): Slots {
  const takeSlot = slotTaker((slot) => slot === indexSlot || isTaken(slot));
  const [bitmapSlot, spansSlot] = [takeSlot(), takeSlot()];
  const index = INDEX_HEADER.encode({ tag: TAG.index, bitmapSlot, spansSlot });
  const packing = new Packing({ clusterSize, index, bitmap: new Uint8Array(0), pool: new SpanPool(), takeSlot });
  for (const slot of [0, 1, indexSlot, bitmapSlot, spansSlot]) packing.occupy(slot);
  const files = new Map<number, FatNode>();
  for (const [slot, node] of inOrder(objects))
    files.set(slot, { ...node, content: packing.pack(slot, node.content ?? EMPTY) });
  const put = (slot: number, objectClass: number, content: ByteSource): unknown =>
    files.set(slot, { name: machineryName(slot, objectClass), content });
  for (const appendix of packing.appendices) put(appendix.slot, CLASS.data, appendix.content());
  put(indexSlot, CLASS.index, new MemorySource(packing.indexBytes()));
  put(bitmapSlot, CLASS.bitmap, new MemorySource(packing.bitmapBytes()));
  put(spansSlot, CLASS.spans, new MemorySource(packing.pool.encode()));
  return files;
}

/** `slvol` with each file in its slot, and what is no object after them. */
function objectFolder(folder: FatNode, files: Slots, others: readonly FatNode[] = []): FatNode {
  const ordered = inOrder(files);
  const items = (): Item[] =>
    itemsOf([...ordered.map(([, node]) => node), ...others], NO_TIME).flatMap((item, i) => {
      const gap = i < ordered.length ? ordered[i][0] - (i > 0 ? ordered[i - 1][0] + 1 : FIRST_SLOT) : 0;
      return gap > 0 ? [{ slots: blankSlots(gap) }, item] : [item];
    });
  return { ...folder, children: [], items };
}

/** Objects keep their slots, since other objects refer to them by those. All else is put in one fixed order. */
export function* compactLayer(files: Files, layer: Layer): Work {
  const { index } = layer;
  const { entries } = index;
  const byName = (ids: readonly number[]): FatNode[] => ids.map(nodeOf).sort((a, b) => (a.name < b.name ? -1 : 1));
  function nodeOf(id: number): FatNode {
    const node = { name: entries.name(id), template: files.templateOf(id) };
    if (!entries.isDirectory(id)) return { ...node, content: index.content(id) };
    return { ...node, children: id === layer.folder ? [] : byName(entries.liveChildren(id)) };
  }
  const kept = [...layer.objects.values()].filter((object) => !layer.packs || !layer.isMachinery(object));
  const objects = new Map(kept.map((object) => [object.slot, { ...nodeOf(object.id), name: formatName(object) }]));
  const { indexSlot = FIRST_SLOT } = layer.info;
  const stored = layer.packs ? packAll(objects, indexSlot, files.session.geometry.clusterSize) : objects;
  const rest = entries.liveChildren(ROOT).filter((id) => id !== layer.folder && id !== layer.infoFile);
  const root = [
    nodeOf(layer.infoFile),
    objectFolder(nodeOf(layer.folder), stored, byName(layer.others)),
    ...byName(rest),
  ];
  yield* layOutAfresh(files, [...labelItems(files), ...itemsOf(root, NO_TIME)]);
}

/** Gives slots to the files meant for `slvol`. Machinery that comes from another volume is left out and made anew. */
function assignSlots(nodes: readonly NewNode[], info: Info, packs: boolean): { objects: Slots; indexSlot?: number } {
  if (nodes.some(({ children }) => children)) throw noFolders();
  const objects = new Map<number, FatNode>();
  const unplaced = nodes.filter((node) => {
    const [name, wish] = [parseName(node.name), wishedName(node.name)];
    if (!wish || objects.has(wish.slot)) return !name || !isMachinery(name);
    objects.set(wish.slot, { ...node, name: formatName(wish) });
    return false;
  });
  const { indexSlot: given = 0 } = info;
  let indexSlot = packs && given >= FIRST_SLOT && given < MAX_SLOTS && !objects.has(given) ? given : undefined;
  const takeSlot = slotTaker((slot) => slot === indexSlot || objects.has(slot));
  if (packs) {
    indexSlot ??= takeSlot();
    // The bitmap, the span list and the first data file will take the lowest slots that stay free.
    for (let i = 0; i < 3; i++) takeSlot();
  }
  const usual = { objectClass: CLASS.raw, layer: defaultLayer(info) };
  for (const node of unplaced) {
    const slot = takeSlot();
    objects.set(slot, { ...node, name: formatName({ ...(wishedName(node.name) ?? usual), slot }) });
  }
  return { objects, indexSlot };
}

const NEW_INFO: NewNode = { name: INFO_NAME, content: encodeInfo('T 1 Files\n') };

export const fatSlMaker: Maker = {
  extension: fatMaker.extension,
  traits: {
    ...fatMaker.traits,
    nameProblem(path) {
      if (path.length === 1 || !isNamed(path[0], FOLDER_NAME)) return fatMaker.traits.nameProblem(path);
      // An object's name is not stored: its slot gives it a new one.
      return path.length === 2 ? undefined : noFolders().message;
    },
  },
  settings: [
    ...fatMaker.settings,
    { key: 'packing', label: 'End packing', type: 'choice', initial: 'on', choices: { on: 'On', off: 'Off' } },
    {
      key: 'entryPoint',
      label: 'Entry point',
      type: 'text',
      initial: 'Main',
      hint: 'A volume name for the first object, which is made if there is none. Empty means no entry point.',
    },
  ],
  *create(draft, settings, nodes) {
    const infoFile = nodes.find(({ name }) => isNamed(name, INFO_NAME)) ?? NEW_INFO;
    const folder = nodes.find(({ name }) => isNamed(name, FOLDER_NAME)) ?? { name: FOLDER_NAME, children: [] };
    if (infoFile.children || !folder.children) {
      throw new Refusal(`On FAT-SL, /${INFO_NAME} must be a file and /${FOLDER_NAME} a folder.`);
    }
    const info = readInfo(infoFile.content ?? EMPTY);
    // An entry point needs an object, so a volume with none gets an empty one.
    const volumeName = infoFile === NEW_INFO ? oneLine(String(settings.entryPoint)) : '';
    const wanted = volumeName && folder.children.length === 0 ? [{ name: 'first' }] : folder.children;
    const { objects, indexSlot } = assignSlots(wanted, info, settings.packing === 'on');
    const first = inOrder(objects).at(0);
    let text = volumeName && first ? withEntryPoints(info.text, [[first[0], volumeName]]) : info.text;
    if (indexSlot !== info.indexSlot) text = withIndex(text, indexSlot);
    const described = text === info.text ? infoFile : { ...infoFile, content: encodeInfo(text) };
    const rest = nodes.filter((node) => node !== infoFile && node !== folder);
    const rootWith = (files: Slots): FatNode[] => [described, objectFolder(folder, files), ...rest];

    // Ends depend on the cluster size, so that is settled first.
    const { plan } = yield* design(settings, Number(settings.size) > 0 ? [] : rootWith(objects));
    const clusterSize = plan.clusterSectors * plan.sectorSize;
    const files = indexSlot === undefined ? objects : packAll(objects, indexSlot, clusterSize);
    yield* build(draft, yield* design({ ...settings, clusterSize }, rootWith(files)));
  },
};
