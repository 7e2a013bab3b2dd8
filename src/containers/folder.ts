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
    /** For an archive's files: those that came with the archive, where what it lacks is looked for next. */
    readonly outer?: Folder,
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

/** A part or parent may itself be compressed, with one of these after its name. */
export const PACKED_ENDINGS = ['.gz', '.xz', '.zst', '.bz2'];

export function unpackedName(name: string): string {
  const ending = PACKED_ENDINGS.find((one) => name.toLowerCase().endsWith(one));
  return ending ? name.slice(0, -ending.length) : name;
}

/** The ending of a later part, and the ending of a file that shows it to be one. */
const LATER_PARTS: readonly (readonly [RegExp, string])[] = [
  [/\.e(?!01)\d\d$/, '.e01'],
  [/\.s(?!01)\d\d$/, '.s01'],
  // Letters alone could be any file's ending. They follow the 99th segment.
  [/\.e[a-z]{2}$/, '.e99'],
  [/\.s[a-z]{2}$/, '.s99'],
  [/\.[f-z][a-z]{2}$/, '.ezz'],
  [/-(flat|delta|[sf]\d{3,})\.vmdk$/, '.vmdk'],
];

/** Leaves out the files whose names show them to be later parts of another among them. */
export function firstParts(names: readonly string[]): string[] {
  const plain = names.map((name) => unpackedName(loose(name)));
  const [present, lowest] = [new Set(plain), new Map<string, string>()];
  const stemOf = (name: string): string | undefined => /^(.+)\.\d{3,}$/.exec(name)?.[1];
  for (const name of [...plain].sort()) {
    const stem = stemOf(name);
    if (stem && name.startsWith(`${stem}.0`) && !lowest.has(stem)) lowest.set(stem, name);
  }
  const isLater = (name: string): boolean =>
    (lowest.get(stemOf(name) ?? '') ?? name) !== name ||
    LATER_PARTS.some(([ending, other]) => ending.test(name) && present.has(name.replace(ending, other)));
  return names.filter((_, i) => !isLater(plain[i]));
}
