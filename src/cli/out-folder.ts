import { closeSync, existsSync, lutimesSync, mkdirSync, openSync } from 'node:fs';
import { realpathSync, rmSync, statSync, unlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Archive, Member } from '../analysis/archive.ts';
import { remarksName, withRemarks } from '../analysis/remarks.ts';
import { timeText } from '../core/bytes/display.ts';
import type { ByteSource } from '../core/bytes/source.ts';
import type { Work } from '../core/work.ts';
import { Failure } from './failure.ts';
import { inputs, isSameFile } from './file-source.ts';
import { fillFile, foundAt, writing } from './writing.ts';

/** For progress: making a file takes about as long as writing this many bytes. */
const MEMBER_COST = 100_000;

/** Whether the folder lies on that block device or, as far as Linux tells, on one of its partitions. */
function liesOn(folder: string, device: number): boolean {
  if (!existsSync(folder)) return liesOn(dirname(folder), device);
  const { dev } = statSync(folder);
  const [own, outer] = [dev, device].map(
    (id) => `/sys/dev/block/${(id >> 8) & 0xfff}:${(id & 0xff) | ((id >>> 20) << 8)}`,
  );
  return dev === device || (existsSync(own) && existsSync(outer) && dirname(realpathSync(own)) === realpathSync(outer));
}

/** A time with no zone is a clock's reading, so it is set in the local zone, as unpacking a ZIP file does. */
function setTime(path: string, { modified, found }: Member): void {
  const zone = found?.mount.index.entries.zone(found.id);
  const time = new Date(zone === undefined ? timeText(modified).replace(' ', 'T') : modified - zone * 60_000);
  if (!Number.isNaN(time.getTime())) writing(path, () => lutimesSync(path, time, time));
}

/** `a/` for `a/b` and for `a/b/`; empty at the top. */
export const parentOf = (name: string): string => name.replace(/[^/]+\/?$/, '');

/**
 * The folder that `--out` names. It never lets the image be written to, follows no link inside it, and replaces what
 * is there only with `force`.
 */
export class OutFolder {
  /** With no link in it, so that the system and `join` agree on what `..` means. */
  readonly path: string;

  constructor(
    typed: string,
    private readonly force = false,
  ) {
    const device = inputs.find(({ stats }) => stats.isBlockDevice() && liesOn(resolve(typed), stats.rdev));
    if (device)
      throw new Failure(`${typed} lies on ${device.path}, where new files would overwrite what is to be recovered`);
    writing(typed, () => mkdirSync(typed, { recursive: true }));
    this.path = writing(typed, () => realpathSync.native(typed));
  }

  /** A folder's name ends with a slash, which would make the system follow a link of that name. */
  private pathOf(name: string): string {
    return join(this.path, name.replace(/\/$/, ''));
  }

  /** Refuses names that are taken. Each must come after that of its folder. */
  check(names: readonly string[]): void {
    const oldFolders = new Set(['']);
    for (const name of names) {
      const path = this.pathOf(name);
      const old = oldFolders.has(parentOf(name)) && foundAt(path);
      if (!old) continue;
      if (old.isDirectory()) {
        if (!name.endsWith('/')) throw new Failure(`${path} is a folder, so no file can take its place`);
        oldFolders.add(name);
      } else if (inputs.some(({ stats }) => isSameFile(stats, old))) {
        throw new Failure(`${path} is the image itself, which is never written to; choose another folder`);
      } else if (!this.force) {
        const what = old.isSymbolicLink() ? 'is a link, which is not followed' : 'exists';
        throw new Failure(`${path} ${what}; choose another folder, or replace it with --force`);
      }
    }
  }

  /** Writes an archive and its remarks. If a name is taken, it refuses before it has written anything. */
  *save(archive: Archive): Work {
    const { members, remarks } = archive;
    this.check([...members.map(({ path }) => path), ...(remarks.length > 0 ? [remarksName(members)] : [])]);
    const costOf = ({ content }: Member): number => MEMBER_COST + (content?.size ?? 0);
    const total = members.reduce((sum, member) => sum + costOf(member), MEMBER_COST);
    const newFolders: Member[] = [];
    let [done, count] = [0, 0];
    for (const member of withRemarks(archive)) {
      // Reading may have given cause for remarks where there was none.
      if (++count > members.length) this.check([member.path]);
      const path = this.pathOf(member.path);
      const old = foundAt(path);
      if (old?.isDirectory() && !member.content) continue;
      // It is removed and not opened, so that no link, hard or symbolic, can lead the bytes elsewhere.
      if (old && this.force) writing(path, () => unlinkSync(path));
      if (member.content) {
        for (const bytes of writeFile(path, member.content)) yield Math.min(1, (done + bytes) / total);
        setTime(path, member);
      } else {
        writing(path, () => mkdirSync(path));
        newFolders.push(member);
      }
      yield Math.min(1, (done += costOf(member)) / total);
    }
    for (const folder of newFolders) setTime(this.pathOf(folder.path), folder);
  }
}

function* writeFile(path: string, content: ByteSource): Generator<number> {
  const descriptor = writing(path, () => openSync(path, 'wx'));
  try {
    yield* fillFile(path, descriptor, content);
  } catch (error) {
    rmSync(path, { force: true });
    throw error;
  } finally {
    closeSync(descriptor);
  }
}
