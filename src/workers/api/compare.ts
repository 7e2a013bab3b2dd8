import type { DifferingRuns, Pair } from '../../analysis/compare/bytes.ts';
import { Comparison, type Version } from '../../analysis/compare/comparison.ts';
import { subjectOf, type FileChangeRow } from '../../analysis/compare/file-rows.ts';
import { FILE_CHANGES, type FileChange } from '../../analysis/compare/files.ts';
import { differingLayer } from '../../analysis/compare/layer.ts';
import type { Difference } from '../../analysis/compare/ranges.ts';
import type { Target } from '../../analysis/inspect.ts';
import type { ListQuery } from '../../analysis/lists/query.ts';
import { fullPath, refOf } from '../../analysis/refs.ts';
import { NONE, ROOT } from '../../core/model/entries.ts';
import type { Work } from '../../core/work.ts';
import { Disk, type OpenOptions } from '../../disk/disk.ts';
import type { Stack } from '../../disk/open-stack.ts';
import { firstUnreadable } from '../blob-source.ts';
import { Cancelled } from '../jobs.ts';
import type { Unwrapped } from '../opening/describe.ts';
import type { Recipe } from '../opening/recipe.ts';
import type { Session } from '../session.ts';
import { differenceList } from './differences.ts';
import { PagedList, type Page } from './page.ts';
import type { ViewsApi } from './views.ts';

export type Age = 'old' | 'new';

export interface CompareSummary {
  readonly other: { readonly name: string; readonly size: number; readonly age: Age };
  /** `stale`: the open image has changed since, and the result is gone. */
  readonly status: 'running' | 'done' | 'stopped' | 'stale';
  /** Why it stopped, unless the user did that. */
  readonly failure?: string;
  readonly result?: {
    readonly bytes: number;
    readonly ranges: number;
    readonly files: Readonly<Record<string, number>>;
    readonly gaps: readonly string[];
    readonly notes: readonly string[];
  };
}

export interface ComparedFile extends FileChangeRow {
  /** With its partition, where there are several. */
  readonly fullPath: string;
  readonly fullFrom?: string;
}

interface Other {
  readonly name: string;
  readonly stack: Stack;
  /** The files on disk that it is read from. */
  readonly needed: readonly File[];
  age: Age;
  /** Its disk, and the options of the open image that it was read like. */
  read?: { readonly like: OpenOptions; readonly disk: Disk };
}

interface Run {
  readonly revision: number;
  readonly comparison: Comparison;
  status: CompareSummary['status'];
  failure?: string;
  result?: CompareSummary['result'];
}

const TITLE = 'Comparing';

/** Maps the progress of some work onto a part of the whole. */
function* share<Result>(from: number, to: number, work: Work<Result>): Work<Result> {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
    yield step.value === undefined ? undefined : from + (to - from) * step.value;
  }
}

function* allStages(comparison: Comparison): Work<CompareSummary['result']> {
  const { bytes } = yield* share(0, 0.7, comparison.readBytes());
  yield* share(0.7, 0.85, comparison.readFiles());
  yield* share(0.85, 1, comparison.explain());
  const { files, ranges, notes } = comparison;
  const counts = FILE_CHANGES.map((kind) => [kind, files.filter(({ change }) => change === kind).length]);
  return { bytes, ranges: ranges.length, files: Object.fromEntries(counts), gaps: yield* comparison.gaps(), notes };
}

/** Compares the open image, edits included, with another one that is only read. */
export class CompareApi {
  private other?: Other;
  private run?: Run;
  private readonly rangeList = differenceList();
  private readonly fileList = new PagedList<FileChange>({
    cells: (file) => {
      const { change, fullPath, fullFrom, size, details, doubt } = this.fileRow(file);
      return [change, fullPath, size?.toString(), fullFrom, details, doubt];
    },
    values: {
      change: ({ change }) => change,
      path: (_, position) => position,
      size: (file) => subjectOf(file).mount.index.entries.size(subjectOf(file).id),
    },
  });

  constructor(
    private readonly session: Session,
    private readonly views: ViewsApi,
    private readonly stack: Stack,
    private readonly openStack: (recipe: Recipe) => Promise<Stack>,
  ) {}

  /** The recipe is one that an engine has given back, so it asks no questions. This returns once comparing has begun. */
  async choose({ recipe, name, needed }: Pick<Unwrapped, 'recipe' | 'name' | 'needed'>, age: Age): Promise<void> {
    this.other = { name: recipe.name ?? name, needed, age, stack: await this.openStack(recipe) };
    this.start();
  }

  swap(): void {
    if (!this.other) return;
    this.other.age = this.other.age === 'old' ? 'new' : 'old';
    this.start(this.current?.comparison.runs);
  }

