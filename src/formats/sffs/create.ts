import { byteSize, grouped } from '../../core/bytes/display.ts';
import { roundUp } from '../../core/bytes/source.ts';
import type { Maker } from '../../core/model/format.ts';
import { Refusal } from '../../core/refusal.ts';
import { Allocator } from './allocator.ts';
import { footprint, HEADER, MAGIC, nameProblem, SUPERBLOCK, UNIT } from './layout.ts';
import { MAX_FILE_SIZE, Store } from './store.ts';

export const maker: Maker = {
  extension: 'sffs',
  traits: {
    folders: 'real',
    times: {},
    maxFileSize: MAX_FILE_SIZE,
    nameProblem: (path) => nameProblem(path[path.length - 1]),
  },
  canonical: 'the folders, the names and bytes of the files, the byte order and the directory magic',
  settings: [
    {
      key: 'size',
      label: 'Size',
      type: 'size',
      initial: 0,
      hint: 'An sffs image grows by itself, so this can stay 0. Else it is a multiple of 16.',
    },
    {
      key: 'byteOrder',
      label: 'Byte order',
      type: 'choice',
      initial: 'big',
      choices: { big: 'Big-endian', little: 'Little-endian' },
      hint: "The author's implementation reads only big-endian volumes.",
    },
    {
      key: 'directoryMagic',
      label: 'Directory magic',
      type: 'choice',
      initial: 'SFdi',
      choices: { SFdi: "SFdi, as in the author's implementation", SFde: 'SFde, as in the specification' },
    },
  ],

  *create(draft, settings, nodes) {
    const wanted = Number(settings.size);
    if (wanted % UNIT !== 0) {
      throw new Refusal(
        `The size must be a multiple of 16, such as ${grouped(roundUp(wanted, UNIT))} bytes. The author’s code corrupts any other volume.`,
      );
    }
    const littleEndian = settings.byteOrder === 'little';
    const directoryMagic = settings.directoryMagic === 'SFde' ? MAGIC.SFde : MAGIC.SFdi;
    const size = SUPERBLOCK.size - HEADER.size;
    const allocator = new Allocator(draft, littleEndian, [], footprint(size));
    const root = yield* new Store(draft, { littleEndian, directoryMagic }, allocator, true).directory(nodes);
    draft.write(0, SUPERBLOCK.encode({ magic: MAGIC.super, size, root: root / UNIT }, littleEndian));
    if (wanted > 0 && wanted < draft.size) {
      throw new Refusal(
        `There is no space: the content needs ${byteSize(draft.size)}, and the size is ${byteSize(wanted)}.`,
      );
    }
    draft.resize(Math.max(wanted, draft.size));
  },
};
