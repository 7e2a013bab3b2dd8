import type { Upload } from '../../workers/api/editing.ts';
import { openFiles } from './open.tsx';

// A drop's items can only be read while its event is being handled, so each function takes them before any await.

const fileItems = (data: DataTransfer): DataTransferItem[] => [...data.items].filter(({ kind }) => kind === 'file');

export const carriesFiles = (data: DataTransfer | null): data is DataTransfer => data?.types.includes('Files') ?? false;

export async function openDropped(data: DataTransfer): Promise<void> {
  const items = fileItems(data);
  const folder = items.map((item) => item.webkitGetAsEntry()).find((entry) => entry?.isDirectory);
  if (folder) throw new Error(`${folder.name} is a folder, not a disk image. Drop an image file, such as a .img.`);
  const files = [...data.files];
  const handle = items.length === 1 ? await items[0].getAsFileSystemHandle?.().catch(() => null) : null;
  await openFiles(files, handle?.kind === 'file' ? (handle as FileSystemFileHandle) : undefined);
}

async function uploadOf(entry: FileSystemEntry): Promise<Upload> {
  const { name } = entry;
  const unreadable = (reject: (error: Error) => void) => () =>
    reject(new Error(`${entry.fullPath} cannot be read. Nothing was added.`));
  if (entry.isFile) {
    return {
      name,
      file: await new Promise<File>((resolve, reject) =>
        (entry as FileSystemFileEntry).file(resolve, unreadable(reject)),
      ),
    };
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const children: Upload[] = [];
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) =>
      reader.readEntries(resolve, unreadable(reject)),
    );
    if (batch.length === 0) return { name, children };
    children.push(...(await Promise.all(batch.map(uploadOf))));
  }
}

export function droppedUploads(data: DataTransfer): Promise<Upload[]> {
  return Promise.all(
    fileItems(data).map((item) => {
      const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
      if (entry?.isDirectory) return uploadOf(entry);
      if (!file) throw new Error('One of the dropped items cannot be read. Nothing was added.');
      return { name: file.name, file };
    }),
  );
}

/** The files from an input. Those from a folder input carry the path that they had in it. */
export function chosenUploads(files: readonly File[]): Upload[] {
  const top: Upload[] = [];
  const folders = new Map<string, Upload[]>();
  for (const file of files) {
    let [into, path] = [top, ''];
    for (const name of file.webkitRelativePath.split('/').slice(0, -1)) {
      let children = folders.get((path += `/${name}`));
      if (!children) {
        folders.set(path, (children = []));
        into.push({ name, children });
      }
      into = children;
    }
    into.push({ name: file.name, file });
  }
  return top;
}