  again(): void {
    if (this.current?.status !== 'running') this.start();
  }

  stop(): void {
    this.session.scheduler.cancel(({ title }) => title === TITLE);
  }

  end(): void {
    this.other = undefined;
    this.drop();
  }

  /** Call it whenever the image may have changed. */
  dropIfStale(): void {
    if (this.run && !this.current) this.drop();
  }

  private get current(): Run | undefined {
    return this.run?.revision === this.session.editor.revision ? this.run : undefined;
  }

  private get done(): Comparison | undefined {
    return this.current?.status === 'done' ? this.current.comparison : undefined;
  }

  private drop(): void {
    this.stop();
    this.run = undefined;
    this.views.setLayer('differs');
    this.session.publisher.publishView();
  }

  /** An image of the same size is most likely the same disk, so what the user chose under Read as holds for it too. */
  private otherDisk(other: Other): Disk {
    const { options } = this.session.disk;
    const { source, sectorSize } = other.stack;
    if (other.read?.like === options) return other.read.disk;
    const alike = source.size === this.stack.source.size;
    const chosen: OpenOptions = alike ? { ...options, found: undefined } : { codePage: options.codePage };
    const disk = new Disk(source, { ...chosen, sectorSize: sectorSize ?? chosen.sectorSize });
    return (other.read = { like: options, disk }).disk;
  }

  private start(runs?: DifferingRuns): void {
    const { session, other } = this;
    if (!other) return;
    this.drop();
    const { disk, applied, revision } = session.editor;
    const own: Version = { disk, stack: this.stack, edited: applied > 0 };
    const theirs: Version = { disk: this.otherDisk(other), stack: other.stack };
    const versions: Pair<Version> = other.age === 'old' ? [theirs, own] : [own, theirs];
    this.run = { revision, comparison: new Comparison(versions, runs), status: 'running' };
    session.publisher.publishView();
    void this.complete(this.run, other);
  }

  private async complete(run: Run, other: Other): Promise<void> {
    const { session } = this;
    try {
      // The cache may hold all of a small file, and would go on showing it as it was.
      const changed = await firstUnreadable(other.needed);
      if (changed) throw new Error(`“${changed.name}” has changed or moved since it was chosen. Choose it again.`);
      if (run !== this.current) return;
      run.result = await session.run(TITLE, allStages(run.comparison));
      run.status = 'done';
    } catch (error) {
      run.status = 'stopped';
      if (!(error instanceof Cancelled)) {
        run.failure = (error as Error).message;
        // An index that has failed fails again.
        other.read = undefined;
      }
    }
    if (run !== this.current) return;
    const runs = this.done?.runs;
    if (runs?.count) this.views.setLayer('differs', differingLayer(runs, [session.disk.source, other.stack.source]));
    else session.publisher.publishView();
  }

  summary(): CompareSummary | undefined {
    if (!this.other) return undefined;
    const { name, age, stack } = this.other;
    const { status = 'stale', failure, result } = this.current ?? {};
    return { other: { name, age, size: stack.source.size }, status, failure, result };
  }

  private fileRow(file: FileChange): ComparedFile {
    const comparison = this.done as Comparison;
    const [old, now] = file.entries.map((entry, side) => entry && fullPath(comparison.disks[side], entry));
    const fullFrom = file.change === 'renamed' ? old : undefined;
    return { ...comparison.rowOf(file), fullPath: (now ?? old) as string, fullFrom };
  }

  /** The entry in the open image. For one that only the other has, the place of its record, or else its volume. */
  private targetOf(file: FileChange): Target {
    const [{ disk }, side] = [this.session, this.other?.age === 'old' ? 1 : 0];
    const own = file.entries[side];
    if (own) return { entry: refOf(disk, own) };
    const { mount, id } = subjectOf(file);
    const partner = this.done?.volumes.find((pair) => pair[1 - side] === mount)?.[side];
    if (!partner) return {};
    const record = mount.index.entries.record(id);
    const hasPlace = partner.format === mount.format && record !== NONE && record < partner.source.size;
    if (hasPlace) return { span: { offset: partner.offset + record, length: 1 } };
    return { entry: refOf(disk, { mount: partner, id: ROOT }) };
  }

  files(first: number, count: number, query?: ListQuery): Page<ComparedFile & { readonly target: Target }> {
    const row = (file: FileChange): ComparedFile & { target: Target } => ({
      ...this.fileRow(file),
      target: this.targetOf(file),
    });
    return this.fileList.page(() => this.done?.files, query, first, count, row);
  }

  ranges(first: number, count: number, query?: ListQuery): Page<Difference> {
    return this.rangeList.page(
      () => this.done?.ranges,
      query,
      first,
      count,
      (row) => row,
    );
  }
}
