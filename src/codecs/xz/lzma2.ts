import { badData, type Input } from '../input.ts';
import type { Window } from '../window.ts';
import { Lzma } from './lzma.ts';

// A chunk's first byte says what it is. Each of the last three also does what the one before it does.
const [END, STORED_AFRESH, STORED] = [0, 1, 2];
const [PACKED, NEW_STATE, NEW_PROPERTIES, NEW_HISTORY] = [0x80, 0xa0, 0xc0, 0xe0];

/** `property` is the filter's one byte, which gives the length of the history. */
export function* lzma2(input: Input, window: Window, property: number): Generator<Uint8Array> {
  if (property > 40) throw badData('a bad dictionary size');
  const history = (2 + (property & 1)) * 2 ** ((property >> 1) + 11);
  let lzma: Lzma | undefined;
  for (let control = input.uint(1), first = true; control !== END; control = input.uint(1), first = false) {
    if (control === STORED_AFRESH || control >= NEW_HISTORY) {
      window.reset(history);
      lzma = undefined;
    } else if (first || (control > STORED && control < PACKED)) throw badData('a bad chunk header');
    const count = (control >= PACKED ? (control & 0x1f) << 16 : 0) + input.uint(2, false) + 1;
    window.reserve(count);
    if (control < PACKED) window.append(input.bytes(count));
    else {
      const packedCount = input.uint(2, false) + 1;
      if (control >= NEW_PROPERTIES) lzma = new Lzma(input.uint(1));
      else if (!lzma) throw badData('a chunk with no properties');
      else if (control >= NEW_STATE) lzma = new Lzma(lzma.properties);
      lzma.decode(input.bytes(packedCount), window, count);
    }
    yield window.bytes.subarray(window.end - count, window.end);
  }
}
