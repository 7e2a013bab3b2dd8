import { encodeField, fieldText } from '../../analysis/field-values.ts';
import type { Target } from '../../analysis/inspect.ts';
import { outermostLive } from '../../analysis/lists/chosen.ts';
import { kindTotals } from '../../analysis/map-bins.ts';
import { decoderOf, fragmentsOf, physicalRanges } from '../../analysis/owners.ts';
import { entriesWhere, resolve, type EntryRef } from '../../analysis/refs.ts';
import { counted, hex } from '../../core/bytes/display.ts';
import { Overlay } from '../../core/bytes/overlay.ts';
import { FillSource, HOLE, MemorySource, totalLength, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { SliceSource } from '../../core/bytes/views.ts';
import { Disk, type OpenOptions } from '../../disk/disk.ts';
import { laySide } from '../../disk/editing/change.ts';
import type { Plan } from '../../disk/editing/editor.ts';
import type { Action } from '../../core/model/actions.ts';
import type { Settings } from '../../core/model/format.ts';
import type { Tag } from '../../core/model/entries.ts';
import type { Repair } from '../../core/model/findings.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Field } from '../../core/model/structure.ts';
import type { NewNode, Operation } from '../../core/model/writer.ts';
import type { Work } from '../../core/work.ts';
import type { Mount } from '../../disk/mount.ts';
import type { AsyncWork } from '../blobs.ts';
import type { Session } from '../session.ts';
import { countsOf } from '../state.ts';
import { takeFiles } from '../uploads.ts';
import { currentChoice, type Choice } from './choice.ts';
import { showDamage } from './containers.ts';

/** A file or folder from the user's machine. */
export type Upload = { readonly name: string } & ({ readonly file: File } | { readonly children: readonly Upload[] });

/** An operation as the page names it. */
export type Edit =
  | { readonly kind: 'add'; readonly parent: EntryRef; readonly uploads: readonly Upload[] }
  | { readonly kind: 'move' | 'undelete'; readonly entry: EntryRef; readonly name: string; readonly parent: EntryRef }
  | { readonly kind: 'replace'; readonly entry: EntryRef; readonly file: File }
  | { readonly kind: 'remove' | 'wipe'; readonly entry: EntryRef }
  | { readonly kind: 'setTags'; readonly entry: EntryRef; readonly tags: readonly Tag[] }
  | {
      readonly kind: 'act';
      readonly entry: EntryRef;
      readonly action: Action;
      readonly values: Settings;
      readonly file?: File;
    }
  | { readonly kind: 'wipeFree' | 'compact'; readonly mount: number }
  | { readonly kind: 'repair'; readonly mount: number; readonly repair: Repair };

export interface Outline {
  readonly size: number;
  /** Bytes by kind ID. */
  readonly totals: readonly number[];
  readonly liveFiles: number;
  readonly fragmentedFiles: number;
  readonly deletedFiles: number;
  readonly errors: number;
}

export interface EditPreview {
  readonly changes: boolean;
  readonly bytesWritten: number;
  readonly before: Outline;
  readonly after: Outline;
}

/** A moment as the user's clock shows it, which is how `Times` are kept. */
export const clockReading = (time: number): number => time - new Date(time).getTimezoneOffset() * 60_000;

type ContentOf = (file: File) => ByteSource;

const filesOf = (upload: Upload): File[] => ('file' in upload ? [upload.file] : upload.children.flatMap(filesOf));

function nodeOf(upload: Upload, now: number, contentOf: ContentOf): NewNode {
  const modified = 'file' in upload ? clockReading(upload.file.lastModified) : now;
  const node = { name: upload.name, times: { modified, created: now, accessed: now } };
  if ('file' in upload) return { ...node, content: contentOf(upload.file) };
  return { ...node, children: upload.children.map((child) => nodeOf(child, now, contentOf)) };
}

function outlineOf(disk: Disk): Outline {
  const files = entriesWhere(disk, ({ index: { entries } }, id) => entries.isLive(id) && !entries.isDirectory(id));
  const { deleted, error } = countsOf(disk);
  return {
    size: disk.source.size,
    totals: kindTotals(disk),
    liveFiles: files.length,
    fragmentedFiles: files.filter((file) => fragmentsOf(file).length > 1).length,
    deletedFiles: deleted,
    errors: error,
  };
}

/** Every way to change the image. */
export class EditingApi {
  private previewed?: Plan;

  constructor(private readonly session: Session) {}

  /** Runs `change` in its turn, and tells the session if it did anything. */
  private changing(change: () => void | Promise<void>): Promise<void> {
    return this.session.scheduler.inTurn(async () => {
      const { revision } = this.session.editor;
      await change();
      if (this.session.editor.revision !== revision) this.session.changed();
    });
  }

  private operationOf(edit: Edit, now: number, contentOf: ContentOf): [Mount, Operation] {
    const { session } = this;
    if ('mount' in edit) return [session.disk.mounts[edit.mount], edit];
    if (edit.kind === 'add') {
      const { mount, id } = session.find(edit.parent);
      return [mount, { kind: 'add', parent: id, nodes: edit.uploads.map((upload) => nodeOf(upload, now, contentOf)) }];
    }
    const { mount, id: entry } = session.find(edit.entry);
    if (edit.kind === 'replace') return [mount, { kind: edit.kind, entry, content: contentOf(edit.file) }];
    if (edit.kind === 'act') return [mount, { ...edit, entry, content: edit.file && contentOf(edit.file) }];
    if (!('name' in edit)) return [mount, { ...edit, entry }];
    const parent = session.find(edit.parent);
    if (parent.mount !== mount) throw new Refusal('Entries move only within their volume. Save the file, then add it.');
    return [mount, { kind: edit.kind, entry, parent: parent.id, name: edit.name }];
  }

  private async *plan(edit: Edit): AsyncWork<Plan> {
    const { editor } = this.session;
    const files = edit.kind === 'add' ? edit.uploads.flatMap(filesOf) : 'file' in edit && edit.file ? [edit.file] : [];
    if ('entry' in edit && edit.entry.deleted) yield* this.session.catchUp();
    const contentOf = yield* takeFiles(files);
    // What the user wipes or restores may be known only to a deep scan, which starts over after an edit.
    yield* 'entry' in edit && edit.entry.deleted && !this.isThere(edit.entry)
      ? editor.disk.runScans()
      : editor.disk.runSurvey();
    showDamage(this.session);
    const now = clockReading(Date.now());
    return yield* editor.plan(...this.operationOf(edit, now, contentOf), now);
  }

  private isThere(ref: EntryRef): boolean {
    return resolve(this.session.disk, ref) !== undefined;
  }

  apply(edit: Edit): Promise<void> {
    return this.changing(async () => this.session.editor.commit(await this.session.run('Editing', this.plan(edit))));
  }

  /** Deletes the live entries among those chosen, as one change. */
  removeChosen(choice: Choice): Promise<void> {
    const { session } = this;
    function* work(): Work<Plan> {
      const entries = outermostLive((yield* currentChoice(session, choice)).entries);
      if (entries.length === 0) throw new Refusal('Nothing that is selected can be deleted.');
      return yield* session.editor.planRemoval(entries, clockReading(Date.now()));
    }
    return this.changing(async () => session.editor.commit(await session.run('Deleting', work())));
  }

  /** Works an edit out and reads the result, changing nothing. `applyPreviewed` then makes exactly that change. */
  preview(edit: Edit): Promise<EditPreview> {
    const { session } = this;
    const planned = this.plan(edit);
    async function* work(): AsyncWork<[Plan, EditPreview]> {
      const plan = yield* planned;
      const trial = new Overlay(session.editor.image, true);
      laySide(trial, plan.change.after);
      const result = new Disk(trial, session.disk.options);
      yield* result.runSurvey();
      for (const [i, { scanned }] of session.disk.mounts.entries())
        if (scanned && result.mounts[i]) yield* result.mounts[i].runScan();
      const bytesWritten = totalLength(plan.change.after.patches);
      return [
        plan,
        {
          changes: plan.change.ranges.length > 0,
          bytesWritten,
          before: outlineOf(session.disk),
          after: outlineOf(result),
        },
      ];
    }
    return session.scheduler.inTurn(async () => {
      const [plan, preview] = await session.run('Preparing a preview', work());
      this.previewed = plan;
      return preview;
    });
  }

  applyPreviewed(): Promise<void> {
    return this.changing(() => {
      if (this.previewed) this.session.editor.commit(this.previewed);
      this.previewed = undefined;
    });
  }

  /** Overwrites a span of the image or of a file with a pattern, repeated to fill it. */
  overwrite(verb: string, { entry, span }: Target & { readonly span: Range }, pattern: Uint8Array): Promise<void> {
    return this.changing(async () => {
      const { editor } = this.session;
      const file = entry && (await this.session.locateShown(entry));
      const decoder = file && decoderOf(file);
      if (decoder)
        throw new Refusal(
          `This file is ${decoder.title}, so these bytes are not in the image. Turn off File only to edit what is stored.`,
        );
      const ranges = file ? physicalRanges(fragmentsOf(file), span) : [span];
      if (totalLength(ranges) < span.length)
        throw new Refusal('That passes the end of the file. Use Replace content to make it longer.');
      if (ranges.some(({ offset }) => offset === HOLE))
        throw new Refusal('That lies in a hole of the file, which has no bytes in the image.');
      const content = new FillSource(pattern);
      let done = 0;
      const writes = ranges.map(({ offset, length }) => ({
        offset,
        content: new SliceSource(content, (done += length) - length, length),
      }));
      editor.commit(editor.planBytes(`${verb} ${counted(span.length, 'byte')} at ${hex(ranges[0].offset)}`, writes));
    });
  }

  fieldText({ coding, offset, length }: Field): string {
    return fieldText(coding, this.session.editor.image.readPadded(offset, length));
  }

  setField({ name, coding, offset, length }: Field, typed: string): Promise<void> {
    return this.changing(() => {
      const { editor } = this.session;
      const old = editor.image.readPadded(offset, length);
      if (typed === fieldText(coding, old)) return;
      const content = new MemorySource(encodeField(coding, old, typed));
      editor.commit(editor.planBytes(`Set “${name}” at ${hex(offset)} to ${typed}`, [{ offset, content }]));
    });
  }

  undo(): Promise<void> {
    return this.changing(() => this.session.editor.undo());
  }

  redo(): Promise<void> {
    return this.changing(() => this.session.editor.redo());
  }

  /** Undoes or redoes until this many changes are in effect. */
  goTo(applied: number): Promise<void> {
    return this.changing(() => {
      const { editor } = this.session;
      while (editor.applied > Math.max(0, applied)) editor.undo();
      while (editor.applied < Math.min(editor.changes.length, applied)) editor.redo();
    });
  }

  /** Adds the volumes that a scan of all unexplained space finds, and tells how many are new. */
  async scanForVolumes(): Promise<number> {
    const { disk } = this.session;
    const found = await this.session.run('Scanning for volumes', disk.scanForVolumes());
    const options = { ...disk.options, found };
    const added = new Disk(disk.source, options).volumes.filter(
      ({ offset, format }) => !disk.volumes.some((known) => known.offset === offset && known.format === format),
    );
    if (added.length > 0) await this.reinterpret(options);
    return added.length;
  }

  reinterpret(options: OpenOptions): Promise<void> {
    return this.changing(() => this.session.editor.reinterpret(options));
  }
}
