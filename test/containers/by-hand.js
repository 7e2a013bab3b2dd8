// Containers that no tool at hand writes, laid out from their specifications.

export function record(size, fields, bigEndian = false) {
  const bytes = Buffer.alloc(size);
  for (const [offset, length, value] of fields) {
    if (typeof value === 'string') bytes.write(value, offset, 'latin1');
    else if (typeof value === 'number') {
      const width = Math.min(length, 6);
      if (bigEndian) bytes.writeUIntBE(value, offset + length - width, width);
      else bytes.writeUIntLE(value, offset, width);
    } else bytes.set(value, offset);
  }
  return bytes;
}

const words = (...values) =>
  record(
    values.length * 4,
    values.map((value, i) => [i * 4, 4, value]),
  );

/** A reflected CRC's register after these bytes. */
export function crc(polynomial, register, bytes) {
  for (const byte of bytes) {
    register ^= byte;
    for (let i = 0; i < 8; i++) register = (register >>> 1) ^ (register & 1 ? polynomial : 0);
  }
  return register >>> 0;
}

/** Chunks are ['raw', bytes], ['fill', blocks, four bytes], ['skip', blocks] and ['crc'], in blocks of 1 KiB. */
export function androidSparse(chunks, extra = 0) {
  const [parts, disk] = [[], []];
  for (const [kind, content, pattern = '\0'] of chunks) {
    const bytes = kind === 'raw' ? content : Buffer.alloc((content ?? 0) * 1024, pattern, 'latin1');
    const sum = kind === 'crc' && words(~crc(0xedb88320, -1, Buffer.concat(disk)) >>> 0);
    const data = sum || bytes.subarray(0, { fill: 4, skip: 0 }[kind]);
    const type = 0xcac1 + ['raw', 'fill', 'skip', 'crc'].indexOf(kind);
    parts.push(words(type, bytes.length / 1024, 12 + extra + data.length), Buffer.alloc(extra), data);
    disk.push(bytes);
  }
  const raw = Buffer.concat(disk);
  const header = words(0xed26ff3a, 1, (28 + extra) | ((12 + extra) << 16), 1024, raw.length / 1024, chunks.length, 0);
  return { raw, file: Buffer.concat([header, Buffer.alloc(extra), ...parts]) };
}

export function rawCd(disk, mode, stride = 2352) {
  const sectors = Array.from({ length: disk.length / 2048 }, (_, i) => {
    const start = mode === 1 ? 16 : 24;
    const sector = record(stride, [
      [1, 10, '\xff'.repeat(10)],
      [15, 1, mode],
      [start, 2048, disk.subarray(i * 2048, (i + 1) * 2048)],
    ]);
    sector.writeUInt32LE(crc(0xd8018001, 0, sector.subarray(mode === 1 ? 0 : 16, start + 2048)), start + 2048);
    return sector;
  });
  return Buffer.concat(sectors);
}

/** Plays the firmware's moves of the spare page on a volume of up to 200 pages. */
export function wearLevelled(volume, moves, version = 2) {
  const espCrc = (bytes) => ~crc(0xedb88320, 0, bytes) >>> 0;
  const sealed = (bytes) => Buffer.concat([bytes, words(espCrc(bytes))]);
  const sector = (...parts) => Buffer.concat([...parts, Buffer.alloc(4096, 0xff)], 4096);
  const pages = [
    sector(),
    ...Array.from({ length: volume.length / 4096 }, (_, i) => volume.subarray(i * 4096, (i + 1) * 4096)),
  ];
  for (let i = 0; i < moves; i++) pages[i % pages.length] = pages[(i + 1) % pages.length];
  const [turns, device] = [Math.floor(moves / pages.length) % (pages.length - 1), 0xfffffff0];
  const fields = [
    0,
    pages.length,
    turns,
    0,
    16,
    4096,
    version,
    ...(version === 2 ? [device, 0, 0, 0, 0, 0, 0, 0] : []),
  ];
  const records = Array.from({ length: moves % pages.length }, (_, place) =>
    words(...[0, 1, 2, 3].map((i) => (version === 2 ? espCrc(words((device + place * 4 + i) >>> 0)) : 0))),
  );
  const state = sector(sealed(words(...fields)), ...records);
  const config = sector(sealed(words(0, (pages.length + 3) * 4096, 4096, 4096, 16, 16, version, 32)));
  return Buffer.concat([...pages, state, state, config]);
}

export function vhdSummed(bytes, at) {
  bytes.writeUInt32BE(~bytes.reduce((sum, byte) => sum + byte, 0) >>> 0, at);
  return bytes;
}

