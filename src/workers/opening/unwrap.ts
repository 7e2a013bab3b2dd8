import type { Member } from '../../containers/container.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import type { Host } from '../../disk/open-layers.ts';
import { Stack } from '../../disk/open-stack.ts';
import { openStack, type Opening } from '../../disk/open.ts';
import { spooled } from '../blob-sink.ts';
import type { Held } from '../blob-source.ts';
import { ContainedDisk } from './contained-disk.ts';
import type { GivenFile, Recipe } from './recipe.ts';
import { joinSplice } from './splice.ts';

/** A quick opening shows no progress at all. */
const PROGRESS_MS = 150;

/** The page's part in opening an image. It cancels by ending the worker. */
export interface Asker {
  choose(members: readonly Member[]): Promise<number>;
  progress(title: string, fraction: number): void;
}

/** Opens recipes, and reads every file of them through the page cache. */
export class RecipeOpener {
  readonly origins = new Set<File>();
  private readonly bases = new Map<Recipe, Promise<ContainedDisk>>();
  private reported = performance.now();

  constructor(
    private readonly paged: (file: Held) => ByteSource,
    private readonly asker: Asker,
  ) {}

  private readonly read = (file: Held): ByteSource => {
    for (const origin of file.origins) this.origins.add(origin);
    return this.paged(file);
  };

  private async base(recipe: Recipe): Promise<ContainedDisk> {
    const opening = await this.open(recipe);
    if (opening.outcome !== 'opened') throw new Error(opening.message);
    return new ContainedDisk(opening.stack);
  }

  private async sourceOf({ content }: GivenFile, bases: Set<ContainedDisk>): Promise<ByteSource> {
    if ('blob' in content) return this.read(content);
    const opened = this.bases.get(content.base) ?? this.base(content.base);
    this.bases.set(content.base, opened);
    bases.add(await opened);
    return joinSplice(content, await opened, this.read);
  }

  /** The recipe that comes back has what was chosen and unpacked, whatever the outcome. */
  async open(given: Recipe): Promise<Opening & { readonly recipe: Recipe }> {
    const [chosen, stored] = [[] as string[], { ...given.stored }];
    const recipe = { ...given, chosen, stored };
    const files = new Map(given.files.map((file) => [file.name, file]));
    const bases = new Set<ContainedDisk>();
    const host: Host = {
      names: () => [...files.keys()],
      open: (name) => this.sourceOf(files.get(name) as GivenFile, bases),
      store: async (key, fill) => {
        if (!stored[key]) {
          let strayBytes = 0;
          const blob = await spooled(async (write) => void (strayBytes = await fill(write)));
          stored[key] = { blob, strayBytes };
        }
        return { ...stored[key], source: this.paged({ blob: stored[key].blob, origins: [] }) };
      },
      choose: async (members) => {
        const before = members.findIndex(({ name }) => name === given.chosen?.[chosen.length]);
        const position = before >= 0 ? before : await this.asker.choose(members);
        chosen.push(members[position].name);
        return position;
      },
      progress: (title, fraction) => {
        if (performance.now() - this.reported < PROGRESS_MS) return;
        this.reported = performance.now();
        this.asker.progress(title, fraction);
      },
    };
    const name = given.name ?? [...files.keys()].sort()[0];
    const opening: Opening = given.asIs
      ? { outcome: 'opened', stack: new Stack(name, await host.open(name)) }
      : await openStack(host, given.name);
    if (opening.outcome === 'opened') {
      // Damage in the image around this one is damage here too.
      const { damage } = opening.stack;
      for (const base of bases) {
        damage.count += base.stack.damage.count;
        base.stack.damage.onFault = () => damage.note();
      }
    }
    return { ...opening, recipe };
  }
}

/** Opens a recipe that an engine has given back, in which all is chosen and unpacked. */
export async function openAgain(paged: (file: Held) => ByteSource, recipe: Recipe): Promise<Stack> {
  const choose = (): Promise<number> => Promise.reject(new Error('The files have changed since they were chosen.'));
  const opening = await new RecipeOpener(paged, { choose, progress: () => {} }).open(recipe);
  if (opening.outcome !== 'opened') throw new Error(opening.message);
  return opening.stack;
}
