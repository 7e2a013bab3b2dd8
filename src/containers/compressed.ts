import { bunzip2 } from '../codecs/bzip2.ts';
import { gunzip } from '../codecs/gzip.ts';
import { BadData, Input, type Decoder } from '../codecs/input.ts';
import { createXz } from '../codecs/xz/index.ts';
import { createZstd, isSkippableFrame } from '../codecs/zstd/index.ts';
import { byteSize, counted } from '../core/bytes/display.ts';
import { ascii, latin1 } from '../core/bytes/text.ts';
import { Refusal } from '../core/refusal.ts';
import { factsOf } from '../core/model/facts.ts';
import { finding, type Container } from './container.ts';
import { holds, SECTOR_BYTES } from './reading.ts';

/** A file that is one image, compressed from end to end. `magic` is tested on its first bytes, as Latin-1. */
function compressed(
  id: string,
  ending: RegExp,
  magic: (head: string) => boolean,
  decoder: () => Promise<Decoder>,
): Container {
  return {
    id,
    title: id,
    kind: 'packed',
    // A compressed DMG starts with the first of its many streams.
    detect: ({ source }) =>
      magic(latin1(source.read(0, 10))) && !holds(source, source.size - SECTOR_BYTES, 'koly\0\0\0\x04'),
    async open({ name, source: packed }, opener) {
      const title = `Unpacking ${name}`;
      const { source, strayBytes } = await opener.unpack(name, async (write) => {
        const input = new Input(packed);
        const drain = async (pieces: Iterable<Uint8Array>): Promise<void> => {
          for (const bytes of pieces) {
            await write(bytes);
            await opener.progress(title, input.position / packed.size);
          }
        };
        await drain((await decoder())(input)).catch((error: unknown) => {
          throw error instanceof BadData ? new Refusal(`${name} cannot be unpacked: ${error.message}.`) : error;
        });
        await drain(input.skipZeros());
        return input.left;
      });
      const stray = `${name} has ${counted(strayBytes, 'byte')} after its compressed data. They are not part of the disk.`;
      return {
        source,
        name: name.replace(ending, ''),
        facts: factsOf({ 'Packed size': byteSize(packed.size), 'Unpacked size': byteSize(source.size) }),
        findings: strayBytes > 0 ? [finding('warning', `${id}.trailing-bytes`, stray)] : [],
      };
    },
  };
}

export const gzip = compressed(
  'gzip',
  /\.gz$/i,
  (head) => head.startsWith('\x1f\x8b\x08'),
  async () => gunzip,
);

export const xz = compressed('xz', /\.xz$/i, (head) => head.startsWith('\xfd7zXZ\0'), createXz);

export const zstd = compressed(
  'zstd',
  /\.zstd?$/i,
  (head) => head.startsWith('(\xb5/\xfd') || isSkippableFrame(ascii(head)),
  createZstd,
);

export const bzip2 = compressed(
  'bzip2',
  /\.bz2$/i,
  (head) => /^BZh[1-9](1AY&SY|.rE8P\x90)/.test(head),
  async () => bunzip2,
);
