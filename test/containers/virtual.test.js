import { describe, expect, test } from 'vitest';
import { faultsIn } from '../../src/core/bytes/chunked.ts';
import { roundDown, ZEROS } from '../../src/core/bytes/source.ts';
import { noise, sha256 } from '../support/images.js';
import { differencingVhd, differencingVhdx, unclosedVhdx, vhdxBlockTable } from './by-hand.js';
import { built, lacks } from '../support/tools.js';
import { chainOf, CountedSource, factsOf, flipped, hashOf, mixedDisk, opening, problemsOf, stackOf } from './tools.js';

const raw = mixedDisk(2 * 2 ** 20 + 7 * 512);
const converted = (options) => built({ raw }, `qemu-img convert -f raw -O ${options} raw disk`);

function changed(sectors) {
  const bytes = Buffer.from(raw);
  for (const [sector, data] of Object.entries(sectors)) bytes.set(data, sector * 512);
  return bytes;
}

describe.skipIf(lacks('qemu-img', 'qemu-io'))('virtual disks', () => {
  test('a VMDK setting may have any name', async () => {
    const files = converted('vmdk -o subformat=monolithicFlat');
    const disk = Buffer.from(`${String(files.disk).replace(/\0+$/, '')}ddb.sidecars.io-filter = "disk-1.vmfd"\n`);
    expect(hashOf(await stackOf({ ...files, disk }, 'disk'))).toBe(sha256(raw));
  });

  test('a VHDX block that is unmapped in the older numbering is zeros', async () => {
    const { disk } = converted('vhdx -o block_size=1M');
    disk.fill(0, vhdxBlockTable(disk), vhdxBlockTable(disk) + 8)[vhdxBlockTable(disk)] = 5;
    const stack = await stackOf({ disk });
    expect([await problemsOf(stack), stack.source.read(0, 9)]).toEqual([[], new Uint8Array(9)]);
  });

  test('damage in a large disk is located in steps, and only once', async () => {
    const { disk } = built({}, `qemu-img create -f qcow2 disk 4G; qemu-io -c 'write 3G 128k' disk`);
    const stack = await stackOf({ disk: disk.subarray(0, -65536) });
    const range = { offset: 3 * 2 ** 30 + 65536, length: 65536 };
    const steps = () => (stack.source.read(range.offset, 1), [...stack.faults()].length);
    expect([steps(), steps(), stack.findings()]).toMatchObject([16, 0, [range]]);
  });

  test.each([
    ['qcow2', 'qcow2 -o compat=0.10'],
    ['qcow2', 'qcow2 -o cluster_size=512'],
    ['qcow2', 'qcow2 -c -o cluster_size=512'],
    ['qcow2', 'qcow2 -c -o cluster_size=2M'],
    ['qcow2', 'qcow2 -c -o compression_type=zstd'],
    ['qcow2', 'qcow2 -c -o compression_type=zstd,cluster_size=1M,extended_l2=on'],
    ['qcow2', 'qcow2 -o extended_l2=on,preallocation=metadata'],
    ['qcow2', 'qcow2 -o data_file=data'],
    ['vhd', 'vpc -o force_size=on'],
    ['vhd', 'vpc -o force_size=on,subformat=fixed'],
    ['vhdx', 'vhdx -o block_size=1M'],
    ['vmdk', 'vmdk'],
    ['vmdk', 'vmdk -o subformat=streamOptimized'],
    ['vmdk', 'vmdk -o subformat=monolithicFlat'],
    ['vmdk', 'vmdk -o subformat=twoGbMaxExtentSparse'],
  ])('%s gives the disk that went into qemu-img -O %s', async (format, options) => {
    const stack = await stackOf(converted(options));
    expect([chainOf(stack), hashOf(stack), await problemsOf(stack)]).toEqual([[format], sha256(raw), []]);
  });

  test.each([
    ['qcow2', ''],
    ['qcow2', '-o extended_l2=on'],
    ['vmdk', '-o zeroed_grain=on'],
    ['vmdk', '-o subformat=twoGbMaxExtentSparse'],
  ])('a chain of %s files %s reads as qemu-img reads it, in whatever order they come', async (format, options) => {
    const { flat, ...files } = built(
      { raw },
      `qemu-img convert -O ${format} raw a
       qemu-img create -f ${format} ${options} -F ${format} -b "$PWD/a" z.${format}
       qemu-io -c 'write -P 7 3k 9k' -c 'write -z 128k 130k' z.${format}
       qemu-img create -f ${format} ${options} -F ${format} -b z.${format} m.${format} 4M
       qemu-io -c 'write -P 8 10k 3k' -c 'write -P 9 4000k 1k' m.${format}
       qemu-img convert m.${format} flat`,
    );
    expect(hashOf(await stackOf(files))).toBe(sha256(flat));
    delete files.a;
    expect(await opening(files)).toMatchObject({ outcome: 'missing', name: 'a' });
  });

  test('a backing file that is said to be raw is not opened as a container', async () => {
    const { disk } = converted('qcow2');
    const files = built({ disk }, 'qemu-img create -f qcow2 -F raw -b disk child');
    expect(hashOf((await stackOf({ ...files, disk })).layers[0])).toBe(sha256(disk));
  });

  test('a parent is looked for only by its last component, in any case', async () => {
    for (const path of ['/etc/Base.img', '../../Base.img', 'C:\\VMs\\Base.img']) {
      const files = built({}, `qemu-img create -f qcow2 -u -F raw -b '${path}' child ${raw.length}`);
      expect(hashOf(await stackOf({ ...files, 'BASE.IMG': raw }))).toBe(sha256(raw));
      expect(await opening(files)).toMatchObject({ outcome: 'missing', name: 'Base.img' });
    }
  });

  test('a loop of parents is refused', async () => {
    const files = built(
      {},
      'qemu-img create -f qcow2 -u -F qcow2 -b b a 1M; qemu-img create -f qcow2 -u -F qcow2 -b a b 1M',
    );
    expect((await opening(files)).message).toMatch(/makes a loop/);
  });

  test('an encrypted qcow2, an unknown feature and version 1 are refused by name', async () => {
    const { disk } = converted('qcow2');
    const withByte = (at, value) => opening({ disk: Buffer.from(disk).fill(value, at, at + 1) });
    expect((await withByte(35, 2)).message).toMatch(/is encrypted/);
    expect((await withByte(79, 32)).message).toMatch(/features that Blocklens does not know/);
    expect((await opening(converted('qcow'))).message).toMatch(/qcow version 1/);
  });

  test.each(['qcow2', 'vpc -o force_size=on', 'vhdx -o block_size=8M', 'vmdk'])(
    'a terabyte of %s opens from its tables, and its holes stay holes',
    async (format) => {
      const offset = 2 ** 40 - 2 ** 24;
      const { disk } = built({}, `qemu-img create -f ${format} disk 1T; qemu-io -c 'write -P 7 ${offset} 512' disk`);
      const file = new CountedSource(disk);
      const { source } = await stackOf({ file });
      expect([source.size, ...source.read(offset + 511, 2)]).toEqual([2 ** 40, 7, 0]);
      expect(file.bytesRead).toBeLessThan(300_000);
      source.prefetch([{ offset, length: 100 }]);
      expect(file.hints.map((hint) => [disk[hint.offset], hint.length])).toEqual([[7, 100]]);
      const stored = source.pieces(offset - 2 ** 33, 2 ** 33 + 2 ** 24).filter((piece) => piece.source !== ZEROS);
      expect(stored.map((piece) => piece.source === file)).toEqual([true]);
    },
  );

  test.each([
    'qcow2',
    'qcow2 -c',
    'vpc -o force_size=on',
    'vhdx -o block_size=1M',
    'vmdk',
    'vmdk -o subformat=streamOptimized',
  ])('of a %s that is cut short, every byte is right or known to be lost', async (options) => {
    const { disk } = converted(options);
    const stack = await stackOf({
      disk: disk.subarray(0, roundDown(disk.length - (/^v(pc|hdx)/.test(options) ? 2 ** 21 : 2 ** 16), 2 ** 16)),
    });
    expect(await problemsOf(stack)).toContain('container.bad-chunk');
    const expected = Buffer.from(raw);
    for (const { offset, length } of faultsIn(stack.source)) expected.fill(0, offset, offset + length);
    expect(hashOf(stack)).toBe(sha256(expected));
    expect(expected.subarray(0, 65536).equals(raw.subarray(0, 65536))).toBe(true);
  });

  const sectors = { 0: noise(512, 5), 7: noise(512, 6), 8: noise(512, 7), 100: Buffer.alloc(512) };

  test.each([
    ['VHD', 'vpc -o force_size=on', differencingVhd],
    ['VHDX', 'vhdx -o block_size=1M', differencingVhdx],
  ])('a differencing %s is read through its parent, and only through that', async (_, options, childOf) => {
    const parent = converted(options).disk;
    const child = childOf(parent, '.\\old place\\parent', sectors);
    const stack = await stackOf({ parent, child });
    expect([hashOf(stack), factsOf(stack).Parent]).toEqual([sha256(changed(sectors)), 'parent']);
    expect(await opening({ child })).toMatchObject({ outcome: 'missing', name: 'parent' });
    expect((await opening({ child, parent: converted(options).disk })).message).toMatch(
      /not the disk that child holds changes to/,
    );
  });

  test('the log of a VHDX is replayed as qemu-img replays it', async () => {
    const disk = unclosedVhdx(converted('vhdx -o block_size=1M').disk);
    const { flat } = built({ disk }, 'qemu-img check -r all disk; qemu-img convert disk flat');
    const stack = await stackOf({ disk });
    expect([hashOf(stack), sha256(flat)]).toEqual([sha256(raw), sha256(raw)]);
    expect(stack.findings()).toMatchObject([{ code: 'vhdx.log-replayed' }]);
    expect(disk[vhdxBlockTable(disk)]).toBe(0);
    const firstEntry = disk.indexOf('loge');
    expect((await opening({ disk: flipped(disk, firstEntry + 5000) })).message).toMatch(/log to replay/);
  });

  test('a raw disk that ends in a VHD file is not taken for one', async () => {
    for (const options of ['vpc', 'vpc -o subformat=fixed']) {
      expect(chainOf(await stackOf({ disk: Buffer.concat([raw, converted(options).disk]) }))).toEqual([]);
    }
  });

  test('an extent of a split VMDK stands for the whole disk', async () => {
    const files = built({ raw }, 'qemu-img convert -O vmdk -o subformat=twoGbMaxExtentSparse raw d.vmdk');
    expect(factsOf(await stackOf(files, 'd-s001.vmdk')).Type).toBe('twoGbMaxExtentSparse');
    expect(await opening({ 'd-s001.vmdk': files['d-s001.vmdk'] })).toMatchObject({
      outcome: 'missing',
      name: 'd.vmdk',
    });
  });
});

describe('a VMDK descriptor', () => {
  const descriptor = (...lines) => ({
    d: Buffer.from(['# Disk DescriptorFile', 'version=1', ...lines].join('\r\n')),
    'a b': raw,
  });

  test('joins flat and zero extents from their start sectors', async () => {
    const stack = await stackOf(descriptor('RW 2 FLAT "x/a b" 3', 'RW 1 ZERO', 'RDONLY 1 VMFS "a b"'));
    expect(hashOf(stack)).toBe(
      sha256(Buffer.concat([raw.subarray(1536, 2560), Buffer.alloc(512), raw.subarray(0, 512)])),
    );
  });

  test.each([
    ['RW 2 SESPARSE "a b"', /type SESPARSE/],
    ['RW two FLAT "a b"', /makes no sense/],
    ['RW 2 FLAT "d"', /names itself/],
    ['encryption.keySafe = "x"', /encrypted/],
    ['parentCID=1234\nRW 2 FLAT "a b"', /only the changes/],
    ['RW 2 FLAT "/dev/sda"', /sda is missing/],
  ])('with %s is refused', async (line, reason) => {
    expect((await opening(descriptor(line), 'd')).message).toMatch(reason);
  });
});
