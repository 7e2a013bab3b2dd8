import type { ByteSource } from '../core/bytes/source.ts';
import type { Rewind } from '../core/model/columns.ts';
import type { DeepScan, Detection, Format, ReadOptions, Volume } from '../core/model/format.ts';
import { reportCrossLinks } from '../core/model/overlaps.ts';
import { VolumeIndex } from '../core/model/volume-index.ts';
import type { Work } from '../core/work.ts';
import type { CatchUp } from '../core/model/writer.ts';
import { copyOf } from './index-copy.ts';

interface CaughtUp {
  readonly catchUp: CatchUp;
  readonly toBefore: Rewind;
  readonly scanned: boolean;
}

function* failed(error: unknown): Work {
  throw error;
}

/** A volume at its place in the image, with its index and how far that has come. */
export class Mount {
  readonly volume: Volume;
  /** How many jobs hold entry IDs or regions. A deep scan waits for them before it changes the index. */
  holders = 0;
  /** The index that the stages fill. */
  private readonly own: VolumeIndex;
  /** What readers get while `own` is surveyed again after a deep scan. */
  private lastWhole?: VolumeIndex;
  private surveyDone = false;
  private scanDone = false;
  private stage?: Work;
  private toIndexed?: Rewind;
  private readonly caughtUp = new WeakMap<object, CaughtUp>();

  constructor(
    readonly source: ByteSource,
    readonly offset: number,
    readonly detection: Detection,
    options: ReadOptions,
  ) {
    this.volume = detection.format.open(source, options);
    this.own = new VolumeIndex(source, detection.format.id);
  }

  /** Goes up whenever the IDs of entries may have changed. */
  get generation(): number {
    return this.index.rewinds;
  }

  get format(): Format {
    return this.detection.format;
  }

  get index(): VolumeIndex {
    return this.lastWhole ?? this.own;
  }

  /** Whether `index` is whole. It stays so through a deep scan. */
  get surveyed(): boolean {
    return this.surveyDone || this.lastWhole !== undefined;
  }

  /** Whether `index` has what the deep scan found. */
  get scanned(): boolean {
    return this.scanDone && !this.lastWhole;
  }

  get indexed(): boolean {
    return this.toIndexed !== undefined;
  }

  /** Finds the live entries. Like the later stages, it goes on from where an earlier, cancelled run stopped. */
  *runIndex(): Work {
    while (!this.indexed) yield* this.step(() => this.indexStage());
  }

  /** This also finishes the survey that follows a deep scan, so that the volume and `index` agree. */
  *runSurvey(): Work {
    yield* this.runIndex();
    while (!this.surveyDone) yield* this.step(() => this.surveyStage());
  }

  /** Runs the deep scan, if there is one, and surveys again with what it found. */
  *runScan(): Work {
    const { deepScan } = this.volume;
    yield* this.runSurvey();
    while (deepScan && !this.scanDone) yield* this.step(() => this.scanStage(deepScan));
    yield* this.runSurvey();
  }

  /** The stage in progress belongs to the mount, so several jobs can wait for it and any of them can drive it. */
  private *step(start: () => Work): Work {
    const stage = (this.stage ??= start());
    let step;
    try {
      step = stage.next();
    } catch (error) {
      // A failed read leaves the index half filled, so the stage cannot start over. It fails the same way each time.
      this.stage = failed(error);
      throw error;
    }
    if (step.done) this.stage = undefined;
    else yield step.value;
  }

  private *indexStage(): Work {
    yield* this.volume.index(this.own);
    this.toIndexed = this.own.mark();
  }

  private *surveyStage(): Work {
    if (this.volume.survey) yield* this.volume.survey(this.own);
    reportCrossLinks(this.own, this.volume.sharesData);
    this.own.close(this.volume.gap);
    this.surveyDone = true;
    this.lastWhole = undefined;
  }

  private *scanStage(deepScan: DeepScan): Work {
    yield* deepScan.run(this.own);
    while (this.holders > 0) yield;
    this.lastWhole = copyOf(this.own);
    this.toIndexed?.();
    [this.scanDone, this.surveyDone] = [true, false];
  }

  private rewind(): void {
    this.toIndexed?.();
    [this.stage, this.lastWhole, this.surveyDone] = [undefined, undefined, false];
  }

  /** Follows a change that has landed, with the given catch-up or the one it had before. False if there is none. */
  follow(change: object, catchUp: CatchUp | undefined = this.caughtUp.get(change)?.catchUp): boolean {
    if (!catchUp || !this.toIndexed) return false;
    this.rewind();
    this.caughtUp.set(change, { catchUp, toBefore: this.toIndexed, scanned: this.scanDone });
    catchUp(this.own);
    this.toIndexed = this.own.mark();
    return true;
  }

  /** Takes back a change that `follow` took in. False if it did not. */
  takeBack(change: object): boolean {
    const record = this.caughtUp.get(change);
    if (!record) return false;
    [this.toIndexed, this.scanDone] = [record.toBefore, record.scanned];
    this.rewind();
    return true;
  }
}
