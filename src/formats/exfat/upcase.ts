import { u16 } from '../../core/bytes/integers.ts';
import { checksum32 } from './geometry.ts';

/**
 * The table that the specification recommends, as `first-last:upper case of first` in hex. Where the upper case
 * comes just before, the two cases alternate.
 */
const MAPPINGS = `
61-7a:41 e0-f6:c0 f8-fe:d8 ff:178 101-12f:100 133-137:132 13a-148:139 14b-177:14a 17a-17e:179 180:243 183-185:182
188:187 18c:18b 192:191 195:1f6 199:198 19a:23d 19e:220 1a1-1a5:1a0 1a8:1a7 1ad:1ac 1b0:1af 1b4-1b6:1b3 1b9:1b8
1bd:1bc 1bf:1f7 1c6:1c4 1c9:1c7 1cc:1ca 1ce-1dc:1cd 1dd:18e 1df-1ef:1de 1f3:1f1 1f5:1f4 1f9-21f:1f8 223-233:222
23a:2c65 23c:23b 23e:2c66 242:241 247-24f:246 253:181 254:186 256-257:189 259:18f 25b:190 260:193 263:194 268:197
269:196 26b:2c62 26f:19c 272:19d 275:19f 27d:2c64 280:1a6 283:1a9 288:1ae 289:244 28a-28b:1b1 28c:245 292:1b7
37b-37d:3fd 3ac:386 3ad-3af:388 3b1-3c1:391 3c2:3a3 3c3-3cb:3a3 3cc:38c 3cd-3ce:38e 3d9-3ef:3d8 3f2:3f9 3f8:3f7
3fb:3fa 430-44f:410 450-45f:400 461-481:460 48b-4bf:48a 4c2-4ce:4c1 4cf:4c0 4d1-513:4d0 561-586:531 1d7d:2c63
1e01-1e95:1e00 1ea1-1ef9:1ea0 1f00-1f07:1f08 1f10-1f15:1f18 1f20-1f27:1f28 1f30-1f37:1f38 1f40-1f45:1f48 1f51:1f59
1f53:1f5b 1f55:1f5d 1f57:1f5f 1f60-1f67:1f68 1f70-1f71:1fba 1f72-1f75:1fc8 1f76-1f77:1fda 1f78-1f79:1ff8
1f7a-1f7b:1fea 1f7c-1f7d:1ffa 1f80-1f87:1f88 1f90-1f97:1f98 1fa0-1fa7:1fa8 1fb0-1fb1:1fb8 1fb3:1fbc 1fcc:1fc3
1fd0-1fd1:1fd8 1fe0-1fe1:1fe8 1fe5:1fec 1ffc:1ff3 214e:2132 2170-217f:2160 2184:2183 24d0-24e9:24b6 2c30-2c5e:2c00
2c61:2c60 2c68-2c6c:2c67 2c76:2c75 2c81-2ce3:2c80 2d00-2d25:10a0 ff41-ff5a:ff21`;

/** The stretches that the recommended table leaves out, as their first character and their length. */
const SKIPPED = new Map([
  [0x587, 0x17f6],
  [0x2185, 0x34b],
  [0x24ea, 0x746],
  [0x2d26, 0xd21b],
]);

const UNITS = 2 ** 16;
export const MAX_UPCASE_BYTES = 2 * UNITS;
/** In a stored table: the next value counts characters that are their own upper case. */
const SKIP = 0xffff;

/** A stored table's values, each with the character that it is for, or for a skip the first of them. */
export function* upcaseValues(stored: Uint8Array): Generator<{ unit: number; value: number; skips: boolean }> {
  for (let at = 0, unit = 0; at + 1 < stored.length; at += 2) {
    const skips = u16(stored, at) === SKIP && unit < SKIP && at + 3 < stored.length;
    const value = u16(stored, skips ? (at += 2) : at);
    yield { unit, value, skips };
    unit += skips ? value : 1;
  }
}

/** One step of a set's checksum and of a name's hash: rotate 16 bits right, then add the byte. */
export const rotatedSum = (sum: number, byte: number): number => (((sum << 15) | (sum >> 1)) + byte) & 0xffff;

/** How a volume compares names: by UTF-16 unit, through its own table. */
export class Upcase {
  readonly units = new Uint16Array(UNITS);
  readonly checksum: number;

  constructor(readonly stored: Uint8Array) {
    for (let unit = 0; unit < UNITS; unit++) this.units[unit] = unit;
    for (const { unit, value, skips } of upcaseValues(stored)) if (!skips) this.units[unit] = value;
    this.checksum = checksum32(stored);
  }

  key(name: string): string {
    let key = '';
    for (let i = 0; i < name.length; i++) key += String.fromCharCode(this.units[name.charCodeAt(i)]);
    return key;
  }

  /** What a stream entry keeps, so that a search can pass over most names. */
  hash(name: string): number {
    let hash = 0;
    for (let i = 0; i < name.length; i++) {
      const unit = this.units[name.charCodeAt(i)];
      hash = rotatedSum(rotatedSum(hash, unit & 255), unit >> 8);
    }
    return hash;
  }
}

function recommendedTable(): Uint8Array {
  const uppers = new Map<number, number>();
  for (const [, from, to = from, mapped] of MAPPINGS.matchAll(/(\w+)(?:-(\w+))?:(\w+)/g)) {
    const [first, last, upper] = [from, to, mapped].map((digits) => parseInt(digits, 16));
    for (let unit = first; unit <= last; unit += upper === first - 1 ? 2 : 1) uppers.set(unit, unit + upper - first);
  }
  const values: number[] = [];
  for (let unit = 0; unit < UNITS; unit += SKIPPED.get(unit) ?? 1) {
    const skipped = SKIPPED.get(unit);
    values.push(...(skipped ? [SKIP, skipped] : [uppers.get(unit) ?? unit]));
  }
  return new Uint8Array(Uint16Array.from(values).buffer);
}

let recommended: Upcase | undefined;

export const recommendedUpcase = (): Upcase => (recommended ??= new Upcase(recommendedTable()));