/** A child of a VHD with the given sectors changed. They lie in its first block, of 64 KiB; all others there hold junk. */
export function differencingVhd(parent, parentName, sectors) {
  const parentFooter = parent.subarray(-512);
  const blocks = Math.ceil(parentFooter.readUInt32BE(52) / 65536);
  const footer = vhdSummed(
    record(
      512,
      [
        [0, 8, 'conectix'],
        [16, 8, 512],
        [48, 8, parentFooter.subarray(48, 56)],
        [60, 4, 4],
        [68, 16, 'child'],
      ],
      true,
    ),
    64,
  );
  const name = Buffer.from(parentName, 'utf16le').swap16();
  const fields = [
    [0, 8, 'cxsparse'],
    [16, 8, 1536],
    [28, 4, blocks],
    [32, 4, 65536],
    [40, 16, parentFooter.subarray(68, 84)],
    [64, 512, name],
  ];
  const [table, bitmap, block] = [Buffer.alloc(512, 0xff), Buffer.alloc(512), Buffer.alloc(65536, 0xee)];
  table.writeUInt32BE(4);
  for (const [sector, bytes] of Object.entries(sectors)) {
    bitmap[sector >> 3] |= 0x80 >> (sector & 7);
    block.set(bytes, sector * 512);
  }
  return Buffer.concat([footer, vhdSummed(record(1024, fields, true), 36), table, bitmap, block, footer]);
}

const MIB = 2 ** 20;

export function vhdxSealed(bytes) {
  bytes.writeUInt32LE(~crc(0x82f63b78, -1, bytes.fill(0, 4, 8)) >>> 0, 4);
  return bytes;
}

const vhdxHeaders = (file) => [0x10000, 0x20000].map((at) => file.subarray(at, at + 4096));

function vhdxRegion(file, firstOfGuid) {
  const entry = [0x30010, 0x30030].find((at) => file.readUInt32LE(at) === firstOfGuid);
  return file.readUInt32LE(entry + 16);
}

export const vhdxBlockTable = (file) => vhdxRegion(file, 0x2dc27766);

/** Moves the first page of a VHDX's block table into its log, in an entry that wraps round the log's end. */
export function unclosedVhdx(closed) {
  const file = Buffer.from(closed);
  const [table, id] = [vhdxBlockTable(file), 'the log in use..'];
  const page = Buffer.from(file.subarray(table, table + 4096));
  file.fill(0, table, table + 4096);
  for (const header of vhdxHeaders(file)) vhdxSealed(header.fill(id, 48, 64));
  const [length, offset] = [file.readUInt32LE(0x10044), file.readUInt32LE(0x10048)];
  const entry = (sequence, tail, content) =>
    vhdxSealed(
      record(8192, [
        ...[
          [0, 4, 'loge'],
          [8, 4, 8192],
          [12, 4, tail],
          [16, 8, sequence],
          [24, 4, 1],
          [32, 16, id],
          [48, 8, file.length],
          [56, 8, file.length],
        ],
        ...[
          [64, 4, 'desc'],
          [68, 4, content.subarray(-4)],
          [72, 8, content.subarray(0, 8)],
          [80, 8, table],
          [88, 8, sequence],
        ],
        ...[
          [4096, 4, 'data'],
          [4104, 4084, content.subarray(8, -4)],
          [8188, 4, sequence],
        ],
      ]),
    );
  const tail = length - 3 * 4096;
  const entries = Buffer.concat([entry(7, tail, Buffer.alloc(4096)), entry(8, tail, page)]);
  file.fill(0, offset, offset + length);
  file.set(entries.subarray(0, -4096), offset + tail);
  file.set(entries.subarray(-4096), offset);
  return file;
}

/** A child of a VHDX of 1 MiB blocks, with the given sectors of the first block changed. */
export function differencingVhdx(parent, parentPath, sectors) {
  const file = Buffer.concat([parent, Buffer.alloc(MIB), Buffer.alloc(MIB, 0xee)]);
  const [table, metadata] = [vhdxBlockTable(file), vhdxRegion(file, 0x8b7ca206)];
  const [newest] = vhdxHeaders(parent).sort((a, b) => Number(b.readBigUInt64LE(8) - a.readBigUInt64LE(8)));
  const id = [
    [32, 36],
    [36, 38],
    [38, 40],
    [40, 42],
    [42, 48],
  ].map(([from, to], i) => {
    const part = Buffer.from(newest.subarray(from, to));
    return (i < 3 ? part.reverse() : part).toString('hex');
  });
  const texts = ['parent_linkage', `{${id.join('-')}}`, 'relative_path', parentPath].map((text) =>
    Buffer.from(text, 'utf16le'),
  );
  const entries = texts.flatMap((text, i) => {
    const [entry, at] = [20 + (i >> 1) * 12, 200 * (i + 1)];
    return [
      [entry + (i & 1) * 4, 4, at],
      [entry + 8 + (i & 1) * 2, 2, text.length],
      [at, 0, text],
    ];
  });
  file.set(record(1024, [[18, 2, 2], ...entries]), metadata + 0x20000);
  const guid = Buffer.from('2d5fd3a80bb34d45abf7d3d84834ab0c', 'hex');
  file.set(
    record(32, [
      [0, 16, guid],
      [16, 4, 0x20000],
      [20, 4, 1024],
      [24, 4, 4],
    ]),
    metadata + 32 + 32 * file[metadata + 10]++,
  );
  file[metadata + file.readUInt32LE(metadata + 48) + 4] = 2;
  file.fill(0, table, table + MIB);
  file.writeUInt32LE(parent.length + MIB + 7, table);
  file.writeUInt32LE(parent.length + 6, table + 4096 * 8);
  for (const [sector, bytes] of Object.entries(sectors)) {
    file[parent.length + (sector >> 3)] |= 1 << (sector & 7);
    file.set(bytes, parent.length + MIB + sector * 512);
  }
  return file;
}
