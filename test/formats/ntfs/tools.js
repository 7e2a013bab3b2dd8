// Makes volumes with mkntfs and ntfs-3g's library, and the values by hand that only Windows writes.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { lacks, run, withFile } from '../../support/tools.js';

const DRIVER = fileURLToPath(new URL('driver.py', import.meta.url));

export const NO_TOOLS = lacks('mkntfs', 'python3');

const changed = (bytes, tool, args, input) =>
  withFile(bytes, (image) => {
    run(tool, [...args, image], { input });
    return readFileSync(image);
  });

const blanks = new Map();

/** A new volume after some steps of `driver.py`. */
export function volume(steps, { size = 2 * 2 ** 20, options = [] } = {}) {
  const coded = steps.map((step) =>
    step.map((value) => (value instanceof Uint8Array ? Buffer.from(value).toString('base64') : value)),
  );
  const key = [size, ...options].join();
  if (!blanks.has(key)) blanks.set(key, changed(Buffer.alloc(size), 'mkntfs', ['-FQq', ...options]));
  return changed(blanks.get(key), 'python3', ['-I', '-S', DRIVER], JSON.stringify(coded));
}

/** The steps that make a file. */
export const put = (path, content) => [
  ['create', path],
  ['write', path, Buffer.from(content)],
];

/** Little-endian numbers of one width. */
export const numbers = (width, ...values) =>
  Buffer.concat(values.map((value) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer, 0, width)));

export const ticks = (time, odd = 0) => (BigInt(time) + 11_644_473_600_000n) * 10_000n + BigInt(odd);

export const utf16 = (text) => Buffer.from(text, 'utf16le');

export const COMPRESSED = numbers(4, 0x800);

export function reparse(tag, ...parts) {
  const data = Buffer.concat(parts);
  return Buffer.concat([numbers(4, tag), numbers(2, data.length, 0), data]);
}

/** With the print name first, as `mklink` has it. */
export function symbolicLink(target) {
  const name = utf16(target);
  return reparse(0xa000000c, numbers(2, name.length, name.length, 0, name.length), numbers(4, 1), name, name);
}

export const recycleNote = (path, size, time) =>
  Buffer.concat([numbers(8, 2, size, ticks(time)), numbers(4, path.length + 1), utf16(`${path}\0`)]);

/** A record of the change journal. `file` and `folder` are [record, sequence]. */
export function change({ file, folder, time, reason, name, flags = 0x20, version = 2 }) {
  const reference = ([record, sequence]) =>
    Buffer.concat([numbers(6, record), numbers(2, sequence), Buffer.alloc(version === 3 ? 8 : 0)]);
  const head = version === 3 ? 76 : 60;
  const record = Buffer.alloc(Math.ceil((head + 2 * name.length) / 8) * 8);
  Buffer.concat([
    ...[numbers(4, record.length), numbers(2, version, 0), reference(file), reference(folder)],
    ...[numbers(8, 0, ticks(time)), numbers(4, reason, 0, 0, flags), numbers(2, 2 * name.length, head), utf16(name)],
  ]).copy(record);
  return record;
}
