import { markDamage, verification, type HashCheck } from '../../analysis/verify.ts';
import type { Work } from '../../core/work.ts';
import { ContainedDisk } from '../opening/contained-disk.ts';
import { createParallelHasher } from '../parallel-hasher.ts';
import type { Session } from '../session.ts';

/** A scan may meet bad chunks by the thousand, and the panes ask again after each view. */
const MARK_MS = 500;

export interface Verdict {
  readonly hashes: readonly HashCheck[];
  /** How many errors the containers have, of any kind. */
  readonly errors: number;
}

/** Puts what is known of the containers' damage into the findings and the map, and tells the page if any is new. */
export function showDamage({ editor: { image }, disk, publisher }: Session): void {
  if (!(image.base instanceof ContainedDisk) || image.base.stack.findings().length === 0) return;
  const count = (): number => disk.mounts.reduce((sum, { index }) => sum + index.findings.all().length, 0);
  const before = count();
  markDamage(disk, image.base.stack);
  if (count() !== before) publisher.publishView();
}

/** As `showDamage`, but the containers' tables are first walked in steps. If that is cut off, the next call does it. */
export function showDamageSoon(session: Session): void {
  const { base } = session.editor.image;
  if (!(base instanceof ContainedDisk)) return;
  if (base.stack.damage.count === 0) return showDamage(session);
  session.run(undefined, base.stack.faults()).then(
    () => showDamage(session),
    () => {},
  );
}

/** What the containers of an image can tell about its disk. */
export class ContainersApi {
  private timer?: unknown;

  constructor(
    private readonly session: Session,
    private readonly disk: ContainedDisk,
  ) {
    disk.stack.damage.onFault = () =>
      (this.timer ??= setTimeout(() => {
        this.timer = undefined;
        showDamageSoon(session);
      }, MARK_MS));
  }

  /** It tests the disk as it was opened, whatever has been edited since. */
  async verify(): Promise<Verdict> {
    const { session } = this;
    const { stack } = this.disk;
    const verifying = await verification(stack, createParallelHasher);
    function* work(): Work<Verdict> {
      const hashes = yield* verifying;
      yield* session.disk.runSurvey();
      showDamage(session);
      return { hashes, errors: stack.findings().filter(({ severity }) => severity === 'error').length };
    }
    return session.run('Verifying', work());
  }
}
