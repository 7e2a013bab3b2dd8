import { grouped } from '../../workers/client/shared.ts';
import type { ImageState, VolumeState } from '../../workers/state.ts';

/** How far an answer needs the volumes to be read: surveyed, or also deep-scanned for this purpose. */
export type Depth = 'survey' | 'recovery' | 'integrity';

const UNSCANNED = {
  recovery: 'Free space has not been searched for lost files and folders.',
  integrity: 'The content of files has not been checked.',
};

const nameOf = ({ partition, title }: VolumeState): string => (partition ? `${partition} (${title})` : title);

/** Whether any volume's files are read at all. */
export const isParsed = ({ volumes }: ImageState): boolean => volumes.some((one) => !one.isTable && !one.notParsed);

/** What an answer of this depth leaves out, in sentences. Empty if it is whole. */
export function gapsIn(state: ImageState, depth: Depth): string {
  const { volumes, halted } = state;
  const unparsed = volumes.filter(({ notParsed }) => notParsed);
  const gaps = volumes.flatMap((one) =>
    one.cutShort ? `${one.partition ? `${one.partition}: ` : ''}${one.cutShort}` : [],
  );
  if (unparsed.length > 0) gaps.unshift(`Not parsed: ${unparsed.map(nameOf).join(', ')}.`);
  else if (!isParsed(state)) gaps.unshift('The partition table lists no volume.');
  if (!state.surveyed)
    gaps.push(
      halted === undefined ? 'The image is still being read.' : 'Reading the image was stopped before the end.',
    );
  else if (depth !== 'survey' && volumes.some(({ unscanned }) => unscanned?.purpose === depth))
    gaps.push(UNSCANNED[depth]);
  return gaps.join(' ');
}

/** A count that may be short reads `12+`. Nothing found so far is no count at all. */
export function countText(count: number, whole: boolean): string | undefined {
  return whole ? grouped(count) : count > 0 ? `${grouped(count)}+` : undefined;
}

/** The text for an empty list. `none` is said only if everything was looked at; else `noneSoFar`, with what was not. */
export function emptyText(state: ImageState, depth: Depth, none: string, noneSoFar: string): string {
  const gaps = gapsIn(state, depth);
  if (!gaps) return none;
  return isParsed(state) && state.surveyed ? `${noneSoFar} ${gaps}` : gaps;
}
