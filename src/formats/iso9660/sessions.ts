import { chunksOf } from '../../core/bytes/chunks.ts';
import { startsWith } from '../../core/bytes/search.ts';
import { endOf, roundUp } from '../../core/bytes/source.ts';
import { ascii } from '../../core/bytes/text.ts';
import type { Work } from '../../core/work.ts';
import { endOfSession, offsetOf, readSession, rootBlockIn, type Disc, type Session } from './disc.ts';
import { MAGIC, SECTOR, SYSTEM_AREA } from './layout.ts';
import { readStamp } from './times.ts';

const PRIMARY = ascii(`\x01${MAGIC}`);
/** The most that lies between two sessions: 11,400 sectors on a CD, and a border of about three times that on a DVD-R. */
const WIDEST_GAP = 40_000 * SECTOR;
/** In a file or on a rewritable disc, xorriso starts here, and keeps a copy of the newest descriptors in front. */
const FIRST_IN_FILE = 32 * SECTOR;
const MOST_SESSIONS = 2000;
const DAY_MS = 86_400_000;

const rootOf = (session: Session): number => session.descriptors[0].root.block;

export const writtenAt = (session: Session): number => readStamp(session.descriptors[0].fields.created)?.time ?? NaN;

/** A session counts blocks from the start of the disc. That tells it from an ISO image that is stored as a file. */
function sessionAt(disc: Disc, offset: number): Session | undefined {
  const session = readSession(disc.source, offset);
  if (!session) return undefined;
  const root = offsetOf(disc, rootOf(session));
  const isOwn = root >= endOf(session.set) && rootBlockIn(disc.source.readPadded(root, SECTOR)) === rootOf(session);
  return isOwn ? session : undefined;
}

function* sessionAfter(disc: Disc, previous: Session): Work<Session | undefined> {
  const start = roundUp(Math.max(endOfSession(disc, previous), endOf(previous.set)), SECTOR) + SYSTEM_AREA;
  for (const { offset, bytes } of chunksOf(disc.source, start, WIDEST_GAP)) {
    for (let at = 0; at < bytes.length; at += SECTOR) {
      const session = startsWith(bytes, PRIMARY, at) ? sessionAt(disc, offset + at - SYSTEM_AREA) : undefined;
      if (session) return session;
    }
    yield;
  }
  return undefined;
}

/** Every session that descriptors lead to, oldest first. The last is the one that a drive would show. */
export function* findSessions(disc: Disc, head: Session): Work<Session[]> {
  const first = offsetOf(disc, rootOf(head)) > FIRST_IN_FILE ? sessionAt(disc, FIRST_IN_FILE) : undefined;
  const sessions = [first ?? head];
  while (sessions.length < MOST_SESSIONS) {
    const last = sessions[sessions.length - 1];
    if (first && rootOf(last) >= rootOf(head)) break;
    const next = yield* sessionAfter(disc, last);
    // One that is much older was there before the medium was written anew.
    if (!next || (!first && writtenAt(next) < writtenAt(last) - DAY_MS)) break;
    sessions.push(next);
  }
  if (!first) return sessions;
  const own = sessions.find((session) => rootOf(session) === rootOf(head));
  return [...sessions.filter((session) => rootOf(session) < rootOf(head)), own ?? head];
}
