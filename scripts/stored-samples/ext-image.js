// Makes ext volumes with e2fsprogs and no mount, for the sample and the tests.
import { spawnSync } from 'node:child_process';
import { linkSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { crc32c } from '../../src/codecs/running-crc.ts';

const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin`, LC_ALL: 'C.UTF-8' };

export const HAVE_E2FSPROGS = !spawnSync('mke2fs', ['-V'], { env }).error;

export class ExtImage {
  /** What e2fsprogs takes for the present, in seconds. */
  clock = Date.UTC(2024, 4, 3, 8, 15) / 1000;
  folder = mkdtempSync(join(tmpdir(), 'blocklens-ext-'));
  path = join(this.folder, 'image');
  #dataBlocks = new Set();
  #transactions = [];
  #generation = 0x51de0000;

  /** `files` maps paths to content, to `{ target }` for a symbolic link, or to `{ link }` for a hard one. */
  constructor(options, size, files = {}) {
    const root = join(this.folder, 'root');
    mkdirSync(root);
    for (const [name, content] of Object.entries(files)) {
      const path = join(root, name);
      mkdirSync(dirname(path), { recursive: true });
      if (content.target) symlinkSync(content.target, path);
      else if (typeof content.link === 'string') linkSync(join(root, content.link), path);
      else writeFileSync(path, content);
    }
    const uuid = '6b1f0c52-7d3e-4a88-9c41-2f5e8d07a3b6';
    writeFileSync(this.path, '');
    this.run('mke2fs', [
      '-qF',
      '-U',
      uuid,
      '-E',
      `hash_seed=${uuid}`,
      ...options.split(' '),
      '-d',
      root,
      this.path,
      size,
    ]);
    this.blockSize = 1024 << this.bytes.readUInt32LE(1048);
  }

  run(tool, args, { input, allowed = [0] } = {}) {
    const time = { E2FSPROGS_FAKE_TIME: this.clock, E2FSCK_TIME: this.clock };
    const result = spawnSync(tool, args, { env: { ...env, ...time }, input, encoding: 'utf8', cwd: this.folder });
    if (!allowed.includes(result.status)) throw new Error(`${tool}: ${result.stdout}${result.stderr}`);
    return result;
  }

  debugfs(...commands) {
    const { stdout, stderr } = this.run('debugfs', ['-w', '-f', '-', this.path], { input: commands.join('\n') });
    // Its status is 0 whatever happens, and its first line here is its version.
    if (stderr.trim().includes('\n')) throw new Error(stderr);
    return stdout;
  }

  fsck(...flags) {
    return this.run('e2fsck', [...flags, this.path], { allowed: [0, 1, 4, 12] });
  }

  get bytes() {
    return readFileSync(this.path);
  }

  patch(change) {
    const { bytes } = this;
    change(bytes);
    writeFileSync(this.path, bytes);
  }

  inodeOf(path) {
    return Number(/Inode: (\d+)/.exec(this.debugfs(`stat "${path}"`))[1]);
  }

  /** The blocks of a file's data, and those of its map. */
  blocksOf(path) {
    const blocks = { data: [], map: [] };
    const listing = this.debugfs(`stat "${path}"`).split(/^(?:EXTENTS|BLOCKS):/m)[1] ?? '';
    for (const [, place, first, last = first] of listing.matchAll(/\(([^)]+)\):(\d+)(?:-(\d+))?/g)) {
      for (let block = Number(first); block <= last; block++) blocks[/^\d/.test(place) ? 'data' : 'map'].push(block);
    }
    return blocks;
  }

  write(path, content) {
    writeFileSync(join(this.folder, 'content'), content);
    const [folder, name] = [dirname(path), path.split('/').at(-1)];
    // Changing the generation would outdate the checksums of an extent tree's nodes.
    this.debugfs(`cd "${folder}"`, `write content "${name}"`);
    const { data, map } = this.blocksOf(path);
    if (map.length === 0) this.debugfs(`sif "${path}" generation ${++this.#generation}`);
    for (const block of data) this.#dataBlocks.add(block);
  }

  /** Deletes as Linux 6 does, which clears the size, the map and the name. debugfs alone would leave all three. */
  unlink(path) {
    const [inode, name] = [this.inodeOf(path), path.split('/').at(-1)];
    const [block] = this.blocksOf(dirname(path)).data;
    const facts = this.debugfs(`stat "${path}"`);
    const emptyTree = /^EXTENTS:/m.test(facts) ? [`sif <${inode}> block[0] 0xf30a`, `sif <${inode}> block[1] 4`] : [];
    const at = this.bytes.indexOf(name, block * this.blockSize);
    const cleared = [
      'size',
      'blocks',
      'block[IND]',
      'block[DIND]',
      ...Array.from({ length: 12 }, (_, i) => `block[${i}]`),
    ];
    // The name is spoilt first, so that debugfs then gives the block its checksum.
    this.patch((bytes) => bytes.fill(1, at, at + Buffer.byteLength(name)));
    const wiped = '\x01'.repeat(Buffer.byteLength(name));
    const removal = [`cd "${dirname(path)}"`, `${/Type: directory/.test(facts) ? 'rmdir' : 'rm'} "${wiped}"`];
    const input = [...removal, ...cleared.map((field) => `sif <${inode}> ${field} 0`), ...emptyTree].join('\n');
    this.run('debugfs', ['-w', '-n', '-f', '-', this.path], { input });
  }

  /** Notes the blocks that `change` alters, but for file data unless `withData`, for `writeJournal`. */
  transaction(change, { revoke = [], withData = false } = {}) {
    const { bytes: before, blockSize } = this;
    this.#dataBlocks.clear();
    this.clock += 5400;
    change();
    const after = this.bytes;
    const copies = new Map();
    for (let block = Math.floor(1024 / blockSize) + 1; block < after.length / blockSize; block++) {
      const [old, now] = [before, after].map((bytes) => bytes.subarray(block * blockSize, (block + 1) * blockSize));
      if (!old.equals(now) && (withData || !this.#dataBlocks.has(block))) copies.set(block, { old, now });
    }
    this.#transactions.push({ copies, revoke, clock: this.clock });
  }

  /** Logs the transactions. If `dirty`, their homes are put back as they were, so only a replay shows the changes. */
  writeJournal({ dirty = false, options = '-c' } = {}) {
    const commands = this.#transactions.map(({ copies, revoke }, i) => {
      writeFileSync(join(this.folder, `log${i}`), Buffer.concat([...copies.values()].map(({ now }) => now)));
      return `jw -b ${[...copies.keys()].join()} ${revoke.length > 0 ? `-r ${revoke.join()}` : ''} log${i}`;
    });
    this.debugfs(`jo ${options}`, ...commands, 'jc');
    this.#dateCommits();
    if (!dirty) return void this.debugfs('jr');
    this.patch((bytes) => {
      for (const { copies } of this.#transactions.toReversed()) {
        for (const [block, { old }] of copies) old.copy(bytes, block * this.blockSize);
      }
    });
  }

  /** debugfs puts the time of a commit in the wrong half of its field. */
  #dateCommits() {
    const offsets = this.blocksOf('<8>').data.map((block) => block * this.blockSize);
    this.patch((bytes) => {
      const [head, ...log] = offsets.map((offset) => bytes.subarray(offset, offset + this.blockSize));
      const seed = head[0x2b] & 0x18 && crc32c(~0, head, 0x30, 0x40);
      const commits = log.filter((block) => block.toString('hex', 0, 8) === 'c03b399800000002');
      commits.forEach((block, i) => {
        block.fill(0, 0x30, 0x3c).writeUInt32BE(this.#transactions[i].clock, 0x34);
        if (seed) block.writeUInt32BE(crc32c(seed, block.fill(0, 0x10, 0x14)), 0x10);
      });
    });
  }

  /** Runs `action` on this image, and then removes its files. */
  use(action) {
    try {
      return action(this);
    } finally {
      rmSync(this.folder, { recursive: true });
    }
  }
}
