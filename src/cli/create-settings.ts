import { byteSize } from '../core/bytes/display.ts';
import type { Format, Maker, Setting, Settings } from '../core/model/format.ts';
import { FORMATS } from '../formats/registry.ts';
import { Failure } from './failure.ts';
import { numberOf, oneOf, required } from './usage.ts';

export type Writable = Format & { readonly maker: Maker };

const WRITABLE = FORMATS.filter((format): format is Writable => format.maker !== undefined);

/** What `--format` takes: the IDs, and the types that listings give in their place, such as `fat32`. */
const NAMES = new Map<string, { format: Writable; preset: Settings }>(
  WRITABLE.flatMap((format) => {
    const type = format.maker.settings.find(({ key }) => key === 'type');
    const types = type?.type === 'choice' ? Object.keys(type.choices).filter((one) => one.startsWith(format.id)) : [];
    return [
      [format.id, { format, preset: {} }] as const,
      ...types.map((one) => [one, { format, preset: { type: one } }] as const),
    ];
  }),
);

export function formatNamed(typed: string | undefined): { format: Writable; preset: Settings } {
  const named = NAMES.get(required('create', '--format ID', typed).toLowerCase());
  if (!named)
    throw new Failure(`create cannot write “${typed}”; --format takes one of ${[...NAMES.keys()].join(', ')}`);
  return named;
}

function valueOf(setting: Setting, typed: string): string | number {
  const option = `set ${setting.key}`;
  if (setting.type === 'text') return typed;
  if (setting.type === 'size') return numberOf(option, typed) ?? 0;
  const choices = Object.keys(setting.choices);
  // A choice of sizes is by their bytes, and `4K` is one of those.
  const plain = /^\d+ ?[kmg]/i.test(typed) ? String(numberOf(option, typed)) : typed;
  return choices.includes(plain) ? plain : oneOf(option, plain, choices);
}

/** The values of `--set`. The case of a key, and hyphens in it, do not matter. */
export function settingsFrom({ id, maker }: Writable, pairs: readonly string[]): Settings {
  const folded = (key: string): string => key.replace(/[-_]/g, '').toLowerCase();
  return Object.fromEntries(
    pairs.map((pair) => {
      const [, key, value] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
      if (!key) throw new Failure(`--set takes KEY=VALUE, not “${pair}”`);
      const setting = maker.settings.find((one) => folded(one.key) === folded(key));
      if (setting) return [setting.key, valueOf(setting, value)];
      throw new Failure(`${id} has no key “${key}”; it has: ${maker.settings.map((one) => one.key).join(', ')}`);
    }),
  );
}

function settingLines(setting: Setting): string[] {
  const { key, label, hint, type, initial } = setting;
  const values = setting.type === 'choice' ? Object.keys(setting.choices).join('|') : type.toUpperCase();
  let usual = typeof initial === 'string' ? initial || 'none' : initial ? byteSize(initial) : '0';
  if (key === 'size') usual = `what the content needs${initial ? `, or ${usual} without --from` : ''}`;
  const about =
    key === 'time'
      ? 'in UTC, such as 2024-05-17T09:30:00. Default: SOURCE_DATE_EPOCH, or else the start of 1970.'
      : `(default: ${usual})${hint ? `. ${hint}` : ''}`;
  return [`  ${key}=${values}`, `      ${label} ${about}`];
}

/** The keys of one format, or of all. */
export function settingsHelp(name: string | undefined): string[] {
  return [
    'A SIZE is written like 32M, 1440K, 1.5GiB or 0x8000.',
    ...(name === undefined ? WRITABLE : [formatNamed(name).format]).flatMap((format) => {
      const names = [...NAMES].filter(([, named]) => named.format === format).map(([one]) => one);
      return ['', `--format ${names.join('|')}`, ...format.maker.settings.flatMap(settingLines)];
    }),
  ];
}
