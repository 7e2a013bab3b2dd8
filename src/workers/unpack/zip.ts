import { BlobReader, ZipReader, type FileEntry } from '@zip.js/zip.js/lib/zip-core-native.js';
import { byteSize } from '../../core/bytes/display.ts';
import { spooled, type Write } from '../blob-sink.ts';

export interface ZipMember {
  readonly name: string;
  readonly size: number;
}

/** Folders and the side files that macOS adds are left out. */
async function filesIn(file: Blob): Promise<FileEntry[]> {
  const reader = new ZipReader(new BlobReader(file), {
    useWebWorkers: false,
    checkCrc32: true,
    filenameValidation: 'tolerant',
  });
  const entries = await reader.getEntries().catch((cause: Error) => {
    throw new Error(`The ZIP file is damaged or cut short: ${cause.message}.`, { cause });
  });
  return entries.filter(
    (entry): entry is FileEntry => !entry.directory && !/^__MACOSX\/|(^|\/)\.DS_Store$/.test(entry.filename),
  );
}

export async function listZip(file: Blob): Promise<ZipMember[]> {
  return (await filesIn(file)).map(({ filename, uncompressedSize }) => ({ name: filename, size: uncompressedSize }));
}

/** Unpacks the members at these positions of `listZip`, end to end. */
export async function unzip(
  file: Blob,
  positions: readonly number[],
  onProgress: (fraction: number) => void,
  limit: number,
): Promise<Blob> {
  const all = await filesIn(file);
  const chosen = positions.map((position) => all[position]);
  const total = chosen.reduce((sum, entry) => sum + entry.uncompressedSize, 0);
  if (total > limit)
    throw new RangeError(`It says that it unpacks to ${byteSize(total)}, more than the limit of ${byteSize(limit)}.`);
  let done = 0;
  const unpack = async (entry: FileEntry, store: Write): Promise<void> => {
    if (entry.encrypted)
      throw new Error(`${entry.filename} is protected by a password. Unpack it yourself and open the result.`);
    const write = (chunk: Uint8Array): Promise<void> => {
      onProgress((done += chunk.length) / total);
      return store(chunk);
    };
    await entry.getData(new WritableStream({ write })).catch((cause: Error) => {
      throw cause instanceof RangeError
        ? cause
        : new Error(`${entry.filename} cannot be unpacked: ${cause.message}.`, { cause });
    });
  };
  return spooled(async (store) => {
    for (const entry of chosen) await unpack(entry, store);
  }, limit);
}
