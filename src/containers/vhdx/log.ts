import { readUint } from '../../core/bytes/integers.ts';
import { Overlay } from '../../core/bytes/overlay.ts';
import { equalBytes, isZero } from '../../core/bytes/search.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import { JoinedSource } from '../../core/bytes/views.ts';
import { damaged, type NamedFile, type Opener } from '../container.ts';
import { MAX_DISK_BYTES } from '../reading.ts';
import { DESCRIPTOR, isSealed, LOG_ENTRY, PAGE_BYTES, type Header } from './layout.ts';

type Entry = ReturnType<typeof LOG_ENTRY.decode> & { readonly at: number };

/** The log is 1 MiB in practice, and no entry is longer than it. */
const MAX_ENTRY_BYTES = 2 ** 26;

/** The newest run of entries that is whole, from the one that its last names as its first. */
function activeSequence(entries: ReadonlyMap<number, Entry>, logLength: number): Entry[] {
  for (const head of [...entries.values()].sort((a, b) => b.sequence - a.sequence)) {
    const run: Entry[] = [];
    for (let entry = entries.get(head.tail); entry && run.length < entries.size;) {
      run.push(entry);
      if (entry === head) return run;
      const next = entries.get((entry.at + entry.length) % logLength);
      entry = next?.sequence === entry.sequence + 1 ? next : undefined;
    }
  }
  return [];
}

function apply(file: NamedFile, data: Uint8Array, { descriptors }: Entry, overlay: Overlay): void {
  let page = Math.ceil((LOG_ENTRY.size + descriptors * DESCRIPTOR.size) / PAGE_BYTES) * PAGE_BYTES;
  for (let i = 0; i < descriptors; i++) {
    const { signature, leading, trailing, offset } = DESCRIPTOR.decode(data, LOG_ENTRY.size + i * DESCRIPTOR.size);
    const length = signature === 'zero' ? readUint(leading, 0, 8) : PAGE_BYTES;
    const sound = signature === 'zero' || (signature === 'desc' && page < data.length);
    if (!(sound && offset + length <= MAX_DISK_BYTES))
      throw damaged(file, 'its log holds a change that makes no sense');
    if (signature === 'zero') overlay.zero(offset, length);
    else {
      overlay.write(offset, data.subarray(page, (page += PAGE_BYTES)));
      overlay.write(offset, leading);
      overlay.write(offset + PAGE_BYTES - trailing.length, trailing);
    }
  }
}

/** A file that was not closed holds its newest tables in its log. This lays them over it, in memory. */
export async function replayLog(
  file: NamedFile,
  header: Header,
  opener: Opener,
): Promise<{ source: ByteSource; replayed: number }> {
  const [{ source }, { logId, logOffset, logLength }] = [file, header];
  if (isZero(logId) || logLength === 0) return { source, replayed: 0 };
  if (header.logVersion !== 0 || logOffset + logLength > source.size)
    throw damaged(file, 'it has a log to replay, which cannot be read');
  // An entry may wrap round the end.
  const once = { source, offset: logOffset, length: logLength };
  const log = new JoinedSource([once, once]);
  const entries = new Map<number, Entry>();
  for (let at = 0; at < logLength; at += PAGE_BYTES) {
    const entry = { ...LOG_ENTRY.read(log, at), at };
    const fits = entry.length >= PAGE_BYTES && entry.length <= Math.min(logLength, MAX_ENTRY_BYTES);
    if (fits && equalBytes(entry.logId, logId) && isSealed(log.read(at, entry.length), 'loge')) entries.set(at, entry);
    await opener.progress(`Reading the log of ${file.name}`, at / logLength);
  }
  const sequence = activeSequence(entries, logLength);
  const head = sequence.at(-1);
  if (!head && entries.size > 0) throw damaged(file, 'it has a log to replay, and part of that is lost');
  if (!head) return { source, replayed: 0 };
  if (source.size < head.leastFileSize || head.fileSize > MAX_DISK_BYTES)
    throw damaged(file, 'it is shorter than its log says');
  const overlay = new Overlay(source, true);
  overlay.resize(Math.max(source.size, head.fileSize));
  for (const entry of sequence) apply(file, log.read(entry.at, entry.length), entry, overlay);
  return { source: overlay, replayed: sequence.length };
}
