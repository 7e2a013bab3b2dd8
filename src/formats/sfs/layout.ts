import { byteSize, flagNames, timeText } from '../../core/bytes/display.ts';
import { bytes, Layout, reserved, text, uint } from '../../core/model/layout.ts';

export const ALIGNMENT = 4;
export const ORDER_MARK = 0x04030201;
export const MAX_SIZE = 2 ** 32 - 1;
/** The header's length is one byte and a multiple of 4, and the name needs its NUL. */
export const MAX_NAME_BYTES = 235;
/** STAR's reader splits a path into a fixed array, which a longer one overruns. */
export const MAX_DEPTH = 19;

export const MAGIC = { file: 'FILE', lrhd: 'LRHD', datap: 'DATAP', head: 'HEAD', tail: 'TAIL', spec: 'SFS V' } as const;
export const VERSION = 'SFS V00.01';
export const EVENT_TYPE = 'DATA';

export const ATTR = { invalid: 0x01, push: 0x02, pop: 0x04, noCd: 0x08 } as const;
export const PATH_BITS = ATTR.push | ATTR.pop | ATTR.noCd;
export const KNOWN_BITS = PATH_BITS | ATTR.invalid;

const ATTR_NAMES = {
  [ATTR.invalid]: 'INVALID (deleted)',
  [ATTR.push]: 'PUSHDIR (push the base folder)',
  [ATTR.pop]: 'POPDIR (go back to the pushed folder)',
  [ATTR.noCd]: 'NOCD (leave the base folder as it is)',
};

// STAR's reader takes a record for deleted only if INVALID is its sole attribute. To delete, our writer therefore
// clears the other bits, and keeps them after this mark in the reserved field so that the old path can be shown.
// INVALID among the kept bits says that the name was spoilt.
export const FORMER_MARK = 0xb100;
/** Stands for `/` in the name of a deleted record that lost NOCD but must still not move the base folder. */
export const FLAT_SLASH = '\x1f';
/** Stand for the first letters of `pad` and `legacy` in a deleted record's name, as STAR's reader adds POPDIR for those. */
export const SPOILT = { p: '\x1e', l: '\x1d' } as const;
/** Ends the name of a wiped record that must still move the base folder. */
export const WIPED_NAME = '\x7f';

const type = (length: number): ReturnType<typeof text> => text('Type', 0, length, { meaning: 'The kind of record' });

const order = (offset: number): ReturnType<typeof uint> => uint('Byte order', offset, 4, { hex: true });

const time = (offset: number): ReturnType<typeof uint> =>
  uint('Time', offset, 4, { meaning: (seconds) => (seconds === 0 ? 'Not set' : `${timeText(seconds * 1000)} UTC`) });

const words = (name: string, offset: number, what: string): ReturnType<typeof uint> =>
  uint(name, offset, 4, { meaning: (count) => `${what}, in 4-byte words: ${byteSize(count * ALIGNMENT)}` });

export const VOLUME_SPEC = new Layout('Volume spec', {
  version: text('Version', 0, 12, { meaning: 'Names the format and its version' }),
});

/** HEAD and TAIL. */
export const STAMP = new Layout('HEAD record', { type: type(4), order: order(4), time: time(8) });

export const FILE = new Layout('FILE record', {
  type: type(4),
  order: order(4),
  size: uint('Size', 8, 4, { meaning: 'Bytes of data. The next record follows them, at a multiple of 4.' }),
  headSize: uint('Header size', 12, 1, { meaning: 'Bytes up to the data, the name included' }),
  attr: uint('Attributes', 13, 1, { hex: true, meaning: (attr) => flagNames(attr, ATTR_NAMES) }),
  reserved: uint('Reserved', 14, 2, { hex: true, reserved: true, meaning: 'Unused. Some writers leave junk here.' }),
});

const BANK_START = {
  type: type(8),
  bankWords: words('Header length', 8, 'This header'),
  version: uint('Format version', 16, 4, { hex: true }),
  order: order(20),
  bankCrc: uint('Header checksum', 36, 4, { hex: true, meaning: 'Not checked' }),
};

export const LRHD = new Layout('Logical record header (LRHD)', {
  ...BANK_START,
  run: uint('Run', 12, 4, { meaning: 'The number of the run that took the data' }),
  reserved: reserved(24, 12),
  recordWords: words('Record length', 40, 'The whole logical record'),
  blocking: uint('Blocking factor', 44, 4),
  recordType: text('Record type', 48, 8, {
    padding: 0x20,
    meaning: 'DATA starts an event. Other types mark points in a run.',
  }),
  recordCrc: uint('Record checksum', 56, 4, { hex: true, meaning: 'Not checked' }),
});

export const DATAP = new Layout('Event pointer bank (DATAP)', {
  ...BANK_START,
  bankId: uint('Bank ID', 12, 4),
  formatNumber: uint('Format number', 24, 4),
  token: uint('Token', 28, 4, { meaning: 'The trigger’s token for this event' }),
  reserved: reserved(32, 4),
  eventWords: words('Event length', 40, 'The event'),
  time: time(44),
  sequence: uint('Sequence number', 48, 4, { meaning: (number) => `The event’s folder is /#${number}` }),
  trigger: uint('Trigger word', 52, 4, { hex: true }),
  triggerInput: uint('Trigger input word', 56, 4, { hex: true }),
  detectors: uint('Detectors', 60, 4, { hex: true, meaning: 'One bit for each detector that is present' }),
  banks: bytes('Detector banks', 64, 80, {
    meaning: 'An offset and a length for each of ten detectors, in legacy events',
  }),
  summaries: bytes('Trigger summaries', 144, 32, { meaning: 'Of trigger levels 1, 2 and 3' }),
  descriptor: bytes('Event descriptor', 176, 28, { meaning: 'The trigger’s own account of the event' }),
});
