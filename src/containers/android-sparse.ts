import { Checksum } from '../codecs/checksum.ts';
import { chunksOf } from '../core/bytes/chunks.ts';
import { byteSize, grouped } from '../core/bytes/display.ts';
import { FillSource, ZEROS, type ByteSource, type Piece } from '../core/bytes/source.ts';
import type { Finding } from '../core/model/findings.ts';
import { Layout, uint } from '../core/model/layout.ts';
import { Refusal } from '../core/refusal.ts';
import type { Work } from '../core/work.ts';
import { factsOf } from '../core/model/facts.ts';
import { damaged, finding, type Container } from './container.ts';
import { endToEnd } from './mapped.ts';
import { holds, MAX_DISK_BYTES, numberAt } from './reading.ts';

/** Samsung's headers are longer than these, so the stated lengths count. */
const HEADER = new Layout('Sparse header', {
  version: uint('Major version', 4, 2),
  headerBytes: uint('Header length', 8, 2),
  chunkHeaderBytes: uint('Chunk header length', 10, 2),
  blockSize: uint('Block size', 12, 4),
  blocks: uint('Blocks', 16, 4),
  chunks: uint('Chunks', 20, 4),
});

const CHUNK = new Layout('Sparse chunk', {
  type: uint('Type', 0, 2),
  blocks: uint('Blocks', 4, 4),
  length: uint('Length with this header', 8, 4),
});

const [RAW, FILL, SKIP, CRC] = [0xcac1, 0xcac2, 0xcac3, 0xcac4];

/** `crcs` are by the offset of the disk up to which each is taken, in order. */
function* checkCrcs(disk: ByteSource, crcs: ReadonlyMap<number, number>): Work<Finding[]> {
  const sum = new Checksum('crc32');
  let start = 0;
  for (const [end, stored] of crcs) {
    for (const { offset, bytes } of chunksOf(disk, start, end - start)) {
      sum.add(bytes);
      yield offset / disk.size;
    }
    if (sum.value !== stored) {
      return [
        finding(
          'error',
          'android-sparse.checksum',
          `The CRC that the image stores for its first ${byteSize(end)} is not theirs.`,
        ),
      ];
    }
    start = end;
  }
  return [];
}

/** There is no table, so opening walks the chunks' headers. */
export const androidSparse: Container = {
  id: 'android-sparse',
  title: 'Android sparse',
  detect: ({ source }) => holds(source, 0, '\x3a\xff\x26\xed'),
  async open(file, opener) {
    const { source, name } = file;
    const { version, headerBytes, chunkHeaderBytes, blockSize, blocks, chunks } = HEADER.read(source, 0);
    if (version !== 1)
      throw new Refusal(`${name} is a sparse image of version ${version}, which Blocklens does not read.`);
    const size = blocks * blockSize;
    if (headerBytes < HEADER.size || chunkHeaderBytes < CHUNK.size || blockSize % 4 !== 0 || size > MAX_DISK_BYTES) {
      throw damaged(file, 'its header states sizes that cannot be');
    }
    const [runs, crcs, fills] = [[] as Piece[], new Map<number, number>(), new Map([[0, ZEROS]])];
    let [at, done, read] = [headerBytes, 0, 0];
    for (; read < chunks; read++) {
      const chunk = CHUNK.read(source, at);
      const [data, length] = [at + chunkHeaderBytes, chunk.type === CRC ? 0 : chunk.blocks * blockSize];
      const stored = { [RAW]: length, [FILL]: 4, [SKIP]: 0, [CRC]: 4 }[chunk.type];
      if (stored === undefined || chunk.length !== chunkHeaderBytes + stored || done + length > size) break;
      if (chunk.type === RAW) runs.push({ source, offset: data, length });
      else if (data + stored > source.size) break;
      else {
        const value = numberAt(source, data, stored);
        if (chunk.type === CRC) crcs.set(done, value);
        else {
          const fill = fills.get(value) ?? new FillSource(source.read(data, 4));
          fills.set(value, fill);
          runs.push({ source: fill, offset: done, length });
        }
      }
      [at, done] = [at + chunk.length, done + length];
      if (read % 64 === 0) await opener.progress(`Opening ${name}`, read / chunks);
    }
    const whole = read === chunks && done === size && at <= source.size;
    const disk = endToEnd([...runs, opener.damage.lost(done, size - done)], opener.damage);
    const broken = `${name} is cut short or damaged after ${grouped(read)} of its ${grouped(chunks)} chunks.`;
    return {
      source: disk,
      findings: whole ? [] : [finding('error', 'android-sparse.cut-short', broken)],
      facts: factsOf({ 'Block size': byteSize(blockSize), Chunks: grouped(chunks) }),
      verify: whole ? () => checkCrcs(disk, crcs) : undefined,
    };
  },
};
