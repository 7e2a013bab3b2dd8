import { createHasher } from '../../analysis/hashes.ts';
import type { EntryRow } from '../../analysis/listing.ts';
import type { ListQuery } from '../../analysis/lists/query.ts';
import { faultsIn } from '../../core/bytes/chunked.ts';
import { counted } from '../../core/bytes/display.ts';
import { totalLength } from '../../core/bytes/source.ts';
import type { AsyncWork } from '../blobs.ts';
import { checkAdded } from '../lost-files.ts';
import type { Session } from '../session.ts';
import { choiceArchive, type Choice } from './choice.ts';
import { PagedList, type Page } from './page.ts';

export interface Checksum {
  /** As the file is saved, so that `sha256sum -c` finds it. */
  readonly path: string;
  readonly size?: number;
  readonly sha256?: string;
  /** Why it has no hash, or what its hash is of. */
  readonly remark: string;
}

export interface ChecksumCounts {
  readonly hashed: number;
  readonly without: number;
  readonly cutShort?: string;
}

/** For progress: a file takes about as long as this many bytes do. */
const FILE_COST = 50_000;

function whyNone({ kind, recovery, readable }: Partial<EntryRow>): string | undefined {
  if (kind === 'link' || kind === 'special') return 'It has no content.';
  if (recovery === 'lost') return 'None of the content is left.';
  return readable === undefined ? undefined : `Only ${counted(readable, 'byte')} of it can be read.`;
}

/** The SHA-256 of each of many files. It keeps the last list. */
export class ChecksumsApi {
  private sums: readonly Checksum[] = [];
  private readonly list = new PagedList<Checksum>({
    values: {
      path: ({ path }) => path,
      size: ({ size }) => size,
      // As text, runs of digits would sort as numbers.
      sha256: ({ sha256 }) => sha256 && parseInt(sha256.slice(0, 13), 16),
      remark: ({ remark }) => remark,
    },
    cells: ({ path, sha256, remark }) => [path, sha256, remark],
  });

  constructor(private readonly session: Session) {}

  private async *work(choice: Choice): AsyncWork<ChecksumCounts> {
    const hasher = await createHasher(['sha256']);
    const { members, remarks, cutShort } = yield* choiceArchive(this.session, choice);
    const contents = members.flatMap(({ content }) => content ?? []);
    const known = new Map(remarks.map(({ savedAs, row }) => [savedAs, row]));
    yield* checkAdded(this.session.editor, contents);
    const total = contents.reduce((sum, { size }) => sum + size + FILE_COST, 0);
    const sums: Checksum[] = [];
    let done = 0;
    for (const { path, content } of members) {
      if (!content) continue;
      const row = known.get(path) ?? {};
      let [none, sha256]: (string | undefined)[] = [whyNone(row)];
      if (!none) {
        const work = hasher(content);
        let step = work.next();
        for (; !step.done; step = work.next()) yield (done + (step.value ?? 0) * content.size) / total;
        const damaged = totalLength(faultsIn(content));
        if (damaged > 0) none = `${counted(damaged, 'byte')} of it cannot be decoded.`;
        else ({ sha256 } = step.value);
      }
      const recovered = row.certainty && `As recovered: ${[row.recovery, row.certainty].filter(Boolean).join(', ')}`;
      sums.push({ path, size: row.size ?? content.size, sha256, remark: none ?? recovered ?? '' });
      yield (done += content.size + FILE_COST) / total;
    }
    for (const { savedAs, row } of remarks)
      if (savedAs === '') sums.push({ path: row.path ?? '', size: row.size, remark: whyNone(row) ?? '' });
    this.sums = sums;
    const hashed = sums.filter(({ sha256 }) => sha256).length;
    return { hashed, without: sums.length - hashed, cutShort };
  }

  compute(choice: Choice): Promise<ChecksumCounts> {
    return this.session.run('Hashing', this.work(choice));
  }

  rows(first: number, count: number, query?: ListQuery): Page<Checksum> {
    return this.list.page(this.sums, query, first, count, (sum) => sum);
  }

  /** As `sha256sum` writes it. Saved names have no backslash or line break, so none needs escaping. */
  file(): Blob {
    return new Blob([this.sums.map(({ path, sha256 }) => (sha256 ? `${sha256}  ${path}\n` : '')).join('')]);
  }
}
