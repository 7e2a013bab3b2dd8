import { Inflate } from 'fflate';
import type { Work } from '../core/work.ts';
import type { Reader } from './reader.ts';

/** Deflate expands at most 1,032 times, so small steps bound the output that is held at once. */
const FIRST_STEP = 512;
const LAST_STEP = 4096;
/** Output beyond this many bytes, plus `MAX_RATIO` times the input, is taken for a bomb. */
const FREE_OUTPUT = 2 ** 28;
const MAX_RATIO = 100;
/** What setting up an inflater costs, in bytes read. */
const SETUP_COST = 4096;

/** fflate has no public way to say where a stream ended. The gzip tests fail if these fields of its change. */
interface Internals {
  /** Input not yet used. */
  readonly p: Uint8Array;
  /** `f`: in the final block. `l`: inside a block. `p`: bits used of the first byte left. */
  readonly s: { readonly f?: number; readonly l?: unknown; readonly p?: number };
}

/** Inflates one raw deflate stream, which may come in several stretches, and keeps none of the output. */
export class Inflater {
  state: 'open' | 'ended' | 'invalid' | 'too-large' = 'open';
  outputBytes = 0;
  private inputBytes = 0;
  private readonly stream: Inflate;

  /** `accept` sees the output, and returns false if it is wrong. */
  constructor(
    private readonly reader: Reader,
    accept: (output: Uint8Array) => boolean | void,
  ) {
    reader.spent += SETUP_COST;
    this.stream = new Inflate((output) => {
      this.outputBytes += output.length;
      reader.spent += output.length / 16;
      if (accept(output) === false) this.state = 'invalid';
    });
  }

  /** Reads up to `end` and returns where it stopped: exactly after the stream if that ended. */
  *feed(start: number, end: number, smallSteps: boolean): Work<number> {
    const { reader } = this;
    let at = start;
    while (this.state === 'open' && at < Math.min(end, reader.size)) {
      const step = smallSteps || this.inputBytes === 0 ? FIRST_STEP : LAST_STEP;
      // Steps end on multiples of their size, so that a fault is placed in the right sector.
      const bytes = reader.some(at, Math.min(end - at, step - (at % step)));
      at += bytes.length;
      at -= this.push(bytes);
      if (reader.due()) yield;
    }
    return at;
  }

  /** Returns how many of the bytes lie after the stream's end. */
  private push(bytes: Uint8Array): number {
    this.inputBytes += bytes.length;
    try {
      this.stream.push(bytes);
    } catch {
      this.state = 'invalid';
    }
    if (this.state !== 'open') return 0;
    const { p: rest, s: block } = this.stream as unknown as Internals;
    if (block.f && !block.l) {
      this.state = 'ended';
      return rest.length - (block.p ? 1 : 0);
    }
    // Zeros read as empty stored blocks without end, since fflate does not check their length's complement.
    if (this.inputBytes > 2 * this.outputBytes + 2 ** 17) this.state = 'invalid';
    else if (this.outputBytes > FREE_OUTPUT + MAX_RATIO * this.inputBytes) this.state = 'too-large';
    return 0;
  }
}
