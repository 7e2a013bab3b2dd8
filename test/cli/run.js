import { vi } from 'vitest';

let runs = 0;

/** Runs the command in this process, with `env` added to its environment. */
export async function blocklens(args, env = {}) {
  const [argv, out, err] = [process.argv, [], []];
  process.argv = ['node', 'blocklens', ...args.map(String)];
  for (const [name, value] of Object.entries({ SOURCE_DATE_EPOCH: '', ...env })) vi.stubEnv(name, value);
  vi.spyOn(process.stdout, 'on').mockReturnThis();
  vi.spyOn(process.stdout, 'write').mockImplementation((data) => out.push(Buffer.from(data)));
  vi.spyOn(process.stderr, 'write').mockImplementation((text) => err.push(text));
  try {
    await import(/* @vite-ignore */ `../../src/cli/main.ts?run=${++runs}`);
    const bytes = Buffer.concat(out);
    const rows = args.includes('--json')
      ? String(bytes)
          .match(/.+/g)
          ?.map((line) => JSON.parse(line))
      : undefined;
    const files = rows?.filter(({ kind }) => kind === 'file');
    return { status: process.exitCode, bytes, rows, files, stderr: err.join('') };
  } finally {
    vi.restoreAllMocks();
    vi.unstubAllEnvs();
    Object.assign(process, { argv, exitCode: undefined });
  }
}
