import type { Work } from '../../core/work.ts';
import type { DeletedFile, Effort } from '../case.ts';
import type { Continuity } from '../evidence/continuity.ts';

/** Negative logs of rough odds. They describe allocators, which give each writer in turn the next free cluster. */
const COSTS = {
  /** A file stops being the one that grows. */
  leave: 3.5,
  /** The same, where a cluster in use interrupts it anyway. */
  leaveAtObstacle: 1,
  /** The file that has waited longest is not the next. */
  outOfTurn: 1,
  /** Data of no known file begins, or ends, with nothing to show for it. */
  unmarkedEdge: 2.5,
  /** A cluster with data is passed over by a file whose end is not known. */
  passOver: 0.15,
  /** A file whose end is not known ends where data stops at its size. */
  goodEnd: -4,
  /** A file goes without one of its clusters. */
  shortfall: 40,
};
const MAX_WIDTH = 256;
const MAX_TRACKS = 20;
const STEPS_PER_SWEEP = 600_000;
/** A file without an anchor may be spread over this many times its length. */
const PATIENCE = 64;
/** So many files ahead are allowed for. */
const FORESIGHT = 256;
const NO_FILE = -1;

/** An unfinished file in one reading of the clusters so far. */
interface Track {
  readonly file: number;
  /** Clusters still needed. */
  readonly left: number;
  /** The place of its latest cluster. */
  readonly last: number;
  /** The length of its current fragment, and of the one before. */
  readonly run: number;
  readonly turn: number;
}

interface Trail {
  readonly place: number;
  readonly file: number;
  readonly earlier?: Trail;
}

interface Reading {
  readonly cost: number;
  /** With the shortfall that can already be seen coming. */
  rank: number;
  /** By how much it beat the closest reading that was merged into it. */
  margin: number;
  readonly tracks: readonly Track[];
  /** The length of the latest fragment of any file, and how many in a row have had the length expected. */
  readonly turn: number;
  readonly streak: number;
  readonly trail?: Trail;
}

export interface Sharing {
  /** For each file, the places of its clusters. There are too few if they ran out. */
  readonly places: number[][];
  /** The log of how much likelier this is than the next best. */
  readonly margin: number;
}

/**
 * Shares a list of clusters among files that grew through it together. It is a beam search: it passes over the list
 * once, gives each cluster to each unfinished file or to none, and keeps the likeliest readings.
 */
export class Sweep {
  private readonly starts = new Map<number, number>();
  /** The tail of the files that may end at a place. Files with equal tails may have each other's anchors. */
  private readonly ends = new Map<number, number>();
  private readonly deadlines: number[];
  /** For each file, the clusters due by its deadline to files that have not started. */
  private readonly promised: number[];

  /** `files` are in the order of their starts. `clusters` includes every start and anchor. */
  constructor(
    private readonly files: readonly DeletedFile[],
    private readonly clusters: readonly number[],
    private readonly content: Continuity,
  ) {
    const places = new Map(clusters.map((cluster, place) => [cluster, place]));
    const placeOf = (cluster: number): number => places.get(cluster) as number;
    const latest = new Map<number, { deadline: number }>();
    const spans = files.map(({ start, anchor, tail, count }, file) => {
      const place = placeOf(start);
      this.starts.set(place, file);
      if (!anchor) return { deadline: Math.min(clusters.length - 1, place + PATIENCE * count) };
      this.ends.set(placeOf(anchor), tail);
      const overlapping = latest.get(tail);
      const span = overlapping && overlapping.deadline > place ? overlapping : { deadline: 0 };
      span.deadline = Math.max(span.deadline, placeOf(anchor));
      latest.set(tail, span);
      return span;
    });
    this.deadlines = spans.map(({ deadline }) => deadline);
    this.promised = files.map(() => 0);
    files.forEach(({ count }, file) => this.promise(file, count));
  }

  *run(effort: Effort): Work<Sharing> {
    const steps = Math.min(STEPS_PER_SWEEP, effort.steps / 4);
    const width = Math.max(3, Math.min(MAX_WIDTH, Math.floor(steps / this.clusters.length / 3)));
    let beam: Reading[] = [{ cost: 0, rank: 0, margin: Infinity, tracks: [], turn: 0, streak: 0 }];
    for (let place = 0, sincePause = 0; place < this.clusters.length; place++) {
      const starter = this.starts.get(place);
      if (starter !== undefined) this.promise(starter, -this.files[starter].count);
      const options = beam.flatMap((reading) =>
        starter === undefined ? this.choices(this.expire(reading, place), place) : this.begin(reading, place, starter),
      );
      beam = this.best(options, place).slice(0, width);
      effort.steps -= options.length;
      if ((sincePause += options.length) < 2048) continue;
      sincePause = 0;
      yield;
    }
    const places = this.files.map((): number[] => []);
    for (let { trail } = beam[0]; trail; trail = trail.earlier) places[trail.file].push(trail.place);
    const margin = Math.min(beam[0].margin, (beam[1]?.rank ?? Infinity) - beam[0].rank);
    return { places: places.map((list) => list.reverse()), margin };
  }

  private promise(starter: number, count: number): void {
    for (let file = Math.max(0, starter - FORESIGHT); file < starter; file++) {
      if (this.deadlines[starter] <= this.deadlines[file]) this.promised[file] += count;
    }
  }

