import { HOLE, type ByteSource } from '../../core/bytes/source.ts';
import { refuseDamage } from '../../core/model/damage.ts';
import { Files } from '../fat/files.ts';
import { Namer } from '../fat/new-slots.ts';
import type { Fat } from '../fat/read.ts';
import type { FatNode } from '../fat/tree.ts';
import { committing, fileOperations } from '../fat/write.ts';
import type { ActionInput } from '../../core/model/actions.ts';
import { NONE } from '../../core/model/entries.ts';
import type { Repair } from '../../core/model/findings.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Work } from '../../core/work.ts';
import type { CatchUp, EditContext, NewNode, Writer } from '../../core/model/writer.ts';
import { actionsOf, parseClass, parseList } from './actions.ts';
import { isDamageTo } from './check.ts';
import { compactLayer } from './create.ts';
import { oneLine, readInfo, withEntryPoints, withLines } from './info.ts';
import type { Layer, StoredObject } from './layer.ts';
import { FOLDER_NAME, formatName, INFO_NAME, parseName } from './layout.ts';
import { noFolders, Objects, wishedName } from './objects.ts';
import { LAYER_REPAIRS, repairLayer } from './repair.ts';
import { packEnds, renumber, saveInfo, takeEndBack, unpackEnds } from './restructure.ts';

/** Objects go through the storage layer; every other file is left to the FAT writer. */
class LayerOperations implements Writer {
  private readonly plain: Writer;

  constructor(
    private readonly files: Files,
    private readonly layer: Layer,
    context: EditContext,
  ) {
    this.plain = fileOperations(files, context);
  }

  private openObjects(): Objects {
    refuseDamage(this.layer.index, isDamageTo(this.layer), 'Damage to the storage layer');
    return new Objects(this.files, this.layer);
  }

  /** The live object that an entry is, if any. It refuses what the storage layer is made of. */
  private objectOf(entry: number): StoredObject | undefined {
    const { layer } = this;
    const { entries } = layer.index;
    const object = layer.objectOf(entry);
    if (entry === layer.folder || entry === layer.infoFile || (object && layer.isMachinery(object))) {
      throw new Refusal(
        `${entries.path(entry)} is part of the storage layer. To change it, read the volume as plain FAT.`,
      );
    }
    return object;
  }

  private nodeOf(entry: number, name: string): FatNode {
    const { index } = this.layer;
    if (index.entries.isDirectory(entry)) throw noFolders();
    const template = index.entries.record(entry) === NONE ? undefined : this.files.templateOf(entry);
    return { name, template, content: index.content(entry) };
  }

  *add(parent: number, nodes: readonly NewNode[]): Work<CatchUp | undefined> {
    if (parent !== this.layer.folder) return yield* this.plain.add(parent, nodes);
    const objects = this.openObjects();
    objects.add(nodes);
    return yield* objects.save();
  }

  /** Only the directory entry and the index entry change, and an entry point follows. */
  private *rename({ id, slot }: StoredObject, name: string): Work {
    const { files, layer } = this;
    const wish = wishedName(name);
    if (!wish) {
      throw new Refusal(
        `An object's name is its slot, class and layer type, as in #0000007.011. Move it out of /${FOLDER_NAME} to name it freely.`,
      );
    }
    const objects = this.openObjects();
    const slots = new Namer([]).slots(formatName(wish), files.templateOf(id));
    files.vacate(id);
    if (!objects.reserve(wish.slot)) throw new Refusal(`The slot of ${name} is taken. Choose another.`);
    files.folder(layer.folder).put(wish.slot, slots);
    objects.packing?.setEnd(slot);
    objects.packing?.setUsed(slot, false);
    objects.packing?.occupy(wish.slot);
    objects.packing?.setEnd(wish.slot, layer.endOf(slot));
    yield* objects.save();
    const { text, entryPoints } = layer.info;
    if (wish.slot === slot || !entryPoints.has(slot)) return;
    const kept = [...entryPoints].filter(([other]) => other !== wish.slot);
    saveInfo(
      files,
      layer,
      withEntryPoints(
        text,
        kept.map(([other, name]) => [other === slot ? wish.slot : other, name]),
      ),
    );
  }

  *move(entry: number, parent: number, name: string): Work {
    const { files, layer } = this;
    const object = this.objectOf(entry);
    const into = parent === layer.folder;
    if (object && into) return yield* this.rename(object, name);
    if (!object && !into) return yield* this.plain.move(entry, parent, name);

    const [objects, node] = [this.openObjects(), this.nodeOf(entry, name)];
    const { entries } = layer.index;
    if (object) {
      // The FAT file takes its end back, and moves as any other.
      const home = takeEndBack(files, entry);
      files.vacate(entry);
      objects.drop(object.slot);
      yield* files.add(parent, [{ ...node, home }]);
    } else {
      files.release(entry);
      files.vacate(entry);
      objects.add([node], { extents: entries.extents(entry) });
    }
    yield* objects.save();
  }

