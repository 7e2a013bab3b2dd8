import { transfer } from 'comlink';
import { archiveOf, type Archive } from '../../analysis/archive.ts';
import { createHasher } from '../../analysis/hashes.ts';
import { entriesWhere, type EntryRef } from '../../analysis/refs.ts';
import { remarksName, withRemarks } from '../../analysis/remarks.ts';
import type { ImageFacts, Provenance } from '../../analysis/reports/image-facts.ts';
import { writeReport, type ReportKind } from '../../analysis/reports/report.ts';
import { faultsIn } from '../../core/bytes/chunked.ts';
import { CHUNK_BYTES } from '../../core/bytes/chunks.ts';
import { totalLength, type ByteSource } from '../../core/bytes/source.ts';
import type { Work } from '../../core/work.ts';
import type { Editor } from '../../disk/editing/editor.ts';
import { BlobSink } from '../blob-sink.ts';
import { BlobBuilder, copyOf, referencesTo, type AsyncWork } from '../blobs.ts';
import { saveInFolder, type SavedInFolder } from '../folder-saving.ts';
import { checkAdded, checkedSnapshot, checkOrigins } from '../lost-files.ts';
import { editTitles } from '../rescue.ts';
import type { Session } from '../session.ts';
import { writeZip } from '../zip-writer.ts';
import { choiceArchive, type Choice, type Gathered } from './choice.ts';
import { showDamage } from './containers.ts';
import { sourceOf, type Subject } from './subject.ts';

/** For progress: a member takes about as long as this many bytes do. */
const MEMBER_COST = 200_000;

const PART_BYTES = 4 * 2 ** 20;

/** Bytes that are ready to be saved. */
export interface Prepared {
  readonly id: number;
  /** Absent if too much would have to be decoded for it. Then they are to be had from `part` or `copy`. */
  readonly blob?: Blob;
  readonly size: number;
  /** `history.content` as it was when the bytes were taken. */
  readonly content: number;
}

/** One entry with all below it, every deleted file, or some of a list. A live folder leaves its deleted children out. */
export type Saveable = EntryRef | 'deleted' | Choice;

export interface Zipped {
  readonly blob: Blob;
  /** How many members have bytes that could not be decoded. */
  readonly damaged: number;
  /** The name of the member that says which. */
  readonly remarks: string;
  /** Why files may be missing from it. See `VolumeIndex.cutShort`. */
  readonly cutShort?: string;
}

async function* zipOf(editor: Editor, archive: Archive): AsyncWork<Zipped> {
  const contents = archive.members.flatMap(({ content }) => content ?? []);
  const total = contents.reduce((sum, { size }) => sum + size, MEMBER_COST * archive.members.length);
  yield* checkAdded(editor, contents);
  const sink = new BlobSink();
  try {
    let done = 0;
    for await (const bytes of writeZip(withRemarks(archive), (part) => sink.write(part)))
      yield (done += bytes + (bytes < CHUNK_BYTES ? MEMBER_COST : 0)) / total;
    const damaged = contents.filter((content) => faultsIn(content).length > 0).length;
    const blob = new Blob([await sink.finish()], { type: 'application/zip' });
    return { blob, damaged, remarks: remarksName(archive.members) };
  } finally {
    sink.abort();
  }
}

/** Everything that leaves the engine as a file. */
export class SavingApi {
  private readonly prepared = new Map<number, ByteSource>();
  private lastId = 0;

  constructor(private readonly session: Session) {}

  /** It holds every edit that was asked for before it. */
  prepare(subject: Subject): Promise<Prepared> {
    const { session } = this;
    return session.scheduler.inTurn(async () => {
      const wanted = await sourceOf(session, subject);
      const id = ++this.lastId;
      const { prepared } = this;
      async function* work(): AsyncWork<Prepared> {
        const source = yield* checkedSnapshot(session.editor, wanted);
        const held = yield* referencesTo(source);
        if (held) yield* checkOrigins(held);
        prepared.set(id, source);
        return { id, blob: held?.blob, size: source.size, content: session.publisher.content };
      }
      return session.run('Preparing the file', work());
    });
  }

  private source(id: number): ByteSource {
    return this.prepared.get(id) as ByteSource;
  }

  /** As many bytes from an offset on as make one part of a stream. */
  part(id: number, offset: number): Uint8Array {
    const bytes = this.source(id).read(offset, PART_BYTES);
    return transfer(bytes, [bytes.buffer]);
  }

  /** All the bytes, in temporary storage. */
  copy(id: number): Promise<Blob> {
    return this.session.run('Making a temporary copy', copyOf(this.source(id)));
  }

  /** Call it once the bytes have been read. It gives how many could not be decoded, and were zeros. */
  release(id: number): number {
    const source = this.source(id);
    this.prepared.delete(id);
    return totalLength(faultsIn(source));
  }

  private *gather(what: Saveable): Work<Gathered> {
    const { session } = this;
    if (what !== 'deleted' && 'list' in what) return yield* choiceArchive(session, what);
    const { disk } = session;
    yield* what === 'deleted' || what.deleted ? session.catchUp() : disk.runSurvey();
    showDamage(session);
    const top = what === 'deleted' ? undefined : session.find(what);
    const chosen = entriesWhere(disk, (mount, id) => {
      const { entries } = mount.index;
      if (!top) return !entries.isLive(id);
      return mount === top.mount && entries.isLive(id) === entries.isLive(top.id) && entries.isWithin(id, top.id);
    });
    const cutShort = (top ? [top.mount] : disk.mounts).map(({ index }) => index.cutShort).find(Boolean);
    return { ...archiveOf(disk, chosen, top), cutShort };
  }

  zip(what: Saveable): Promise<Zipped> {
    const { session } = this;
    const gathering = this.gather(what);
    async function* work(): AsyncWork<Zipped> {
      const archive = yield* gathering;
      return { ...(yield* zipOf(session.editor, archive)), cutShort: archive.cutShort };
    }
    return session.run('Making the ZIP file', work());
  }

  /** The same files as `zip` has, under the same names where those are free. */
  toFolder(what: Saveable, folder: FileSystemDirectoryHandle): Promise<SavedInFolder> {
    return saveInFolder(this.session, this.gather(what), folder);
  }

  /** A report runs the deep scans first, so that it leaves out no deleted file or finding. */
  async report(kind: ReportKind, { name, edits: earlier, origin, containers }: Provenance): Promise<Blob> {
    const hasher = await createHasher(['md5', 'sha1', 'sha256']);
    const { session } = this;
    const { disk } = session;
    function* facts(image: ByteSource): Work<ImageFacts> {
      // Whoever looks only at `edits` must not take the image for untouched.
      const outer = origin.flatMap((ancestor) => ancestor.edits.map((title) => `In ${ancestor.name}: ${title}`));
      const hashes = yield* hasher(image);
      // Hashing has met every bad chunk.
      showDamage(session);
      return {
        name,
        size: image.size,
        ...hashes,
        containers,
        undecoded: totalLength(faultsIn(image)) || undefined,
        edits: [...outer, ...earlier, ...editTitles(session.editor)],
        origin,
        reported: new Date().toISOString(),
      };
    }
    async function* work(): AsyncWork<Blob> {
      const builder = new BlobBuilder();
      const image = yield* checkedSnapshot(session.editor, disk.source);
      yield* disk.runScans();
      showDamage(session);
      session.publisher.publishView();
      yield* writeReport(
        kind,
        disk,
        () => facts(image),
        (text) => builder.add(text),
        session.bookmarks,
      );
      return builder.finish();
    }
    return session.run('Writing the report', work());
  }
}
