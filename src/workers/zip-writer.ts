import type { Member } from '../analysis/archive.ts';
import { CHUNK_BYTES, chunksOf } from '../core/bytes/chunks.ts';
import type { Write } from './blob-sink.ts';

const [FIRST_TIME, LAST_TIME] = [Date.UTC(1980, 0, 1), Date.UTC(2107, 11, 31)];

/**
 * ZIP stores a clock reading with no zone, as images do. The library would take it from a Date's local fields, which
 * skip an hour when summer time starts.
 */
function clockReading(modified: number): number {
  const date = new Date(Math.min(LAST_TIME, Math.max(FIRST_TIME, modified || 0)));
  const day = ((date.getUTCFullYear() - 1980) << 9) | ((date.getUTCMonth() + 1) << 5) | date.getUTCDate();
  return day * 2 ** 16 + ((date.getUTCHours() << 11) | (date.getUTCMinutes() << 5) | (date.getUTCSeconds() >> 1));
}

/** Writes a ZIP file of uncompressed members, one after another. It yields the size of each step's content. */
export async function* writeZip(members: Iterable<Member>, write: Write): AsyncGenerator<number, void, void> {
  const { Uint8ArrayReader, ZipWriter } = await import('@zip.js/zip.js/lib/zip-core-native.js');
  const zip = new ZipWriter(new WritableStream({ write }), {
    level: 0,
    extendedTimestamp: false,
    useWebWorkers: false,
  });
  for (const { path, content, modified } of members) {
    const options = { rawLastModDate: clockReading(modified), directory: !content };
    const size = content?.size ?? 0;
    if (!content || size <= CHUNK_BYTES) {
      await zip.add(path, content && size > 0 ? new Uint8ArrayReader(content.read(0, size)) : undefined, options);
      yield size;
      continue;
    }
    const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
    const writer = writable.getWriter();
    const added = zip.add(path, Object.assign({ readable }, { size }), options);
    added.catch((error: unknown) => writer.abort(error));
    for (const { bytes } of chunksOf(content)) {
      await writer.write(bytes.slice()).catch(() => added);
      yield bytes.length;
    }
    await Promise.all([added, writer.close()]);
  }
  await zip.close();
}