  *replace(entry: number, content: ByteSource): Work {
    const { files, layer } = this;
    if (entry === layer.infoFile) {
      if (readInfo(content, files.fat.codePage).indexSlot === layer.info.indexSlot)
        return files.replace(entry, content);
      throw new Refusal(`The new ${INFO_NAME} must keep the P line as it is, or objects would lose their ends.`);
    }
    const object = this.objectOf(entry);
    if (!object) return files.replace(entry, content);
    const objects = this.openObjects();
    objects.packing?.release(object.slot);
    files.replace(entry, objects.pack(object.slot, content));
    yield* objects.save();
  }

  *remove(entry: number): Work {
    const object = this.objectOf(entry);
    yield* this.plain.remove(entry);
    if (!object) return;
    const objects = this.openObjects();
    objects.drop(object.slot, true);
    yield* objects.save();
  }

  /** The slot whose index entry may still point to the end of a deleted object. */
  private tracedSlot(entry: number): number | undefined {
    const { layer } = this;
    const { entries } = layer.index;
    const slot = entries.parent(entry) === layer.folder ? parseName(entries.name(entry))?.slot : undefined;
    return slot !== undefined && !layer.objects.has(slot) && slot < (layer.ends?.count ?? 0) ? slot : undefined;
  }

  *undelete(entry: number, parent: number, name: string): Work {
    const { files, layer } = this;
    if (parent !== layer.folder) return yield* this.plain.undelete(entry, parent, name);
    const [objects, node, slot] = [this.openObjects(), this.nodeOf(entry, name), this.tracedSlot(entry)];
    files.vacate(entry);
    if (slot !== undefined) objects.packing?.setEnd(slot);
    objects.add([node], {
      extents: layer.index.entries.extents(entry),
      end: slot === undefined ? undefined : layer.endOf(slot),
    });
    yield* objects.save();
  }

  *wipe(entry: number): Work {
    const { files, layer } = this;
    const { entries } = layer.index;
    const object = this.objectOf(entry);
    yield* this.plain.wipe(entry);
    if (!object && (entries.isLive(entry) || entries.parent(entry) !== layer.folder)) return;
    const objects = this.openObjects();
    for (const { offset, length } of entries.extents(entry))
      if (offset !== HOLE) files.session.draft.zero(offset, length);
    const slot = object?.slot ?? this.tracedSlot(entry);
    if (slot !== undefined) objects.drop(slot);
    yield* objects.save();
  }

  *wipeFree(): Work {
    yield* this.plain.wipeFree();
    const objects = this.openObjects();
    objects.packing?.clearTraces();
    yield* objects.save();
  }

  *act(entry: number, action: string, { values }: ActionInput): Work {
    const { files, layer } = this;
    const { text, entryPoints } = layer.info;
    if (!actionsOf(layer, entry).some(({ id }) => id === action)) throw new Refusal('This no longer applies.');
    const restructure = { pack: packEnds, unpack: unpackEnds, renumber }[action];
    if (restructure) return yield* restructure(files, layer);
    const object = layer.objectOf(entry);
    if (!object) {
      const kind = action === 'types' ? 'T' : 'E';
      return saveInfo(files, layer, withLines(text, kind, parseList(layer, kind, String(values.lines))));
    }
    if (action === 'entry-point') {
      const [points, name] = [new Map(entryPoints), oneLine(String(values.name))];
      if (name) points.set(object.slot, name);
      else points.delete(object.slot);
      return saveInfo(files, layer, withEntryPoints(text, points));
    }
    const wanted = { slot: object.slot, objectClass: parseClass(String(values.class)), layer: Number(values.layer) };
    if (layer.isMachinery(wanted)) throw new Refusal('In layer type 0, classes 2 to 5 are those of end packing.');
    yield* this.rename(object, formatName(wanted));
  }

  compact(): Work {
    return compactLayer(this.files, this.layer);
  }

  repair(repair: Repair): Work {
    const own = LAYER_REPAIRS.includes(repair.action);
    return own ? repairLayer(this.files, this.layer, repair.action) : this.plain.repair(repair);
  }
}

export function fatSlWriter(fat: Fat, layer: Layer, context: EditContext): Writer {
  const files = new Files(fat, context);
  const operations = new LayerOperations(files, layer, context);
  return {
    ...committing(files, operations),
    *act(entry, action, input) {
      yield* operations.act(entry, action, input);
      files.session.commit();
    },
  };
}
