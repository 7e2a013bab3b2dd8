import { readUint, u32 } from '../../core/bytes/integers.ts';
import { startsWith } from '../../core/bytes/search.ts';
import { roundUp, type ByteSource } from '../../core/bytes/source.ts';
import type { Work } from '../../core/work.ts';
import { DESCRIPTOR, SHARED_DESCRIPTOR } from './layout.ts';

/** `$Secure:$SDS` is made of blocks of this size, of which every second repeats the one before. */
export const DESCRIPTOR_BLOCK = 256 * 1024;

export const sidLength = (bytes: Uint8Array, at: number): number => 8 + 4 * bytes[at + 1];

/** Most files in a row have one owner, and making the text anew for each would show in the time to index. */
let last = { bytes: new Uint8Array(1), text: '' };

/** `S-1-5-32-544` */
export function sidAt(bytes: Uint8Array, at: number, end: number): string | undefined {
  if (bytes[at] !== 1 || !(at + sidLength(bytes, at) <= end)) return undefined;
  if (startsWith(bytes, last.bytes, at)) return last.text;
  let text = `S-1-${readUint(bytes, at + 2, 6, false)}`;
  for (let i = 0; i < bytes[at + 1]; i++) text += `-${u32(bytes, at + 8 + 4 * i)}`;
  last = { bytes: bytes.slice(at, at + sidLength(bytes, at)), text };
  return text;
}

/** The owner in the descriptor at `at`. */
export function ownerIn(bytes: Uint8Array, at: number, end: number): string | undefined {
  const offset = u32(bytes, at + DESCRIPTOR.fields.owner.offset);
  return offset < DESCRIPTOR.size ? undefined : sidAt(bytes, at + offset, end);
}

/** Where the entries of one block of `$SDS` start and end. */
export function* sharedDescriptors(block: Uint8Array): Generator<{ at: number; end: number }> {
  for (let at = 0; ;) {
    const end = at + u32(block, at + SHARED_DESCRIPTOR.fields.length.offset);
    if (end < at + SHARED_DESCRIPTOR.size + DESCRIPTOR.size || end > block.length) return;
    yield { at, end };
    at = roundUp(end, 16);
  }
}

/** The owner for each security ID. */
export function* readOwners(stream: ByteSource): Work<Map<number, string | undefined>> {
  const owners = new Map<number, string | undefined>();
  for (let offset = 0; offset < stream.size; offset += 2 * DESCRIPTOR_BLOCK) {
    const block = stream.read(offset, DESCRIPTOR_BLOCK);
    for (const { at, end } of sharedDescriptors(block)) {
      owners.set(u32(block, at + SHARED_DESCRIPTOR.fields.id.offset), ownerIn(block, at + SHARED_DESCRIPTOR.size, end));
    }
    yield;
  }
  return owners;
}
