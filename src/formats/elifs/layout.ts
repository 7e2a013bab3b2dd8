import { counted } from '../../core/bytes/display.ts';
import { roundUp } from '../../core/bytes/source.ts';
import { bytes, Layout, reserved, text, uint } from '../../core/model/layout.ts';
import type { Head } from '../../core/records/grammar.ts';

export interface ElifsHead extends Head {
  readonly status: number;
  /** The last byte of its name field is not NUL. */
  readonly fullName?: boolean;
  /** It is marked as appending, but other records follow it. */
  readonly followed?: boolean;
}

export const STATUS = { sentinel: 0, existing: 1, appending: 2, deleted: 4 } as const;

export const STATUS_NAMES: Readonly<Record<number, string>> = {
  [STATUS.sentinel]: 'Sentinel: the volume ends here',
  [STATUS.existing]: 'Existing',
  [STATUS.appending]: 'Open for appending',
  [STATUS.deleted]: 'Deleted',
};

/** The author's tools pad every name to a multiple of this, and long names are counted in such units. */
const NAME_UNIT = 16;
const LONG_NAME = { from: 128, bias: 120 };
const MAX_CODE = 255;

const magic = (offset: number, value: string): ReturnType<typeof text> =>
  text('Magic', offset, 4, {
    meaning: (found) => (found === value ? 'Starts a header' : `A file’s header has “${value}” here`),
  });

const length = (offset: number, width: number): ReturnType<typeof uint> =>
  uint('Length', offset, width, { meaning: 'Bytes of data. The next header follows them directly.' });

const status = uint('Status', 14, 1, { meaning: (value) => STATUS_NAMES[value] ?? 'Not a valid status' });

const longNameBytes = (code: number): number => (code < LONG_NAME.from ? code : (code - LONG_NAME.bias) * NAME_UNIT);

const SPECIFIED = new Layout('elifs header', {
  magic: magic(0, 'ELIF'),
  length: length(4, 5),
  reserved: reserved(9, 5),
  status,
  nameCode: uint('Name length', 15, 1, {
    meaning: (code) => counted(longNameBytes(code), 'byte') + (code > LONG_NAME.from ? `: (${code} − 120) × 16` : ''),
  }),
});

const LATER = new Layout('elifs header', {
  application: bytes('Application bytes', 0, 4, { meaning: 'Free for the program that owns the file' }),
  magic: magic(4, 'eliF'),
  length: length(8, 4),
  reserved: reserved(12, 2),
  status,
  nameCode: uint('Name length', 15, 1, { meaning: (code) => counted(code, 'byte') }),
});

type Header = Pick<typeof SPECIFIED, 'fields' | 'read' | 'encode' | 'patch' | 'range' | 'blanks' | 'describe'>;

/** One of the two header layouts. A volume keeps to one. */
export interface Variant {
  readonly magic: 'ELIF' | 'eliF';
  readonly title: string;
  readonly header: Header;
  readonly maxSize: number;
  /** The longest name, in bytes without its NUL. */
  readonly maxName: number;
  /** The length of the name field that a code stands for. */
  fieldBytes(code: number): number;
  /** The code for a field that holds `nameBytes` and a NUL. */
  codeFor(nameBytes: number): number;
}

export const ELIF: Variant = {
  magic: 'ELIF',
  title: 'ELIF, as specified',
  header: SPECIFIED,
  maxSize: 2 ** 40 - 1,
  maxName: longNameBytes(MAX_CODE) - 1,
  fieldBytes: longNameBytes,
  codeFor(nameBytes) {
    const field = roundUp(nameBytes + 1, NAME_UNIT);
    return field < LONG_NAME.from ? field : field / NAME_UNIT + LONG_NAME.bias;
  },
};

const LATER_ELIF: Variant = {
  magic: 'eliF',
  title: 'eliF, the author’s later layout',
  header: LATER,
  maxSize: 2 ** 32 - 1,
  maxName: MAX_CODE - 1,
  fieldBytes: (code) => code,
  codeFor: (nameBytes) => Math.min(MAX_CODE, roundUp(nameBytes + 1, NAME_UNIT)),
};

export const VARIANTS: readonly Variant[] = [ELIF, LATER_ELIF];
