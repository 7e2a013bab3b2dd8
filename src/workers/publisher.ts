import type { Change } from '../disk/editing/change.ts';
import type { Editor } from '../disk/editing/editor.ts';
import type { Disk } from '../disk/disk.ts';
import { countsOf, volumeStates, type ImageState } from './state.ts';

const PROGRESS_MS = 150;

/** The part of the state that changes while the index does not. */
type Activity = Pick<ImageState, 'halted' | 'jobs' | 'scans'>;

/** Tells the page what state an image is in. */
export class Publisher {
  /** How many views have been sent. */
  revision = 0;
  private view?: Omit<ImageState, keyof Activity | 'history'>;
  private viewed?: { disk: Disk; generations: string };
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

  /** Whether a deep scan has changed the index of the last view. Any job may be the one that finishes a scan. */
  get renumbered(): boolean {
    const { viewed } = this;
    return viewed?.disk === this.editor.disk && viewed.generations !== viewed.disk.generations;
  }

  showProgress(): void {
    if (performance.now() - this.published > PROGRESS_MS) this.publish();
  }

  /** Tells the page that the index has changed. */
  publishView(): void {
    const disk = this.editor.earlier ?? this.editor.disk;
    this.viewed = { disk, generations: disk.generations };
    this.view = {
      revision: ++this.revision,
      size: disk.source.size,
      sectorSize: disk.sectorSize,
      options: disk.options,
      volumes: volumeStates(disk),
      indexed: disk.mounts.every(({ indexed }) => indexed),
      surveyed: disk.mounts.every(({ surveyed }) => surveyed),
      outdated: disk !== this.editor.disk,
      counts: countsOf(disk),
    };
    this.publish();
  }

  publish(): void {
    if (!this.view) return;
    if (this.renumbered) return this.publishView();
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
