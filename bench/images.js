// The benchmark's images. Each is built once, into .bench/, as a sparse file.
import { execFileSync } from 'node:child_process';
import { createCipheriv } from 'node:crypto';
import * as fs from 'node:fs';
import { resolve } from 'node:path';
import { chunksOf } from '../src/core/bytes/chunks.ts';
import { encodeInt } from '../src/core/bytes/integers.ts';
import { MemorySource, ZEROS } from '../src/core/bytes/source.ts';
import { JoinedSource, SliceSource } from '../src/core/bytes/views.ts';
import { Disk } from '../src/disk/disk.ts';
import { createImage } from '../src/disk/editing/create.ts';
import { finish } from '../src/core/work.ts';
import { formatById } from '../src/formats/registry.ts';

const [KiB, MiB, GiB] = [2 ** 10, 2 ** 20, 2 ** 30];
export const FOLDER = resolve('.bench');

const noise = new MemorySource(
  createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(16 * MiB)),
);

function content(size, seed = 0) {
  if (size <= MiB) return new SliceSource(noise, (seed * 4099) % (15 * MiB), size);
  const parts = Array.from({ length: Math.ceil(size / noise.size) }, () => ({
    source: noise,
    offset: 0,
    length: noise.size,
  }));
  return new SliceSource(new JoinedSource(parts), 0, size);
}

const nameOf = (i) => `Holiday photograph number ${(i * 7919) % 1_000_003}.jpeg`;

/** `count` files of about `size` bytes, `perFolder` in each folder, or all in the root. */
function tree(count, size, perFolder) {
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

const volume = (id, settings, nodes) => finish(createImage(formatById(id).maker, settings, nodes));

function writeSparse(path, source) {
  const file = fs.openSync(path, 'w');
  let at = 0;
  for (const piece of source.pieces(0, source.size)) {
    // Short runs of zeros are written, so that a volume full of small files is not full of holes.
    if (piece.source !== ZEROS || piece.length < MiB) {
      for (const { offset, bytes } of chunksOf(piece.source, piece.offset, piece.length))
        fs.writeSync(file, bytes, 0, bytes.length, at + offset - piece.offset);
    }
    at += piece.length;
  }
  fs.ftruncateSync(file, source.size);
  fs.closeSync(file);
}

/** Made by mkfs.fat and mtools, whose folders grow between the files, as they do on a card in use. */
function byMtools(path, size, folders) {
  const staging = `${FOLDER}/staging`;
  fs.rmSync(staging, { recursive: true, force: true });
  for (let folder = 0; folder < folders; folder++) {
    const into = `${staging}/Folder ${folder}`;
    fs.mkdirSync(into, { recursive: true });
    fs.writeFileSync(`${into}/${nameOf(folder * 100)}`, content(15_000, folder).read(0, 15_000));
    for (let i = 1; i < 100; i++) fs.linkSync(`${into}/${nameOf(folder * 100)}`, `${into}/${nameOf(folder * 100 + i)}`);
  }
  execFileSync('mkfs.fat', ['-C', '-F', '32', path, String(size / KiB)]);
  execFileSync('mcopy', ['-s', '-i', path, ...fs.readdirSync(staging), '::'], { cwd: staging });
  fs.rmSync(staging, { recursive: true });
}

/** 1,000 files that take turns cluster by cluster, so that no two clusters of a file are neighbours. */
function interleaved() {
  const [count, clusters] = [1000, 400];
  const files = Array.from({ length: count }, (_, i) => ({ name: nameOf(i), content: content(clusters * 4 * KiB) }));
  const image = volume('fat', { size: 2 * GiB, type: 'fat32', clusterSize: '4096' }, files);
  const disk = new Disk(image);
  finish(disk.runIndex());
  const { index, volume: fat } = disk.mounts[0];
  const ids = index.entries.children(0);
  const first =
    2 + (Math.min(...ids.map((id) => index.entries.extents(id)[0].offset)) - fat.blocks.offset) / fat.blocks.size;
  const links = Uint32Array.from({ length: count * clusters }, (_, i) =>
    i < count * (clusters - 1) ? first + i + count : 0x0fffffff,
  );
  const boot = Buffer.from(image.read(0, 512));
  for (const copy of [0, 1])
    image.write((boot.readUInt16LE(14) + copy * boot.readUInt32LE(36)) * 512 + first * 4, new Uint8Array(links.buffer));
  ids.forEach((id, i) => {
    image.write(index.entries.record(id) + 20, encodeInt(2, (first + i) >>> 16));
    image.write(index.entries.record(id) + 26, encodeInt(2, (first + i) & 0xffff));
  });
  return image;
}

const large = () =>
  Array.from({ length: 100 }, (_, i) => ({ name: nameOf(i), content: new SliceSource(ZEROS, 0, 100e6) }));

const RECIPES = {
  'fat-1MiB': () => volume('fat', { size: MiB }, tree(20, 5000)),
  'fat-1TiB': () => volume('fat', { size: 1024 * GiB }, tree(1000, 5000, 100)),
  'fat-2GiB': (path) => byMtools(path, 2 * GiB, 1000),
  'fat-2GiB-10k': (path) => byMtools(path, 2 * GiB, 100),
  'fat-4GiB': (path) => byMtools(path, 4 * GiB, 1000),
  'fat-32GiB': (path) => byMtools(path, 32 * GiB, 1000),
  'fat-one-folder': () => volume('fat', { size: 2 * GiB, folderSize: 'unlimited' }, tree(100_000, 3000)),
  'fat-fragmented': interleaved,
  'fat-1M': () => volume('fat', { size: 8 * GiB }, tree(1_000_000, 50, 1000)),
  'sfs-100k': () => volume('sfs', {}, tree(100_000, 5000, 100)),
  'elifs-100k': () => volume('elifs', {}, tree(100_000, 5000, 100)),
  'sfs-large': () => volume('sfs', {}, large()),
  'elifs-large': () => volume('elifs', {}, large()),
  'elifs-flat-100k': () => volume('elifs', {}, tree(100_000, 50)),
  'elifs-flat-1M': () => volume('elifs', {}, tree(1_000_000, 50)),
  'sffs-50k': () => volume('sffs', {}, tree(50_000, 5000, 100)),
  'fat-sl-50k': () => volume('fat-sl', { size: 512 * MiB }, [{ name: 'slvol', children: tree(50_000, 5000) }]),
  'ember-20k': () => volume('ember', {}, tree(20_000, 5000)),
  'noise-1GiB': () => content(GiB),
};

export function imagePath(name) {
  const path = `${FOLDER}/${name}.img`;
  if (!fs.existsSync(path)) {
    console.error(`Building ${name}`);
    fs.mkdirSync(FOLDER, { recursive: true });
    fs.rmSync(`${path}.part`, { force: true });
    const source = RECIPES[name](`${path}.part`);
    if (source) writeSparse(`${path}.part`, source);
    fs.renameSync(`${path}.part`, path);
    // Writing back to disk would otherwise go on during the measurements.
    execFileSync('sync');
  }
  return path;
}
