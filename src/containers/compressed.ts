import { gunzip } from '../codecs/gzip.ts';
import { BadData, Input, type Decoder } from '../codecs/input.ts';
import { chunksOf } from '../core/bytes/chunks.ts';
import { byteSize, counted } from '../core/bytes/display.ts';
import { isZero } from '../core/bytes/search.ts';
import { latin1 } from '../core/bytes/text.ts';
import { Refusal } from '../core/refusal.ts';
import { factsOf, finding, type Container } from './container.ts';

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
    detect: ({ source }) => magic(latin1(source.read(0, 10))),
    async open({ name, source: packed }, opener) {
      const title = `Unpacking ${name}`;
      const { source, strayBytes } = await opener.unpack(name, async (write) => {
        const input = new Input(packed);
        try {
          for (const bytes of (await decoder())(input)) {
            await write(bytes);
            await opener.progress(title, input.position / packed.size);
          }
        } catch (error) {
          throw error instanceof BadData ? new Refusal(`${name} cannot be unpacked: ${error.message}.`) : error;
        }
        for (const { offset, bytes } of chunksOf(packed, input.position)) {
          if (!isZero(bytes)) return input.left;
          await opener.progress(title, offset / packed.size);
        }
        return 0;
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
