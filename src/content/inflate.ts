import { pushInflater } from '../codecs/zlib.ts';
import type { Work } from '../core/work.ts';
import type { Reader } from './reader.ts';

/** Deflate expands at most 1,032 times, so small steps bound the work between two yields. */
const FIRST_STEP = 512;
const LAST_STEP = 4096;
/** Output beyond this many bytes, plus `MAX_RATIO` times the input, is taken for a bomb. */
const FREE_OUTPUT = 2 ** 28;
const MAX_RATIO = 100;
/** What setting up an inflater costs, in bytes read. */
const SETUP_COST = 4096;

/** Inflates one raw deflate stream, which may come in several stretches, and keeps none of the output. */
export class Inflater {
  state: 'open' | 'ended' | 'invalid' | 'too-large' = 'open';
  outputBytes = 0;
  private inputBytes = 0;
  private readonly inflate: ReturnType<typeof pushInflater>;

  /** `accept` sees the output, and returns false if it is wrong. */
  constructor(
    private readonly reader: Reader,
    accept: (output: Uint8Array) => boolean | void,
  ) {
    reader.spent += SETUP_COST;
    this.inflate = pushInflater((output) => {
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
    const rest = this.inflate(bytes);
    if (rest === 'invalid') this.state = rest;
    if (this.state !== 'open') return 0;
    if (typeof rest === 'number') {
      this.state = 'ended';
      return rest;
    }
    // Empty blocks may follow each other without end.
    if (this.inputBytes > 2 * this.outputBytes + 2 ** 17) this.state = 'invalid';
    else if (this.outputBytes > FREE_OUTPUT + MAX_RATIO * this.inputBytes) this.state = 'too-large';
    return 0;
  }
}
