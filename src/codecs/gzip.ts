import { Checksum } from './checksum.ts';
import { badData, BadData, wrongChecksum, type Input } from './input.ts';
import { streamInflater } from './zlib.ts';

const MAGIC = [0x1f, 0x8b];
const DEFLATE = 8;
export const FLAGS = { headerCrc: 2, extra: 4, name: 8, comment: 16, reserved: 0xe0 };

function skipHeader(input: Input): void {
  const crc = new Checksum('crc32');
  const take = (length: number): Uint8Array => {
    const bytes = input.bytes(length);
    crc.add(bytes);
    return bytes;
  };
  const [, , method, flags] = take(10);
  if (method !== DEFLATE || flags & FLAGS.reserved) throw badData('a bad header');
  if (flags & FLAGS.extra) {
    const [low, high] = take(2);
    take(low + high * 256);
  }
  for (const flag of [FLAGS.name, FLAGS.comment]) {
    for (let ended = !(flags & flag); !ended;) {
      const ahead = input.peek();
      ended = take(ahead.indexOf(0) + 1 || ahead.length || 1).at(-1) === 0;
    }
  }
  if (flags & FLAGS.headerCrc && input.uint(2) !== crc.value % 2 ** 16) throw badData('a bad header');
}

export function* gunzip(input: Input): Generator<Uint8Array> {
  const inflate = streamInflater();
  do {
    skipHeader(input);
    const crc = new Checksum('crc32');
    let length = 0;
    for (const bytes of inflate(input)) {
      crc.add(bytes);
      length += bytes.length;
      yield bytes;
    }
    if (input.uint(4) !== crc.value) throw wrongChecksum();
    if (input.uint(4) !== length % 2 ** 32) throw new BadData('its length is not the one that it states');
    // To gzip itself, any one stray byte is the start of a member.
  } while (input.nextIs(MAGIC) || (input.left === 1 && input.peek()[0] !== 0));
}
