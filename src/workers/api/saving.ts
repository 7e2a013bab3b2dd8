import { archiveOf, type Archive } from '../../analysis/archive.ts';
import { createHasher } from '../../analysis/hashes.ts';
import { entriesWhere, type EntryRef } from '../../analysis/refs.ts';
import { withRemarks } from '../../analysis/remarks.ts';
import type { ImageFacts, Provenance } from '../../analysis/reports/image-facts.ts';
import { writeReport, type ReportKind } from '../../analysis/reports/report.ts';
import { faultsIn } from '../../core/bytes/chunked.ts';
import { CHUNK_BYTES } from '../../core/bytes/chunks.ts';
import { totalLength } from '../../core/bytes/source.ts';
import { extentSource } from '../../core/bytes/views.ts';
import type { Work } from '../../core/work.ts';
import type { Editor } from '../../disk/editing/editor.ts';
import { carvedName } from '../../recovery/carve.ts';
import { BlobSink } from '../blob-sink.ts';
import type { Held } from '../blob-source.ts';
import { BlobBuilder, heldOf } from '../blobs.ts';
import { checkFiles } from '../lost-files.ts';
import type { Session } from '../session.ts';
import { writeZip } from '../zip-writer.ts';
import { sourceOf, type Subject } from './subject.ts';

/** For progress: a member takes about as long as this many bytes do. */
const MEMBER_COST = 200_000;

type Job<Result> = AsyncGenerator<number | undefined, Result, void>;

export interface Saved extends Held {
  /** `history.content` as it was when the bytes were taken. */
  readonly content: number;
  /** How many bytes could not be decoded, and are zeros. */
  readonly damaged: number;
}

export interface Zipped {
  readonly blob: Blob;
  /** How many members have bytes that could not be decoded. */
  readonly damaged: number;
}

async function* zipOf(editor: Editor, archive: Archive): Job<Zipped> {
  const contents = archive.members.flatMap(({ content }) => content ?? []);
  const total = contents.reduce((sum, { size }) => sum + size, MEMBER_COST * archive.members.length);
  yield* checkFiles(editor, contents);
  const sink = new BlobSink();
  try {
    let done = 0;
    for await (const bytes of writeZip(withRemarks(archive), (part) => sink.write(part)))
      yield (done += bytes + (bytes < CHUNK_BYTES ? MEMBER_COST : 0)) / total;
    const damaged = contents.filter((content) => faultsIn(content).length > 0).length;
    return { blob: new Blob([await sink.finish()], { type: 'application/zip' }), damaged };
  } finally {
    sink.abort();
  }
}

/** Everything that leaves the engine as a file. */
export class SavingApi {
  constructor(private readonly session: Session) {}

  /** It holds every edit that was asked for before it. */
  blob(subject: Subject): Promise<Saved> {
    const { session } = this;
    async function* work(): Job<Saved> {
      const source = await sourceOf(session, subject);
      yield* checkFiles(session.editor, [source]);
      const held = yield* heldOf(source);
      return { ...held, content: session.publisher.content, damaged: totalLength(faultsIn(source)) };
    }
    return session.scheduler.inTurn(() => session.run('Preparing the file', work()));
  }

  /** One entry with all below it, or every deleted file. A live folder leaves its deleted children out. */
  zip(what: EntryRef | 'deleted'): Promise<Zipped> {
    const { session } = this;
    async function* work(): Job<Zipped> {
      const { disk } = session;
      yield* what === 'deleted' || what.deleted ? session.catchUp() : disk.runSurvey();
      const top = what === 'deleted' ? undefined : session.find(what);
      const chosen = entriesWhere(disk, (mount, id) => {
        const { entries } = mount.index;
        if (!top) return !entries.isLive(id);
        return mount === top.mount && entries.isLive(id) === entries.isLive(top.id) && entries.isWithin(id, top.id);
      });
      return yield* zipOf(session.editor, archiveOf(disk, chosen, top));
    }
    return session.run('Making the ZIP file', work());
  }

  zipCarved(): Promise<Zipped> {
    const { scans, disk, editor } = this.session;
    const members = (scans.get('carve')?.result ?? []).map((file) => ({
      path: carvedName(file),
      content: extentSource(disk.source, file.extents),
      modified: NaN,
    }));
    return this.session.run('Making the ZIP file', zipOf(editor, { members, remarks: [] }));
  }

  /** A report runs the deep scans first, so that it leaves out no deleted file or finding. */
  async report(kind: ReportKind, { name, edits: earlier, origin }: Provenance): Promise<Blob> {
    const hasher = await createHasher(['md5', 'sha1', 'sha256']);
    const { session } = this;
    const { disk, changes, applied } = session.editor;
    function* facts(): Work<ImageFacts> {
      // Whoever looks only at `edits` must not take the image for untouched.
      const outer = origin.flatMap((ancestor) => ancestor.edits.map((title) => `In ${ancestor.name}: ${title}`));
      return {
        name,
        size: disk.source.size,
        ...(yield* hasher(disk.source)),
        undecoded: totalLength(faultsIn(disk.source)) || undefined,
        edits: [...outer, ...earlier, ...changes.slice(0, applied).map(({ title }) => title)],
        origin,
        reported: new Date().toISOString(),
      };
    }
    async function* work(): Job<Blob> {
      const builder = new BlobBuilder();
      yield* checkFiles(session.editor, [disk.source]);
      yield* disk.runScans();
      session.publisher.publishView();
      yield* writeReport(kind, disk, facts, (text) => builder.add(text));
      return builder.finish();
    }
    return session.run('Writing the report', work());
  }
}
