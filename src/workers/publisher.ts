import type { Change } from '../disk/editing/change.ts';
import type { Editor } from '../disk/editing/editor.ts';
import type { Mount } from '../disk/mount.ts';
import { countsOf, volumeStates, type ImageState } from './state.ts';

const PROGRESS_MS = 150;

/** The part of the state that changes while the index does not. */
type Activity = Pick<ImageState, 'halted' | 'jobs' | 'scans'>;

/** Tells the page what state an image is in. */
export class Publisher {
  /** How many views have been sent. */
  revision = 0;
  /** The mounts that the page has seen fully surveyed since the image last changed. */
  shownWhole = new WeakSet<Mount>();
  private view?: Omit<ImageState, keyof Activity | 'history'>;
  private published = 0;
  private readonly contentIds = new WeakMap<Change, number>();
  private lastContentId = 0;

  constructor(
    private readonly editor: Editor,
    private readonly activity: () => Activity,
    private readonly send: (state: ImageState) => void,
  ) {}

  /** See `ImageState.history.content`. */
  get content(): number {
    const change = this.editor.changes[this.editor.applied - 1];
    if (change && !this.contentIds.has(change)) this.contentIds.set(change, ++this.lastContentId);
    return this.contentIds.get(change) ?? 0;
  }

  showProgress(): void {
    if (performance.now() - this.published > PROGRESS_MS) this.publish();
  }

  /** Tells the page that the index has changed. */
  publishView(): void {
    const { disk } = this.editor;
    for (const mount of disk.mounts) if (mount.surveyed) this.shownWhole.add(mount);
    this.view = {
      revision: ++this.revision,
      size: disk.source.size,
      sectorSize: disk.sectorSize,
      options: disk.options,
      volumes: volumeStates(disk),
      indexed: disk.mounts.every(({ indexed }) => indexed),
      surveyed: disk.mounts.every(({ surveyed }) => surveyed),
      counts: countsOf(disk),
    };
    this.publish();
  }

  publish(): void {
    if (!this.view) return;
    const { changes, applied } = this.editor;
    const [undo, redo] = [changes[applied - 1]?.title, changes[applied]?.title];
    this.published = performance.now();
    this.send({
      ...this.view,
      ...this.activity(),
      history: { applied, total: changes.length, content: this.content, undo, redo },
    });
  }
}
