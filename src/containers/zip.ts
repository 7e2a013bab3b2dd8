import type { FileEntry } from '@zip.js/zip.js/lib/zip-core-native.js';
import { byteSize, grouped } from '../core/bytes/display.ts';
import type { ByteSource } from '../core/bytes/source.ts';
import { Refusal } from '../core/refusal.ts';
import { factsOf } from '../core/model/facts.ts';
import { type Container, type NamedFile, type Opener } from './container.ts';
import { firstParts, Folder, lastComponent } from './folder.ts';
import { holds } from './reading.ts';

/** The side files that macOS adds. */
const CLUTTER = /^__MACOSX\/|(^|\/)\.DS_Store$/;

const OTHER_METHODS: Readonly<Record<number, string>> = { 12: 'bzip2', 14: 'LZMA', 93: 'zstd', 95: 'xz', 98: 'PPMd' };

/** zip.js reports the failures of our own reads and writes as it does damage, so they are told apart here. */
class Failures {
  private own?: { error: unknown };

  async watch<Result>(action: () => Result | Promise<Result>): Promise<Result> {
    try {
      return await action();
    } catch (error) {
      this.own ??= { error };
      throw error;
    }
  }

  explain(what: string): (cause: Error) => never {
    return (cause) => {
      throw this.own ? this.own.error : new Refusal(`${what}: ${cause.message || 'the data is damaged'}.`);
    };
  }
}

async function filesIn({ name, source }: NamedFile, failures: Failures): Promise<FileEntry[]> {
  const { Reader, ZipReader } = await import('@zip.js/zip.js/lib/zip-core-native.js');
  const reader = Object.assign(new Reader(source), {
    size: source.size,
    readUint8Array: (offset: number, length: number) => failures.watch(() => source.read(offset, length)),
  });
  const archive = new ZipReader(reader, { useWebWorkers: false, checkCrc32: true, filenameValidation: 'tolerant' });
  const entries = await archive.getEntries().catch(failures.explain(`${name} is damaged or cut short`));
  return entries.filter((entry): entry is FileEntry => !entry.directory && !CLUTTER.test(entry.filename));
}

async function unpack(entry: FileEntry, opener: Opener, failures: Failures): Promise<ByteSource> {
  const { uncompressedSize: size, compressionMethod: method } = entry;
  const name = entry.filename.trim() || 'A file with no name';
  const obstacle = entry.encrypted
    ? 'protected by a password'
    : OTHER_METHODS[method] && `packed with ${OTHER_METHODS[method]}`;
  if (obstacle) throw new Refusal(`${name} is ${obstacle}. Unpack it yourself and open the result.`);
  const stored = await opener.unpack(
    name,
    async (store) => {
      let done = 0;
      const write = (bytes: Uint8Array): Promise<void> =>
        failures.watch(async () => {
          await store(bytes);
          await opener.progress(`Unpacking ${name}`, (done += bytes.length) / size);
        });
      await entry.getData(new WritableStream({ write })).catch(failures.explain(`${name} cannot be unpacked`));
      return 0;
    },
    size,
  );
  return stored.source;
}

const folderOf = (path: string): string => path.slice(0, path.length - lastComponent(path).length);

/** One member is the image. Those beside it are unpacked only if it asks for them. */
export const zip: Container = {
  id: 'zip',
  title: 'ZIP',
  kind: 'packed',
  detect: ({ source }) =>
    ['PK\x03\x04', 'PK\x05\x06', 'PK\x07\x08PK', 'PK00PK'].some((magic) => holds(source, 0, magic)),
  async open(file, opener) {
    const failures = new Failures();
    const entries = await filesIn(file, failures);
    if (entries.length === 0) throw new Refusal(`${file.name} holds no files.`);
    const firsts = new Set(firstParts(entries.map(({ filename }) => filename)));
    const members = entries
      .filter(({ filename }) => firsts.has(filename))
      .map((entry) => ({ name: entry.filename, size: entry.uncompressedSize, entry }));
    const listed = members.map(({ name, size }) => ({ name, size }));
    const { name: path, entry } = members[listed.indexOf(await opener.choose(listed))];
    const beside = [...entries.filter(({ filename }) => folderOf(filename) === folderOf(path)), entry];
    const byName = new Map(beside.map((one) => [lastComponent(one.filename), one]));
    const folder = new Folder(
      () => [...byName.keys()],
      (name) => unpack(byName.get(name) as FileEntry, opener, failures),
      file.folder,
    );
    const name = lastComponent(path);
    return {
      name,
      folder,
      member: path,
      source: await folder.open(name),
      facts: factsOf({ Member: path, Files: grouped(entries.length), 'Packed size': byteSize(file.source.size) }),
    };
  },
};
