import { makeZip } from 'client-zip';
import { archiveOf, type Archive, type Member } from '../../analysis/archive.ts';
import { carvedName } from '../../recovery/carve.ts';
import { createHasher } from '../../analysis/hashes.ts';
import { entriesWhere, type EntryRef } from '../../analysis/refs.ts';
import { csvHeader, csvLine } from '../../analysis/reports/csv.ts';
import type { ImageFacts } from '../../analysis/reports/image-facts.ts';
import { writeReport, type ReportKind } from '../../analysis/reports/report.ts';
import { chunksOf } from '../../core/bytes/chunks.ts';
import { MemorySource, type ByteSource } from '../../core/bytes/source.ts';
import { encodeUtf8 } from '../../core/bytes/text.ts';
import { extentSource } from '../../core/bytes/views.ts';
import type { Work } from '../../core/work.ts';
import { BlobSink } from '../blob-sink.ts';
import { BlobBuilder, checkedBlobOf } from '../blobs.ts';
import type { Session } from '../session.ts';
import { sourceOf, type Subject } from './subject.ts';

const REMARKS = 'blocklens-remarks.csv';
const [FIRST_ZIP_TIME, LAST_ZIP_TIME] = [Date.UTC(1980, 0, 1), Date.UTC(2107, 11, 31)];

/**
 * ZIP stores a clock reading with no zone, as images do, but the library takes it from a Date's local fields. Those
 * skip an hour when summer time starts, so this Date answers with its UTC fields.
 */
class ClockReading extends Date {
  override getFullYear = this.getUTCFullYear;
  override getMonth = this.getUTCMonth;
  override getDate = this.getUTCDate;
  override getHours = this.getUTCHours;
  override getMinutes = this.getUTCMinutes;
  override getSeconds = this.getUTCSeconds;
}

async function* copiesOf(source: ByteSource): AsyncGenerator<Uint8Array<ArrayBuffer>> {
  for (const { bytes } of chunksOf(source)) yield bytes.slice();
}

async function* zipOf(members: readonly Member[]): AsyncGenerator<number, Blob, void> {
  function* inputs(): Generator<
    { name: string; lastModified: Date; input: ReturnType<typeof copiesOf> } | { name: string; lastModified: Date }
  > {
    for (const { path: name, content, modified } of members) {
      const lastModified = new ClockReading(Math.min(LAST_ZIP_TIME, Math.max(FIRST_ZIP_TIME, modified || 0)));
      yield content ? { name, lastModified, input: copiesOf(content) } : { name, lastModified };
    }
  }
  const total = members.reduce((sum, { content }) => sum + (content?.size ?? 0) + 100, 0);
  const sink = new BlobSink();
  try {
    const reader = makeZip(inputs()).getReader();
    for (let done = 0, step = await reader.read(); !step.done; step = await reader.read()) {
      await sink.write(step.value);
      yield (done += step.value.length) / total;
    }
    return new Blob([await sink.finish()], { type: 'application/zip' });
  } finally {
    sink.abort();
  }
}

function withRemarks({ members, remarks }: Archive): Member[] {
  if (remarks.length === 0) return members;
  const text = csvHeader('savedAs') + remarks.map(({ savedAs, row }) => csvLine(row, savedAs)).join('');
  const taken = new Set(members.map(({ path }) => path.split('/')[0].toLowerCase()));
  let path = REMARKS;
  while (taken.has(path)) path = `_${path}`;
  return [...members, { path, content: new MemorySource(encodeUtf8(text)), modified: NaN }];
}

/** Everything that leaves the engine as a file. */
export class SavingApi {
  constructor(private readonly session: Session) {}

  /** It holds every edit that was asked for before it. `content` is `history.content` as it was then. */
  blob(subject: Subject): Promise<{ blob: Blob; content: number }> {
    const { session } = this;
    return session.scheduler.inTurn(async () => ({
      content: session.publisher.content,
      blob: await session.run('Preparing the file', checkedBlobOf(await sourceOf(session, subject))),
    }));
  }

  /** One entry with all below it, or every deleted file. A live folder leaves its deleted children out. */
  zip(what: EntryRef | 'deleted'): Promise<Blob> {
    const { session } = this;
    async function* work(): AsyncGenerator<number | undefined, Blob, void> {
      const { disk } = session;
      yield* disk.runSurvey();
      const top = what === 'deleted' ? undefined : session.find(what);
      const chosen = entriesWhere(disk, (mount, id) => {
        const { entries } = mount.index;
        if (!top) return !entries.isLive(id);
        return mount === top.mount && entries.isLive(id) === entries.isLive(top.id) && entries.isWithin(id, top.id);
      });
      return yield* zipOf(withRemarks(archiveOf(disk, chosen, top)));
    }
    return session.run('Making the ZIP file', work());
  }

  zipCarved(): Promise<Blob> {
    const { scans, disk } = this.session;
    const members = (scans.get('carve')?.result ?? []).map((file) => ({
      path: carvedName(file),
      content: extentSource(disk.source, file.extents),
      modified: NaN,
    }));
    return this.session.run('Making the ZIP file', zipOf(members));
  }

  /** A report runs the deep scans first, so that it leaves out no deleted file or finding. */
  async report(kind: ReportKind, name: string, earlierEdits: readonly string[]): Promise<Blob> {
    const hasher = await createHasher(['md5', 'sha1', 'sha256']);
    const { session } = this;
    const { disk, changes, applied } = session.editor;
    function* facts(): Work<ImageFacts> {
      const edits = [...earlierEdits, ...changes.slice(0, applied).map(({ title }) => title)];
      return {
        name,
        size: disk.source.size,
        ...(yield* hasher(disk.source)),
        edits,
        reported: new Date().toISOString(),
      };
    }
    function* work(): Work<Blob> {
      const builder = new BlobBuilder();
      yield* disk.runScans();
      session.publisher.publishView();
      yield* writeReport(kind, disk, facts, (text) => builder.add(text));
      return builder.finish();
    }
    return session.run('Writing the report', work());
  }
}
