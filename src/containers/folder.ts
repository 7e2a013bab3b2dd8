import type { ByteSource } from '../core/bytes/source.ts';

export const lastComponent = (path: string): string => path.slice(path.search(/[^/\\]*$/));

const loose = (name: string): string => name.normalize().toLowerCase();

/** Files that came together: dropped at once, side by side on a disk, or in one archive. */
export class Folder {
  private listing?: { names: readonly string[]; exact: Set<string>; alike: Map<string, string> };
  private readonly opened = new Map<string, ByteSource>();

  /** `list` is not called until a container asks for another file. */
  constructor(
    private readonly list: () => readonly string[],
    private readonly load: (name: string) => ByteSource | Promise<ByteSource>,
  ) {}

  private listed(): NonNullable<Folder['listing']> {
    if (this.listing) return this.listing;
    const names = this.list();
    return (this.listing = { names, exact: new Set(names), alike: new Map(names.map((one) => [loose(one), one])) });
  }

  get names(): readonly string[] {
    return this.listed().names;
  }

  /** The file that a stored path means. Only its last component counts, so it cannot lead anywhere else. */
  find(path: string): string | undefined {
    const [{ exact, alike }, name] = [this.listed(), lastComponent(path)];
    return exact.has(name) ? name : alike.get(loose(name));
  }

  /** Takes one of `names`. */
  async open(name: string): Promise<ByteSource> {
    const source = this.opened.get(name) ?? (await this.load(name));
    this.opened.set(name, source);
    return source;
  }
}

/** Pairs of the ending of a later part, and the ending that the part to open would have in its place. */
const LATER_PARTS: readonly (readonly [RegExp, (ending: string) => string[]])[] = [
  [/\.\d{3,}$/, (ending) => [`.${String(Number(ending.slice(1)) - 1).padStart(ending.length - 1, '0')}`]],
  [
    /\.([e-z][a-z]{2}|[es]\d\d)$/,
    (ending) => (/\.(iso|img|raw|vhd|txt|log|zip|zst|sfs)/.test(ending) ? [] : ['.e01', '.s01']),
  ],
  [/-(flat|delta|[sf]\d{3,})\.vmdk$/, () => ['.vmdk']],
];

/** Leaves out the files whose names show them to be later parts of another among them. */
export function firstParts(names: readonly string[]): string[] {
  const present = new Set(names.map(loose));
  return names.filter((given) => {
    const name = loose(given);
    return !LATER_PARTS.some(([pattern, endings]) => {
      const match = pattern.exec(name);
      const firsts = match ? endings(match[0]).map((ending) => name.slice(0, match.index) + ending) : [];
      return firsts.some((first) => first !== name && present.has(first));
    });
  });
}
