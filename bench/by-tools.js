// Images that the formats' own tools make.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { photo } from '../test/recovery/card.js';
import { content, GiB, KiB, nameOf } from './content.js';

const run = (command, args, cwd) => void execFileSync(command, args, { cwd, stdio: ['ignore', 'ignore', 'pipe'] });

function withFolder(use) {
  const folder = fs.mkdtempSync(`${tmpdir()}/blocklens-bench-`);
  try {
    use(folder);
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

/** Fills a folder for `use`. Each file is half noise and half text, so that a container has something to compress. */
const withFiles = ({ folders, perFolder = 200, size = 8000 }, use) =>
  withFolder((staging) => {
    for (let i = 0; i < folders * perFolder; i++) {
      const folder = `${staging}/Folder ${Math.floor(i / perFolder)}`;
      if (i % perFolder === 0) fs.mkdirSync(folder);
      const bytes = Buffer.alloc(size, nameOf(i));
      content(size / 2, i).readInto(0, bytes.subarray(0, size / 2));
      fs.writeFileSync(`${folder}/${nameOf(i)}`, bytes);
    }
    use(staging);
  });

function emptyFile(path, size) {
  fs.writeFileSync(path, '');
  fs.truncateSync(path, size);
}

/** The folders that mtools makes lie between the files, as they do on a card in use. */
export const fat = (size, files) => (path) =>
  withFiles(files, (staging) => {
    run('mkfs.fat', ['-C', '-F', '32', path, String(size / KiB)]);
    run('mcopy', ['-s', '-i', path, ...fs.readdirSync(staging), '::'], staging);
  });

export const emptiedFat = (size, files) => (path) => {
  fat(size, files)(path);
  run('mdel', ['-i', path, '::*/*.jpeg']);
};

export const ext4 = (size, files) => (path) =>
  withFiles(files, (staging) => {
    emptyFile(path, size);
    run('mke2fs', ['-q', '-t', 'ext4', '-d', staging, path]);
  });

/** wimlib writes into an NTFS image without mounting it. */
export const ntfs = (size, files) => (path) =>
  withFiles(files, (staging) => {
    emptyFile(path, size);
    run('mkntfs', ['-q', '-F', '-Q', path]);
    run('wimlib-imagex', ['capture', staging, `${path}.wim`, '--compress=none']);
    run('wimlib-imagex', ['apply', `${path}.wim`, '1', `${path}`]);
    fs.rmSync(`${path}.wim`);
  });

export const iso = (files) => (path) =>
  withFiles(files, (staging) => run('xorriso', ['-as', 'mkisofs', '-R', '-J', '-o', path, staging]));

/** `path` becomes a folder of segments. */
export const e01 = (source, compression, segmentSize) => (path) => {
  fs.mkdirSync(path);
  const options = ['-u', '-q', '-f', 'encase6', '-c', compression, '-S', String(segmentSize)];
  run('ewfacquire', [...options, '-t', `${path}/disk`, source()]);
};

export const virtualDisk =
  (source, ...format) =>
  (path) =>
    run('qemu-img', ['convert', '-f', 'raw', '-O', ...format, source(), path]);

/** A 4 GiB card is filled with photos, a third of them are deleted, more fill the gaps, and then all are deleted. */
export function photoCard(path) {
  const pictures = Array.from({ length: 7 }, (_, seed) => photo(seed + 1, 2880, 1920));
  const size = Math.max(...pictures.map(({ length }) => length)) + 96 * KiB;
  const count = Math.floor((0.99 * 4 * GiB) / size);
  const name = (i) => `IMG_${String(i + 1).padStart(4, '0')}.JPG`;
  const shoot = (first, shots) =>
    withFolder((staging) => {
      for (let i = first; i < first + shots; i++) {
        // A comment of its own length and content makes each photo another file.
        const comment = Buffer.alloc(4 + ((i * 7919) % 60_000), `${i} `);
        comment.writeUInt32BE(0xfffe0000 + comment.length - 2);
        const picture = pictures[(i * i + (i >> 2)) % pictures.length];
        const file = `${staging}/${name(i)}`;
        fs.writeFileSync(file, Buffer.concat([picture.subarray(0, 20), comment, picture.subarray(20)]));
        fs.utimesSync(file, 1.7e9 + 60 * i, 1.7e9 + 60 * i);
      }
      run('mcopy', ['-m', '-i', path, ...fs.readdirSync(staging), '::DCIM'], staging);
    });
  run('mkfs.fat', ['-C', '-F', '32', '-s', '64', path, String((4 * GiB) / KiB)]);
  run('mmd', ['-i', path, '::DCIM']);
  shoot(0, count);
  const third = Array.from({ length: Math.floor(count / 3) }, (_, i) => `::DCIM/${name(3 * i)}`);
  run('mdel', ['-i', path, ...third]);
  shoot(count, Math.floor(0.9 * third.length));
  run('mdel', ['-i', path, '::DCIM/*']);
}
