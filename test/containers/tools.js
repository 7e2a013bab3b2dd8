import { verification } from '../../src/analysis/verify.ts';
import { MemorySource } from '../../src/core/bytes/source.ts';
import { finish } from '../../src/core/work.ts';
import { openStack } from '../../src/disk/open.ts';
import { noise, sha256 } from '../support/images.js';
import { built } from '../support/tools.js';

/** The segments `disk.E01` and so on. */
export const acquired = (raw, options = '') =>
  built({ 'source.dd': raw }, `ewfacquire -u -q -t disk ${options} source.dd`);

/** Stretches of noise, text, zeros and one byte, which give every kind of chunk. */
export function mixedDisk(size, seed = 1) {
  const bytes = Buffer.alloc(size);
  const stretch = Math.ceil(size / 11);
  for (let i = 0, at = 0; at < size; i++, at += stretch) {
    const part = bytes.subarray(at, at + stretch);
    if (i % 5 === 0) part.set(noise(part.length, seed + i));
    else if (i % 5 === 1)
      part.write(Array.from(noise(part.length >> 2, seed), (n, j) => `w${n % 40} ${j % 9 ? '' : j}`).join(''));
    else if (i % 5 === 3) part.fill(0xff);
  }
  return bytes;
}

/** A host over files in memory, each bytes or a source. */
export function hostOf(files, more) {
  return {
    names: () => Object.keys(files),
    open: (name) => (files[name] instanceof Uint8Array ? new MemorySource(files[name]) : files[name]),
    async store(_, fill) {
      const pieces = [];
      const strayBytes = await fill((bytes) => void pieces.push(Buffer.from(bytes)));
      return { source: new MemorySource(Buffer.concat(pieces)), strayBytes };
    },
    choose(members) {
      throw new Error(`asked to choose among ${members.map(({ name }) => name).join(', ')}`);
    },
    progress() {},
    ...more,
  };
}

export const opening = (files, name, more) => openStack(hostOf(files, more), name);

export async function stackOf(files, name, more) {
  const { stack, message } = await opening(files, name, more);
  if (!stack) throw new Error(message);
  return stack;
}

export const chainOf = ({ layers }) => layers.map(({ container }) => container.id);

export const factsOf = ({ layers }) => Object.fromEntries(layers[0].facts.map(({ name, value }) => [name, value]));

/** The codes of all that is wrong, once it has been verified. */
export async function problemsOf(stack) {
  finish(await verification(stack));
  return stack.findings().flatMap(({ severity, code }) => (severity === 'note' ? [] : [code]));
}

/** Read in pieces that end at no boundary of any container. */
export function hashOf({ source }) {
  const bytes = Buffer.alloc(source.size, 0xaa);
  for (let at = 0; at < bytes.length; at += 99_991) source.readInto(at, bytes.subarray(at, at + 99_991));
  return sha256(bytes);
}

export function flipped(bytes, at) {
  const copy = Buffer.from(bytes);
  copy[at < 0 ? copy.length + at : at] ^= 0x55;
  return copy;
}

/** Counts what is read from it. */
export class CountedSource extends MemorySource {
  bytesRead = 0;
  hints = [];

  copyTo(target, offset) {
    this.bytesRead += target.length;
    super.copyTo(target, offset);
  }

  prefetch(ranges) {
    this.hints.push(...ranges);
  }
}
