import { counted, grouped } from '../../core/bytes/display.ts';
import { probeFat } from '../fat/probe.ts';
import { hasProblem } from '../fat/problems.ts';
import type { Fat } from '../fat/read.ts';
import { glanceAtRoot } from '../fat/root.ts';
import { openVolume, readFat, unreadableFat } from '../fat/volume.ts';
import { NONE } from '../../core/model/entries.ts';
import type { Fact, Format, Volume } from '../../core/model/format.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { actionsOf } from './actions.ts';
import { claimSpans } from './check-spans.ts';
import { checkBitmap, checkInfo, checkSlots, claimEnds, isDamageTo } from './check.ts';
import { fatSlMaker } from './create.ts';
import { LayerDescriber } from './describe.ts';
import { isNamed, Layer } from './layer.ts';
import { base32, CLASS, FOLDER_NAME, INFO_NAME, slotText, STORAGE_LAYER } from './layout.ts';
import { layerBlanks, layerLists } from './lists.ts';
import { joinEnds } from './read.ts';
import { recoverObjects } from './recover.ts';
import { fatSlWriter } from './write.ts';

function hasLayer(fat: Fat): boolean {
  let [info, folder] = [false, false];
  for (const { name, kind } of glanceAtRoot(fat)) {
    info ||= kind === 'file' && isNamed(name, INFO_NAME);
    folder ||= kind === 'folder' && isNamed(name, FOLDER_NAME);
    if (info && folder) return true;
  }
  return false;
}

function layerFacts(layer: Layer): Fact[] {
  const { info, objects } = layer;
  const list = (texts: string[]): string => texts.slice(0, 20).join(', ') || 'None';
  return [
    { name: 'Objects', value: grouped(objects.size) },
    { name: 'End packing', value: layer.packs ? `On, with ${counted(layer.dataFiles().length, 'data file')}` : 'Off' },
    { name: 'Layer types', value: list(Array.from(info.layers, ([number, name]) => `${number} ${name}`)) },
    {
      name: 'Entry points',
      value: list(Array.from(info.entryPoints, ([slot, name]) => `${name} (${slotText(slot)})`)),
    },
  ];
}

function objectFacts(layer: Layer, entry: number): Fact[] {
  const object = layer.objectOf(entry);
  if (!object) return [];
  const { file, offset, size } = layer.endOf(object.slot);
  const end = `${counted(size, 'byte')} at ${grouped(offset)} of the data file in ${slotText(file)}`;
  return [
    { name: 'Slot', value: `${base32(object.slot)} (${grouped(object.slot)} in decimal)` },
    { name: 'Packed end', value: size > 0 ? end : 'None' },
  ];
}

function* surveyObjects(layer: Layer, { geometry }: Fat): Work {
  checkSlots(layer);
  yield;
  checkBitmap(layer);
  const ends = yield* claimEnds(layer);
  // Rebuilding frees all that no end is known to have.
  if (hasProblem(layer.index, 'end-range')) layer.index.findings.withhold('spans', 'an end cannot be found');
  yield* recoverObjects(layer, ends, claimSpans(layer, ends), geometry.clusterSize);
}

function openLayer(fat: Fat): Volume {
  const plain = openVolume(fat);
  // As the last survey left it. Every edit is followed by a survey, and only that makes the layer's claims.
  let layer: Layer | undefined;
  let describer: LayerDescriber | undefined;
  const current = (index: VolumeIndex): Layer => layer ?? new Layer(index, fat.codePage);
  return {
    ...plain,
    format: 'fat-sl',
    title: `FAT-SL on ${plain.title}`,
    alsoReadsAs: ['fat'],
    facts: (index) => [...(layer ? layerFacts(layer) : []), ...plain.facts(index)],
    entryFacts: (index, entry) => [...(layer ? objectFacts(layer, entry) : []), ...plain.entryFacts(index, entry)],
    describe(offset, region, index) {
      const nested = region.kind === 'metadata' && region.owner !== NONE && !index.entries.isDirectory(region.owner);
      return nested ? describer?.describe(offset, region) : plain.describe(offset, region, index);
    },
    settings: () => ({ ...plain.settings?.(), packing: layer?.packs === false ? 'off' : 'on' }),
    machinery(index) {
      const { objects, infoFile } = current(index);
      const own = [...objects.values()].filter(
        (object) => object.layer === STORAGE_LAYER && object.objectClass > CLASS.raw,
      );
      return [infoFile, ...own.map(({ id }) => id)];
    },
    actions: (index, entry) => actionsOf(current(index), entry),
    writer: (context) => fatSlWriter(fat, current(context.index), context),
    *index(index) {
      yield* plain.index(index);
      yield* joinEnds(new Layer(index, fat.codePage));
    },
    *survey(index) {
      layer = new Layer(index, fat.codePage);
      describer = new LayerDescriber(layer);
      yield* plain.survey(index);
      checkInfo(layer);
      if (layer.folder !== NONE) yield* surveyObjects(layer, fat);
      // Lost clusters may be the very objects that the layer misses.
      if (index.findings.all().some(isDamageTo(layer)))
        index.findings.withhold('free-clusters', 'the storage layer is damaged');
    },
    *lists(index) {
      return [...(yield* plain.lists(index)), ...layerLists(current(index))];
    },
    *blanks(index) {
      yield* plain.blanks(index);
      yield* layerBlanks(current(index));
    },
  };
}

export const fatSl: Format = {
  id: 'fat-sl',
  title: 'FAT-SL',
  maker: fatSlMaker,
  infers: true,
  probe(source, options) {
    const fat = readFat(source, options);
    const below = fat && probeFat(fat);
    if (!below || !hasLayer(fat)) return undefined;
    return {
      confidence: below.confidence + 0.05,
      reason: `${below.reason} Its root has ${INFO_NAME} and ${FOLDER_NAME}.`,
    };
  },
  open(source, options) {
    const fat = readFat(source, options);
    return fat ? openLayer(fat) : unreadableFat('FAT-SL');
  },
};
