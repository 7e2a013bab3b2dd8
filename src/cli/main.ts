import { parseArgs } from 'node:util';
import { version } from '../../package.json';
import { Refusal } from '../core/refusal.ts';
import { COMMANDS } from './commands.ts';
import { Failure } from './failure.ts';
import { IMAGE_OPTIONS, type ImageFlags } from './image.ts';
import { warn, writeLines } from './output.ts';
import { clearProgress } from './progress.ts';
import { DEFAULT_PORT, serve } from './serve.ts';
import { numberOf, operandsIn, optionsIn } from './usage.ts';

const SERVE_USAGE = '[--port N] [--no-open]';
const IMAGE_USAGE = Object.keys(IMAGE_OPTIONS).join(' ');

const IMAGE_HELP = [
  'IMAGE is a raw image, a block device, or a container: E01, a virtual disk, a compressed image, split parts.',
  'Commands that read one also take:',
  ...Object.entries(IMAGE_OPTIONS).map(([option, about]) => `  ${option.padEnd(16)}  ${about}`),
];

const helpOn = (name: string): string[] => [
  `  blocklens ${name} ${COMMANDS[name].usage}`,
  COMMANDS[name].about.replace(/^/gm, '      '),
];

const HELP = [
  `Blocklens ${version}: see what every byte of a disk image is for.`,
  '',
  'Usage:',
  `  blocklens ${SERVE_USAGE}`,
  `      Serve the app on 127.0.0.1 (port ${DEFAULT_PORT}, or the next free one) and open a browser.`,
  ...Object.keys(COMMANDS).flatMap(helpOn),
  '  blocklens [COMMAND] --help | --version',
  '',
  ...IMAGE_HELP,
  '',
  'Exit status: 0 success, 1 check found an error or diff a difference, 2 bad usage or an unreadable file.',
];

const OPTIONS = {
  ...optionsIn([SERVE_USAGE, IMAGE_USAGE, ...Object.values(COMMANDS).map(({ usage }) => usage)].join('\n')),
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

async function main(): Promise<number> {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true });
  const [name, ...operands] = positionals;
  const command = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (values.help || values.version) {
    const details = command?.details?.(values as ImageFlags) ?? IMAGE_HELP;
    await writeLines(!values.help ? [version] : command ? ['Usage:', ...helpOn(name), '', ...details] : HELP);
    return 0;
  }
  if (name !== undefined && !command) throw new Failure(`“${name}” is not a command; see blocklens --help`);
  const allowed = optionsIn(command ? `${command.usage} ${command.readsNoImage ? '' : IMAGE_USAGE}` : SERVE_USAGE);
  const stray = Object.keys(values).find((key) => !(key in allowed));
  if (stray) throw new Failure(`--${stray} does not go with ${name ?? 'serving the app'}; see blocklens --help`);
  const number = (key: string, most?: number): number | undefined =>
    numberOf(key, (values as Record<string, string | undefined>)[key], most);
  if (!command) return serve(number('port', 65535), !('no-open' in values));

  const wanted = operandsIn(command.usage);
  const least = wanted.filter((operand) => !/[[|]/.test(operand)).length;
  if (operands.length < least || (operands.length > wanted.length && !wanted.at(-1)?.includes('…'))) {
    throw new Failure(`usage: blocklens ${name} ${command.usage}; see blocklens --help`);
  }
  return command.run(operands, { ...values, volume: number('volume'), id: number('id') });
}

// A reader such as `head` may close the pipe early. That is no failure, and no reason to forget one.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') warn(`cannot write the output: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? process.exitCode : 2);
});

try {
  process.exitCode = await main().finally(clearProgress);
} catch (error) {
  const expected =
    error instanceof Failure ||
    error instanceof Refusal ||
    (error as NodeJS.ErrnoException).code?.startsWith('ERR_PARSE_ARGS');
  if (expected) warn((error as Error).message);
  else console.error(error);
  // Never 1, which scripts read as "check found an error".
  process.exitCode = 2;
}
