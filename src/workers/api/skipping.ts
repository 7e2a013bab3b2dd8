import { contentOf } from '../../analysis/owners.ts';
import type { EntryRef } from '../../analysis/refs.ts';
import { skipOver, type Skip } from '../../analysis/skip.ts';
import { ZEROS, type ByteSource } from '../../core/bytes/source.ts';
import type { Work } from '../../core/work.ts';
import { storedPieces } from '../opening/contained-disk.ts';
import type { Session } from '../session.ts';

const TITLE = 'Skipping equal bytes';
/** Nobody has asked for the search at opening, so it must not read all of a huge empty image. */
const OPENING_BYTES = 64 * 2 ** 20;

const skipIn = (source: ByteSource, skip: Skip): Work<number | undefined> =>
  skipOver(source, {
    ...skip,
    *isHole({ offset, length }) {
      return (yield* storedPieces(source, offset, length)).every((piece) => piece.source === ZEROS);
    },
  });

/** Takes the hex view past runs of one value. */
export class SkippingApi {
  /** Counts the requests, so that one which still waits for its turn can be called off. */
  private requests = 0;

  constructor(private readonly session: Session) {}

  /** The nearest byte that differs from the one at `from`, in the image or in `file`. It sees all that was typed before. */
  async next(
    from: number,
    backwards: boolean,
    file?: EntryRef,
  ): Promise<{ offset?: number; value: number } | undefined> {
    const { session } = this;
    this.stop();
    const request = this.requests;
    const source = await session.scheduler.inTurn(async () =>
      file ? contentOf(await session.locateShown(file)) : session.editor.image,
    );
    if (request !== this.requests) return undefined;
    const [value] = source.readPadded(from, 1);
    const within = backwards ? { offset: 0, length: from } : { offset: from, length: source.size - from };
    return { value, offset: await session.run(TITLE, skipIn(source, { within, value, backwards })) };
  }

  stop(): void {
    this.requests++;
    this.session.scheduler.cancel(({ title }) => title === TITLE);
  }

  /** The first byte that is not zero, if there is one near the start of the image. */
  firstData(): Promise<number | undefined> {
    const { image } = this.session.editor;
    const within = { offset: 0, length: image.available(0, OPENING_BYTES) };
    return this.session.run(undefined, skipIn(image, { within, value: 0 }));
  }
}
