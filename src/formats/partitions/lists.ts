import { appendRange, type ByteSource, type Range } from '../../core/bytes/source.ts';
import type { Blank } from '../../core/model/format.ts';
import { EXTENDED_START, GPT_ENTRY, GPT_HEADER, MASTER_START, SLOT } from './layout.ts';
import { isUnusedEntry, type GptTable } from './read-gpt.ts';
import type { BootRecord } from './read-mbr.ts';

export function* bootRecordBlanks(records: readonly BootRecord[]): Generator<Blank> {
  for (const { offset, container, slots } of records) {
    yield* (container ? EXTENDED_START : MASTER_START).blanks(offset);
    for (const { role, record } of slots) {
      if (role === 'unused') yield { offset: record, length: SLOT.size, label: 'Unused partition entry' };
    }
  }
}

export function* gptBlanks(source: ByteSource, { master, primary, backup }: GptTable): Generator<Blank> {
  yield* bootRecordBlanks([master]);
  for (const { name, offset, header, body } of [primary, backup]) {
    if (!body) continue;
    yield* GPT_HEADER.blanks(offset);
    const data = source.read(body.array.offset, body.array.length);
    const unused: Range[] = [];
    for (let at = 0; at < data.length; at += header.entrySize) {
      const kept = isUnusedEntry(data, at) ? 0 : GPT_ENTRY.size;
      appendRange(unused, body.array.offset + at + kept, header.entrySize - kept);
    }
    for (const range of unused) yield { ...range, label: `${name} GPT: unused entries` };
  }
}
