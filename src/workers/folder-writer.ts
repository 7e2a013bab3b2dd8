import type { Archive, Member } from '../analysis/archive.ts';
import { entryRow } from '../analysis/listing.ts';
import { withRemarks } from '../analysis/remarks.ts';
import { UniqueNames } from '../analysis/safe-paths.ts';
import { chunksOf } from '../core/bytes/chunks.ts';
import type { ByteSource } from '../core/bytes/source.ts';

interface Folder {
  readonly handle: FileSystemDirectoryHandle;
  readonly path: string;
  readonly names: UniqueNames;
}

const folderOf = (handle: FileSystemDirectoryHandle, path: string): Folder => ({
  handle,
  path,
  names: new UniqueNames((name) => name.normalize().toLowerCase()),
});

/** Browsers refuse some names that a system would take, such as `desktop.ini` and `*.lnk`, with a `TypeError`. */
async function lookUp(folder: FileSystemDirectoryHandle, name: string): Promise<'free' | 'taken' | 'refused'> {
  try {
    await folder.getFileHandle(name);
    return 'taken';
  } catch (error) {
    const kind = (error as Error).name;
    if (kind === 'NotFoundError') return 'free';
    if (kind === 'TypeMismatchError') return 'taken';
    if (kind === 'TypeError') return 'refused';
    throw error;
  }
}

async function freeName({ handle, names }: Folder, wanted: string): Promise<string> {
  for (let plain = false; ;) {
    const name = names.take(wanted);
    const state = await lookUp(handle, name);
    if (state === 'free') return name;
    if (state === 'taken') continue;
    if (plain) throw new Error('The browser does not allow its name.');
    [wanted, plain] = [`_${wanted.replace(/[^\p{L}\p{N}._-]/gu, '_')}_`, true];
  }
}

/** Writes an archive's members into a folder on the user's machine. Nothing that is there is opened for writing. */
export class FolderWriter {
  /** The members that are whole, with the paths that they got. */
  readonly written: Member[] = [];
  /** How many could not have the name that they would have in a ZIP file. */
  renamed = 0;
  /** The path of the member in hand. */
  current?: string;
  private readonly folders = new Map<string, Folder>();
  private readonly paths = new Map<string, string>();

  constructor(
    private readonly root: FileSystemDirectoryHandle,
    private readonly archive: Archive,
  ) {}

  /** A file that is not finished is removed again. */
  private async *writeFile({ handle }: Folder, name: string, content: ByteSource): AsyncGenerator<number, void, void> {
    const file = await handle.getFileHandle(name, { create: true });
    let stream: FileSystemWritableFileStream | undefined;
    let whole = false;
    try {
      stream = await file.createWritable();
      for (const { bytes } of chunksOf(content)) {
        await stream.write(bytes);
        if (bytes.length < content.size) yield bytes.length;
      }
      await stream.close();
      whole = true;
    } finally {
      if (!whole) {
        await stream?.abort().catch(() => undefined);
        await handle.removeEntry(name).catch(() => undefined);
      }
    }
  }

  /** It yields how many bytes of the present member it has written, and nothing when a member is done. */
  async *write(): AsyncGenerator<number | undefined, void, void> {
    const top = folderOf(this.root, '');
    // A name that differs only in case is kept clear of too, so that the folder can be copied anywhere.
    for await (const name of this.root.keys()) top.names.take(name);
    this.folders.set('', top);
    for (const member of this.archive.members) {
      const [, above, wanted] = /^(.*\/|)([^/]+)\/?$/s.exec((this.current = member.path)) as string[];
      const folder = this.folders.get(above) as Folder;
      const name = await freeName(folder, wanted);
      const path = folder.path + name + (member.content ? '' : '/');
      if (member.content) yield* this.writeFile(folder, name, member.content);
      else
        this.folders.set(member.path, folderOf(await folder.handle.getDirectoryHandle(name, { create: true }), path));
      this.renamed += Number(name !== wanted);
      this.paths.set(member.path, path);
      this.written.push({ ...member, path });
      yield;
    }
    this.current = undefined;
  }

  /** The remarks on what has been written, also after a failure. Gives the file's name, if there are any. */
  async writeRemarks(): Promise<string | undefined> {
    const { archive, paths, written } = this;
    const remarks = archive.remarks.flatMap(({ savedAs, row }) =>
      savedAs === '' || paths.has(savedAs) ? { savedAs: paths.get(savedAs) ?? '', row } : [],
    );
    const remarked = new Set(remarks.map(({ savedAs }) => savedAs));
    written.forEach(({ path, found }, i) => {
      if (found && path !== archive.members[i].path && !remarked.has(path))
        remarks.push({ savedAs: path, row: entryRow(found.mount, found.id) });
    });
    const member = [...withRemarks({ members: written, remarks })].at(written.length);
    const top = this.folders.get('');
    if (!member?.content || !top) return undefined;
    const name = await freeName(top, member.path);
    for await (const step of this.writeFile(top, name, member.content)) void step;
    return name;
  }
}
