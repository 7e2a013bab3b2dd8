// The benchmark's images. Each is built once, into .bench/, as a sparse file.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { resolve } from 'node:path';
import { photo } from '../e2e/card.js';
import { chunksOf } from '../src/core/bytes/chunks.ts';
import { MemorySource, ZEROS } from '../src/core/bytes/source.ts';
import { JoinedSource, SliceSource } from '../src/core/bytes/views.ts';
import { createImage } from '../src/disk/editing/create.ts';
import { finish } from '../src/core/work.ts';
import { formatById } from '../src/formats/registry.ts';
import { e01, emptiedFat, ext4, fat, iso, ntfs, photoCard, virtualDisk } from './by-tools.js';
import { content, GiB, MiB, nameOf, tree } from './content.js';

const FOLDER = resolve('.bench');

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

const large = () =>
  Array.from({ length: 100 }, (_, i) => ({ name: nameOf(i), content: new SliceSource(ZEROS, 0, 100e6) }));

/** A small photo with an Exif thumbnail, and zeros to make it 3 MB. */
function paddedPhoto(_, i) {
  const source = new MemorySource(photo(i));
  const parts = [
    { source, offset: 0, length: source.size },
    { source: ZEROS, offset: 0, length: 3e6 },
  ];
  return { name: `IMG_${10_000 + i}.JPG`, content: new JoinedSource(parts) };
}

const RECIPES = {
  'fat-1MiB': () => volume('fat', { size: MiB }, tree(20, 5000)),
  'fat-1TiB': () => volume('fat', { size: 1024 * GiB }, tree(1000, 5000, 100)),
  'fat-32GiB': fat(32 * GiB, { folders: 1000, perFolder: 100 }),
  fat: fat(4 * GiB, { folders: 1000 }),
  'fat-tenth': fat(4 * GiB, { folders: 100 }),
  'fat-deleted-10k': emptiedFat(GiB, { folders: 50, size: 2000 }),
  'fat-deleted-100k': emptiedFat(GiB, { folders: 500, size: 2000 }),
  exfat: () => volume('exfat', { size: 4 * GiB, clusterSize: '4096' }, tree(200_000, 8000, 200)),
  ntfs: ntfs(4 * GiB, { folders: 1000 }),
  'ntfs-1M': ntfs(4 * GiB, { folders: 1000, perFolder: 1000, size: 50 }),
  ext4: ext4(4 * GiB, { folders: 1000 }),
  'iso-50k': iso({ folders: 250 }),
  'ext4-e01': e01(() => imagePath('ext4'), 'fast', 1400 * MiB),
  'ext4-qcow2': virtualDisk(() => imagePath('ext4'), 'qcow2'),
  'ext4-vhd': virtualDisk(() => imagePath('ext4'), 'vpc'),
  'ext4-vhdx': virtualDisk(() => imagePath('ext4'), 'vhdx'),
  'ext4-vmdk': virtualDisk(() => imagePath('ext4'), 'vmdk'),
  'e01-100-segments': e01(() => imagePath('noise-1GiB'), 'none', Math.round(10.3 * MiB)),
  'e01-1000-segments': e01(() => imagePath('noise-1GiB'), 'none', Math.round(1.08 * MiB)),
  'photo-card': photoCard,
  'photos-10k': () => volume('exfat', { size: 32 * GiB }, Array.from({ length: 10_000 }, paddedPhoto)),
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

/** The image's file, or the folder of its segments. */
export function imagePath(name) {
  const path = `${FOLDER}/${name}.img`;
  if (!fs.existsSync(path)) {
    console.error(`Building ${name}`);
    fs.mkdirSync(FOLDER, { recursive: true });
    fs.rmSync(`${path}.part`, { recursive: true, force: true });
    const source = RECIPES[name](`${path}.part`);
    if (source) writeSparse(`${path}.part`, source);
    fs.renameSync(`${path}.part`, path);
    // Writing back to disk would otherwise go on during the measurements.
    execFileSync('sync');
  }
  return path;
}

export function imageFiles(name) {
  const path = imagePath(name);
  return fs.statSync(path).isFile() ? [path] : fs.readdirSync(path).map((file) => `${path}/${file}`);
}
