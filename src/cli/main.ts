import { parseArgs } from 'node:util';
import { version } from '../../package.json';
import { parseOffset } from '../analysis/offsets.ts';
import { CODE_PAGES } from '../core/bytes/text.ts';
import { Disk } from '../disk/disk.ts';
import { FORMATS } from '../formats/registry.ts';
import { cat } from './cat.ts';
import { check } from './check.ts';
import { Failure } from './failure.ts';
import { FileSource } from './file-source.ts';
import { ls } from './ls.ts';
import { warn, write } from './output.ts';
import { DEFAULT_PORT, serve } from './serve.ts';

const FORMAT_IDS = FORMATS.map(({ id }) => id);
const SECTOR_SIZES = ['512', '1024', '2048', '4096'];

const HELP = `Blocklens ${version}: see what every byte of a disk image is for.

Usage:
  blocklens [--port N] [--no-open]
      Serve the app on 127.0.0.1 (port ${DEFAULT_PORT}, or the next free one) and open a browser.
  blocklens ls IMAGE [--deleted] [--hash] [--id N] [--tag TEXT]… [--json]
      List volumes, folders and files. --deleted adds deleted entries, --hash adds SHA-256.
      --id and --tag keep only the entries with that ID, or with all those tags.
  blocklens cat IMAGE PATH [--id N] [--volume OFFSET] [--deleted]
      Write one file to standard output. With --id, PATH may be left out. --deleted takes a deleted file.
  blocklens check IMAGE [--json]
      Print the findings.
  blocklens --help | --version

When detection is wrong, ls, cat and check also take:
  --format ID       ${FORMAT_IDS.join(', ')}
  --offset N        where the volume or partition table starts: 7168, 0x1C00, "7 KiB"
  --sector-size N   ${SECTOR_SIZES.join(', ')}
  --code-page NAME  for FAT short names: ${Object.keys(CODE_PAGES).join(', ')}

Exit status: 0 success, 1 check found an error, 2 bad usage or an unreadable file.
`;

const [flag, value] = [{ type: 'boolean' }, { type: 'string' }] as const;
const OVERRIDES = { format: value, offset: value, 'sector-size': value, 'code-page': value };
const OPTIONS = {
  ...OVERRIDES,
  help: { ...flag, short: 'h' },
  version: { ...flag, short: 'v' },
  port: value,
  'no-open': flag,
  deleted: flag,
  hash: flag,
  json: flag,
  volume: value,
  id: value,
  tag: { ...value, multiple: true as const },
};

const COMMANDS = new Map([
  ['ls', { operands: ['IMAGE'], flags: ['deleted', 'hash', 'id', 'tag', 'json'] }],
  ['cat', { operands: ['IMAGE', '[PATH]'], flags: ['id', 'volume', 'deleted'] }],
  ['check', { operands: ['IMAGE'], flags: ['json'] }],
]);

function oneOf(name: string, given: string | undefined, choices: readonly string[]): string | undefined {
  const choice = given?.toLowerCase();
  if (choice === undefined || choices.includes(choice)) return choice;
  throw new Failure(`--${name} takes one of ${choices.join(', ')}, not “${given}”`);
}

function numberOf(name: string, given: string | undefined, most: number): number | undefined {
  if (given === undefined) return undefined;
  try {
    const number = parseOffset(given);
    if (number > most) throw new Error(`${number} is too large; the most is ${most}.`);
    return number;
  } catch (error) {
    throw new Failure(`--${name}: ${(error as Error).message}`);
  }
}

async function main(): Promise<number> {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true });
  if (values.help || values.version) {
    await write(values.help ? HELP : `${version}\n`);
    return 0;
  }
  const [name, ...operands] = positionals;
  const command = COMMANDS.get(name);
  if (name !== undefined && !command) throw new Failure(`“${name}” is not a command; see blocklens --help`);
  const allowed = command ? [...command.flags, ...Object.keys(OVERRIDES)] : ['port', 'no-open'];
  const stray = Object.keys(values).find((key) => !allowed.includes(key));
  if (stray) throw new Failure(`--${stray} does not go with ${name ?? 'serving the app'}; see blocklens --help`);
  if (!command) return serve(numberOf('port', values.port, 65535), !values['no-open']);
  const needed = command.operands.filter((operand) => !operand.startsWith('['));
  if (operands.length < needed.length || operands.length > command.operands.length) {
    throw new Failure(`usage: blocklens ${name} ${command.operands.join(' ')}; see blocklens --help`);
  }

  const source = new FileSource(operands[0]);
  const offset = numberOf('offset', values.offset, source.size - 1) ?? 0;
  const format = oneOf('format', values.format, FORMAT_IDS);
  const disk = new Disk(source, {
    offset,
    formats: format ? { [offset]: format } : undefined,
    sectorSize: Number(oneOf('sector-size', values['sector-size'], SECTOR_SIZES)) || undefined,
    codePage: oneOf('code-page', values['code-page'], Object.keys(CODE_PAGES)),
  });
  const flags = {
    ...values,
    volume: numberOf('volume', values.volume, Infinity),
    id: numberOf('id', values.id, Infinity),
  };
  if (name === 'cat') return cat(disk, operands[1], flags);
  return (name === 'ls' ? ls : check)(disk, flags);
}

// A reader such as `head` may close the pipe early. That is no failure, and no reason to forget one.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') warn(`cannot write the output: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? process.exitCode : 2);
});

try {
  process.exitCode = await main();
} catch (error) {
  const expected = error instanceof Failure || (error as NodeJS.ErrnoException).code?.startsWith('ERR_PARSE_ARGS');
  if (expected) warn((error as Error).message);
  else console.error(error);
  // Never 1, which scripts read as "check found an error".
  process.exitCode = 2;
}
