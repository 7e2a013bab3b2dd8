// What the benchmark's files are called and hold. It is the same in every run.
import { createCipheriv } from 'node:crypto';
import { MemorySource } from '../src/core/bytes/source.ts';
import { JoinedSource, SliceSource } from '../src/core/bytes/views.ts';

export const [KiB, MiB, GiB] = [2 ** 10, 2 ** 20, 2 ** 30];

const noise = new MemorySource(
  createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(16 * MiB)),
);

export function content(size, seed = 0) {
  if (size <= MiB) return new SliceSource(noise, (seed * 4099) % (15 * MiB), size);
  const parts = Array.from({ length: Math.ceil(size / noise.size) }, () => ({
    source: noise,
    offset: 0,
    length: noise.size,
  }));
  return new SliceSource(new JoinedSource(parts), 0, size);
}

export const nameOf = (i) => `Holiday photograph number ${(i * 7919) % 1_000_003}.jpeg`;

/** `count` files of about `size` bytes, `perFolder` in each folder, or all in the root. */
export function tree(count, size, perFolder) {
  const files = Array.from({ length: count }, (_, i) => ({
    name: nameOf(i),
    content: content(Math.round(size * (0.8 + (i % 41) / 100)), i),
  }));
  if (!perFolder) return files;
  return Array.from({ length: count / perFolder }, (_, i) => ({
    name: `Folder ${i}`,
    children: files.slice(i * perFolder, (i + 1) * perFolder),
  }));
}
