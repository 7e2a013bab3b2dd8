import type { ByteSource } from './bytes/source.ts';
import type { Rewind } from './model/columns.ts';
import type { Format, Probe, ReadOptions, Volume } from './model/format.ts';
import { reportCrossLinks } from './model/overlaps.ts';
import { VolumeIndex } from './model/volume-index.ts';
import type { Work } from './model/work.ts';
import type { CatchUp } from './model/writer.ts';

export interface Detection extends Probe {
  readonly format: Format;
}

interface CaughtUp {
  readonly catchUp: CatchUp;
  readonly toBefore: Rewind;
  readonly scanned: boolean;
}

/** A volume at its place in the image, with its index and how far that has come. */
export class Mount {
  readonly volume: Volume;
  readonly index: VolumeIndex;
  surveyed = false;
  scanned = false;
  /** Goes up whenever the IDs of deleted entries may have changed. */
  generation = 0;
  private readonly indexing: Work;
  private toIndexed?: Rewind;
  private readonly caughtUp = new WeakMap<object, CaughtUp>();

  constructor(
    readonly source: ByteSource,
    readonly offset: number,
    readonly detection: Detection,
    options: ReadOptions,
  ) {
    this.volume = detection.format.open(source, options);
    this.index = new VolumeIndex(source, detection.format.id);
    this.indexing = this.volume.index(this.index);
  }

  get format(): Format {
    return this.detection.format;
  }

  get indexed(): boolean {
    return this.toIndexed !== undefined;
  }

  /** Finds the live entries. If it is cancelled, the next call goes on from there. */
  *runIndex(): Work {
    if (this.indexed) return;
    for (let step = this.indexing.next(); !step.done; step = this.indexing.next()) yield step.value;
    this.toIndexed ??= this.index.mark();
  }

  *runSurvey(): Work {
    yield* this.runIndex();
    if (this.surveyed) return;
    this.rewind();
    if (this.volume.survey) yield* this.volume.survey(this.index);
    reportCrossLinks(this.index);
    this.index.close(this.volume.gap);
    this.surveyed = true;
  }

  /** Runs the deep scan, if there is one, and surveys again with what it found. */
  *runScan(): Work {
    yield* this.runSurvey();
    if (this.scanned || !this.volume.deepScan) return;
    yield* this.volume.deepScan.run(this.index);
    [this.scanned, this.surveyed] = [true, false];
    yield* this.runSurvey();
  }

  private rewind(): void {
    this.toIndexed?.();
    this.surveyed = false;
    this.generation++;
  }

  /** Follows a change that has landed, with the given catch-up or the one it had before. False if there is none. */
  follow(change: object, catchUp: CatchUp | undefined = this.caughtUp.get(change)?.catchUp): boolean {
    if (!catchUp || !this.toIndexed) return false;
    this.rewind();
    this.caughtUp.set(change, { catchUp, toBefore: this.toIndexed, scanned: this.scanned });
    catchUp(this.index);
    this.toIndexed = this.index.mark();
    return true;
  }

  /** Takes back a change that `follow` took in. False if it did not. */
  takeBack(change: object): boolean {
    const record = this.caughtUp.get(change);
    if (!record) return false;
    [this.toIndexed, this.scanned] = [record.toBefore, record.scanned];
    this.rewind();
    return true;
  }
}
