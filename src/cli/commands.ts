import { carve } from './carve.ts';
import { cat } from './cat.ts';
import { check } from './check.ts';
import { settingsHelp } from './create-settings.ts';
import { create } from './create.ts';
import { diff } from './diff.ts';
import { extract } from './extract.ts';
import type { Flags } from './flags.ts';
import { openImage, warnOfDamage, type Image, type ImageFlags } from './image.ts';
import { info } from './info.ts';
import { ls } from './ls.ts';
import { required } from './usage.ts';

export interface Command {
  /** What follows the command's name in the help. Its operands and options are read from this. */
  readonly usage: string;
  readonly about: string;
  /** It takes none of the options for reading an image. */
  readonly readsNoImage?: boolean;
  /** What `--help` adds after this command's name. */
  details?(flags: ImageFlags): string[];
  /** Gives the exit status. */
  run(operands: readonly string[], flags: Flags & ImageFlags): Promise<number>;
}

/** A command whose first operand is an image. Damage that it meets is mentioned, even if it fails. */
const onImage =
  (run: (image: Image, flags: Flags, operands: readonly string[]) => Promise<number>): Command['run'] =>
  async ([path, ...operands], flags) => {
    const image = await openImage(path, flags);
    return run(image, flags, operands).finally(() => warnOfDamage(image));
  };

export const COMMANDS: Readonly<Record<string, Command>> = {
  info: {
    usage: 'IMAGE [--hash] [--json]',
    about: "Describe the containers, the disk, its table and its volumes. --hash adds the disk's SHA-256.",
    run: onImage(info),
  },
  ls: {
    usage: 'IMAGE [--deleted] [--hash] [--id N] [--tag TEXT]… [--json]',
    about:
      'List volumes, folders and files. --deleted adds deleted entries, --hash adds SHA-256.\n' +
      '--id and --tag keep only the entries with that ID, or with all those tags.',
    run: onImage(({ disk }, flags) => ls(disk, flags)),
  },
  cat: {
    usage: 'IMAGE PATH|--id N [--volume OFFSET] [--deleted]',
    about: 'Write one file to standard output, named by PATH, --id or both. --deleted takes a deleted file.',
    run: onImage(({ disk }, flags, [path]) => cat(disk, path, flags)),
  },
  extract: {
    usage: 'IMAGE [PATH…] --out DIR [--deleted] [--volume OFFSET] [--force] [--json]',
    about:
      'Save all files, or those at and below each PATH, with their folders and times. --deleted adds deleted files.\n' +
      '--force lets it replace files in DIR.',
    run: async ([path, ...paths], flags) => {
      const out = required('extract', '--out DIR', flags.out);
      return onImage(({ disk }) => extract(disk, paths, out, flags))([path], flags);
    },
  },
  carve: {
    usage: 'IMAGE [--all] [--hash] [--out DIR] [--force] [--json]',
    about:
      'Find files by their content in free space, or with --all in the whole disk. --hash adds SHA-256.\n' +
      '--out saves them in a folder, and --force lets it replace files there.',
    run: onImage(({ disk }, flags) => carve(disk, flags)),
  },
  diff: {
    usage: 'OLD NEW [--files] [--all] [--json]',
    about:
      'List the files that were added, removed, modified or renamed, and the other bytes that differ, by field.\n' +
      '--all adds the ranges inside files, --files compares only files. The exit status is 1 if they differ.',
    run: diff,
  },
  check: {
    usage: 'IMAGE [--json]',
    about: "Print the findings, after testing the container's checksums and stored hashes.",
    run: async ([path], flags) => check(await openImage(path, flags), flags),
  },
  create: {
    usage: 'OUT --format ID [--from DIR] [--set KEY=VALUE]… [--force] [--json]',
    about:
      'Make an image, empty or filled from a folder. The same input gives the same bytes, and no time is later than\n' +
      'SOURCE_DATE_EPOCH. --force lets it replace OUT. `blocklens create --help` lists the formats and their keys.',
    readsNoImage: true,
    details: ({ format }) => settingsHelp(format),
    run: ([out], flags) => create(out, flags.format, flags),
  },
};
