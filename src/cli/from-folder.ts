import { isUtf8 } from 'node:buffer';
import { lstatSync, readdirSync, readlinkSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { counted } from '../core/bytes/display.ts';
import type { Times } from '../core/model/entries.ts';
import type { Traits } from '../core/model/format.ts';
import type { NewNode } from '../core/model/writer.ts';
import type { Work } from '../core/work.ts';
import { nameKey, nodeProblem } from '../disk/editing/guards.ts';
import { Failure } from './failure.ts';
import { isSameFile, openFile, reading } from './file-source.ts';
import { warn } from './output.ts';

const LISTED_PROBLEMS = 20;

interface Rules {
  readonly traits: Traits;
  /** No time is later than this. */
  readonly latest: number;
  /** Whether a file is no input. */
  skips(path: string, stats: Stats): boolean;
  /** The folder that is written to. That changes its time, which is therefore no input either. */
  readonly outFolder: Stats;
}

/** Times are stored as UTC, so that the machine's zone does not matter. Only that of modification is an input. */
function timesOf(stats: Stats, { traits, latest, outFolder }: Rules): Times | undefined {
  if (isSameFile(stats, outFolder)) return undefined;
  const time = Math.min(Math.floor(stats.mtimeMs), latest);
  const [first, last] = traits.timeRange ?? [time, time];
  const modified = Math.max(first, Math.min(last, time));
  return { modified, created: modified, accessed: modified };
}

function kindProblem(path: string, stats: Stats): string | undefined {
  if (stats.isFile() || stats.isDirectory()) return undefined;
  if (!stats.isSymbolicLink()) return 'It is a device, pipe or socket, which cannot be stored.';
  const target = reading(path, () => readlinkSync(path));
  return `It is a link to ${target}, and links are neither stored nor followed. Put a copy in its place.`;
}

/** What a folder holds, in the order of the names' bytes. All that cannot be stored is named before this fails. */
export function* nodesFrom(top: string, rules: Rules): Work<NewNode[]> {
  const problems: string[] = [];
  function* walk(folder: string, above: readonly string[]): Work<NewNode[]> {
    const nodes: NewNode[] = [];
    const taken = new Map<string, string>();
    for (const bytes of reading(folder, () => readdirSync(folder, 'buffer')).sort(Buffer.compare)) {
      const name = bytes.toString();
      const path = join(folder, name);
      if (!isUtf8(bytes)) {
        problems.push(`${path}: Its name is not UTF-8.`);
        continue;
      }
      const stats = reading(path, () => lstatSync(path));
      if (rules.skips(path, stats)) continue;
      const content = stats.isFile() ? openFile(path) : undefined;
      const node = { name, content, children: content ? undefined : [], times: timesOf(stats, rules) };
      const [steps, key] = [[...above, name], nameKey(rules.traits, name)];
      const problem =
        kindProblem(path, stats) ??
        nodeProblem(rules.traits, node, steps) ??
        (taken.has(key) && `This format takes it for the same name as ${taken.get(key)}.`);
      taken.set(key, name);
      if (problem) problems.push(`${path}: ${problem}`);
      else nodes.push(content ? node : { ...node, children: yield* walk(path, steps) });
      yield;
    }
    return nodes;
  }
  const nodes = yield* walk(top, []);
  if (problems.length === 0) return nodes;
  problems.slice(0, LISTED_PROBLEMS).forEach(warn);
  throw new Failure(`${counted(problems.length, 'entry', 'entries')} of ${top} cannot be stored, so no image was made`);
}