  /** Gives up on files that are past their deadline, and on the oldest if too many are unfinished. */
  private expire(reading: Reading, place: number): Reading {
    const tracks = reading.tracks.filter(({ file }) => this.deadlines[file] >= place).slice(-MAX_TRACKS);
    if (tracks.length === reading.tracks.length) return reading;
    const missing = reading.tracks.reduce((sum, track) => sum + (tracks.includes(track) ? 0 : track.left), 0);
    return { ...reading, tracks, cost: reading.cost + COSTS.shortfall * missing };
  }

  private begin(reading: Reading, place: number, file: number): Reading {
    const { cost, margin, streak, tracks, trail } = reading;
    const turn = tracks.find(({ last }) => last === place - 1)?.run ?? reading.turn;
    const track = { file, left: this.files[file].count - 1, last: place, run: 1, turn: 0 };
    return { cost, rank: 0, margin, tracks: [...tracks, track], turn, streak, trail: { place, file, earlier: trail } };
  }

  private choices(reading: Reading, place: number): Reading[] {
    const { tracks, margin, trail } = reading;
    const look = this.content.look(place);
    const previous = this.content.look(place - 1);
    const obstacle = this.clusters[place] !== this.clusters[place - 1] + 1;
    const writer = tracks.find(({ last }) => last === place - 1);
    const afterStranger = trail?.place !== place - 1;
    // Files that grow together tend to take equal turns, and the longer they have, the surer that is.
    const due = writer !== undefined && tracks.length > 1 && writer.run === (writer.turn || reading.turn);
    const stay = due ? Math.log(reading.streak + 2) : 0;
    const usual = obstacle ? COSTS.leaveAtObstacle : COSTS.leave;
    const leave = !writer ? 0 : due ? Math.log((reading.streak + 2) / (reading.streak + 1)) : usual;
    const longestWait = Math.min(...tracks.map(({ last }) => last));

    const next = (file: number, cost: number, changed: readonly Track[]): Reading => {
      const stays = writer?.file === file;
      return {
        cost: reading.cost + cost + (stays ? stay : leave),
        rank: 0,
        margin,
        tracks: changed,
        turn: writer && !stays ? writer.run : reading.turn,
        streak: !writer || (stays && !due) ? reading.streak : due && !stays ? reading.streak + 1 : 0,
        trail: file === NO_FILE ? trail : { place, file, earlier: trail },
      };
    };

    const blank = look.texture === 'blank';
    let unowned = this.ends.has(place) ? COSTS.shortfall : 0;
    if (!blank && tracks.length > 0 && !afterStranger && !obstacle && !look.signed) unowned += COSTS.unmarkedEdge;
    if (!blank && tracks.some(({ file }) => !this.files[file].anchor)) unowned += COSTS.passOver;
    const options = [next(NO_FILE, unowned, tracks)];
    const marked = obstacle || previous.texture === 'blank' || previous.stops.length > 0;

    for (const track of tracks) {
      const { file, left, last, run } = track;
      const { anchor, tail } = this.files[file];
      if (this.ends.get(place) !== (anchor && left === 1 ? tail : undefined)) continue;
      let cost = this.content.joinCost(last, place);
      if (left === 1 && !anchor && look.stops.includes(tail)) cost += COSTS.goodEnd;
      else if (left > 1 || !anchor) cost += this.content.middleCost(place);
      if (track !== writer && last !== longestWait) cost += COSTS.outOfTurn;
      if (afterStranger && !marked) cost += COSTS.unmarkedEdge;
      const [newRun, turn] = track === writer ? [run + 1, track.turn] : [1, run];
      const grown = { file, left: left - 1, last: place, run: newRun, turn };
      const changed = left === 1 ? tracks.filter((t) => t !== track) : tracks.map((t) => (t === track ? grown : t));
      options.push(next(file, cost, changed));
    }
    return options;
  }

  /** The most clusters by which the files that are due by some deadline must fall short. */
  private shortfall(tracks: readonly Track[], place: number): number {
    let worst = 0;
    for (const { file } of tracks) {
      const deadline = this.deadlines[file];
      let needed = this.promised[file];
      for (const other of tracks) if (this.deadlines[other.file] <= deadline) needed += other.left;
      worst = Math.max(worst, needed - Math.max(0, deadline - place));
    }
    return worst;
  }

  /** In order of likelihood. Of readings that have the same future, only the best is kept. */
  private best(options: readonly Reading[], place: number): Reading[] {
    const kept = new Map<number, Reading>();
    for (const reading of options) {
      reading.rank = reading.cost + COSTS.shortfall * this.shortfall(reading.tracks, place);
      let key = reading.trail?.place === place ? 1 : 0;
      for (const { file, left, last, run, turn } of reading.tracks) {
        for (const part of [file, left, last, run === turn ? 1 : 0])
          key = Math.imul(key ^ (key >>> 15) ^ part, 0x9e3779b1) + 1;
      }
      const rival = kept.get(key);
      const winner = rival && rival.rank <= reading.rank ? rival : reading;
      if (rival) winner.margin = Math.min(winner.margin, Math.abs(rival.rank - reading.rank));
      kept.set(key, winner);
    }
    return [...kept.values()].sort((a, b) => a.rank - b.rank);
  }
}
