import { faultsIn } from '../core/bytes/chunked.ts';
import type { Work } from '../core/work.ts';
import type { Gathered } from './api/choice.ts';
import type { AsyncWork } from './blobs.ts';
import { FolderWriter } from './folder-writer.ts';
import { Cancelled } from './jobs.ts';
import { checkAdded } from './lost-files.ts';
import type { Session } from './session.ts';

/** For progress: making a file takes about as long as writing this many bytes does. */
const MEMBER_COST = 1_000_000;

export interface SavedInFolder {
  /** How many files were to be saved, and how many are. */
  readonly wanted: number;
  readonly saved: number;
  /** How many have bytes that could not be decoded, got another name, or have no content and were left out. */
  readonly damaged: number;
  readonly renamed: number;
  readonly leftOut: number;
  /** The name of the file of remarks, if one was written. */
  readonly remarks?: string;
  readonly cutShort?: string;
  /** Why it ended early. It is empty if the user cancelled. */
  readonly stopped?: string;
}

const CAUSES: Readonly<Record<string, string>> = {
  QuotaExceededError: 'There is no room left.',
  NotAllowedError: 'The browser is not allowed to write there.',
  NoModificationAllowedError: 'The folder is read-only, or another program holds the file.',
  NotFoundError: 'The folder is no longer there, or the path is too long for this system.',
};

function causeOf(error: unknown, path?: string): string {
  const { name, message } = error as Error;
  if (error instanceof Cancelled) return message;
  return `${path ?? 'The folder'} could not be written. ${CAUSES[name] ?? message.replace(/\.?$/, '.')}`;
}

/** A failure before the first write is thrown. After it, the result says how far it came. */
export async function saveInFolder(
  session: Session,
  gather: Work<Gathered>,
  root: FileSystemDirectoryHandle,
): Promise<SavedInFolder> {
  let started: { writer: FolderWriter; archive: Gathered } | undefined;
  async function* steps(): AsyncWork<void> {
    const archive = yield* gather;
    const contents = archive.members.flatMap(({ content }) => content ?? []);
    yield* checkAdded(session.editor, contents);
    const writer = new FolderWriter(root, archive);
    started = { writer, archive };
    const total = contents.reduce((sum, { size }) => sum + size, MEMBER_COST * archive.members.length);
    let [done, part] = [0, 0];
    for await (const bytes of writer.write()) {
      if (bytes === undefined) [done, part] = [done + MEMBER_COST + (writer.written.at(-1)?.content?.size ?? 0), 0];
      yield (done + (part += bytes ?? 0)) / total;
    }
  }
  const work = steps();
  let stopped: string | undefined;
  try {
    await session.run('Saving into the folder', work);
  } catch (error) {
    if (!started) throw error;
    stopped = causeOf(error, started.writer.current);
    // A job does not wait for cancelled work to tidy up.
    await work.return().catch(() => undefined);
  }
  const { writer, archive } = started as NonNullable<typeof started>;
  const files = writer.written.flatMap(({ content }) => content ?? []);
  const remarks =
    stopped !== undefined && files.length === 0
      ? undefined
      : await writer.writeRemarks().catch((error: unknown) => {
          stopped = `${stopped ?? ''} ${causeOf(error, 'The file of remarks')}`.trim();
          return undefined;
        });
  return {
    wanted: archive.members.filter(({ content }) => content).length,
    saved: files.length,
    damaged: files.filter((content) => faultsIn(content).length > 0).length,
    renamed: writer.renamed,
    leftOut: archive.remarks.filter(({ savedAs }) => savedAs === '').length,
    remarks,
    cutShort: archive.cutShort,
    stopped,
  };
}
