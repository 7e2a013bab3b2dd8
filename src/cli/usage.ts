import { parseOffset } from '../analysis/offsets.ts';
import { Failure } from './failure.ts';

interface Option {
  readonly type: 'boolean' | 'string';
  readonly multiple?: boolean;
  readonly short?: string;
}

const OPTION = /\[?--([a-z-]+)( [A-Z=]+)?\]?(…)?/g;

/** The options that a line of the help names: `[--json]`, `--out DIR`, `[--tag TEXT]…`. */
export function optionsIn(usage: string): Record<string, Option> {
  return Object.fromEntries(
    Array.from(usage.matchAll(OPTION), ([, name, value, many]) => [
      name,
      { type: value ? 'string' : 'boolean', multiple: Boolean(many) },
    ]),
  );
}

/** The operands that it names: `IMAGE`, `[PATH…]`, or `PATH|` before an option that may stand in for it. */
export const operandsIn = (usage: string): string[] => usage.replace(OPTION, '').match(/\S+/g) ?? [];

export function required(command: string, option: string, given: string | undefined): string {
  if (!given) throw new Failure(`${command} needs ${option}; see blocklens ${command} --help`);
  return given;
}

export function oneOf<Given extends string | undefined>(
  name: string,
  given: Given,
  choices: readonly string[],
): string | Given {
  if (given === undefined) return given;
  const choice = choices.find((one) => one.toLowerCase() === given.toLowerCase());
  if (choice !== undefined) return choice;
  throw new Failure(`--${name} takes one of ${choices.join(', ')}, not “${given}”`);
}

export function numberOf(name: string, given: string | undefined, most = Infinity): number | undefined {
  if (given === undefined) return undefined;
  try {
    const number = parseOffset(given);
    if (number > most) throw new Error(`${number} is too large; the most is ${most}.`);
    return number;
  } catch (error) {
    throw new Failure(`--${name}: ${(error as Error).message}`);
  }
}
