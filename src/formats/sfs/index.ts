import { timeText } from '../../core/bytes/display.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import type { Fact, Format } from '../../core/model/format.ts';
import { FIXED_BYTES, type Grammar } from '../../core/records/grammar.ts';
import { probeDamaged } from '../../core/records/probe.ts';
import { Finder } from '../../core/records/resync.ts';
import { Stream } from '../../core/records/stream.ts';
import { streamVolume } from '../../core/records/volume.ts';
import { checkRecord } from './check.ts';
import { maker } from './create.ts';
import { describeRecord, recordBlanks } from './describe.ts';
import { ALIGNMENT, ATTR, FILE, MAGIC, MAX_SIZE, ORDER_MARK, STAMP } from './layout.ts';
import { Paths } from './paths.ts';
import { openingRecord, openingTime, readHead, type SfsHead } from './read.ts';
import { SfsWriter } from './write.ts';

const grammar: Grammar<SfsHead> = {
  magics: Object.values(MAGIC),
  magicOffset: 0,
  alignment: ALIGNMENT,
  maxSize: MAX_SIZE,
  read: readHead,
  locator: () => new Paths(),
  check: checkRecord,
  describe: describeRecord,
  blanks: recordBlanks,
  setSize: (draft, { offset, littleEndian }, size) => FILE.patch(draft, offset, { size }, littleEndian),
  freeHeader: (size) =>
    FILE.encode({ type: MAGIC.file, order: ORDER_MARK, size, headSize: FIXED_BYTES, attr: ATTR.invalid }),
};

function facts(source: ByteSource): Fact[] {
  if (openingRecord(source)?.kind === 'lrhd')
    return [{ name: 'Content', value: 'Events of the STAR experiment (.daq)' }];
  const time = openingTime(source);
  return time > 0 ? [{ name: 'Opened for writing', value: `${timeText(time)} UTC` }] : [];
}

export const sfs: Format = {
  id: 'sfs',
  title: 'SFS',
  landmarks: [MAGIC.spec, MAGIC.head, MAGIC.lrhd, MAGIC.file].map((magic) => ({ magic, at: 0 })),
  maker,
  probe(source) {
    const first = readHead(source, 0);
    if (!first) return probeDamaged(new Finder(source, grammar));
    return { confidence: 0.9, reason: `It starts with a record marked “${MAGIC[first.kind]}”.` };
  },
  open(source) {
    const stream = new Stream(source, grammar);
    return {
      format: 'sfs',
      title: 'SFS',
      ...streamVolume(stream, 'SFS only appends, so their room comes back only by compacting.', () => facts(source)),
      settings: () => ({
        byteOrder: openingRecord(source)?.littleEndian === false ? 'big' : 'little',
        tail: readHead(source, source.size - STAMP.size)?.kind === 'tail' ? 'yes' : 'no',
        size: 0,
      }),
      writer: (context) => new SfsWriter(context, stream),
    };
  },
};
