import { useState, type ReactNode } from 'react';
import type { Setting, Settings } from '../../core/model/format.ts';
import type { FormatInfo } from '../../workers/api/making.ts';
import { idleEngine } from '../../workers/client/engine.ts';
import { byteSize, parseOffset } from '../../workers/client/shared.ts';
import { SelectField, TextField } from '../common/Inputs.tsx';

export const loadFormats = async (): Promise<FormatInfo[]> => (await idleEngine().root()).catalog();

interface FormatChoice {
  readonly format: FormatInfo;
  readonly extension: string;
  readonly fields: ReactNode;
  /** Throws if something typed makes no sense. */
  settings(): Settings;
}

function initialText(setting: Setting, fitContent: boolean): string {
  if (setting.type !== 'size') return setting.initial;
  if (setting.initial === 0 || (fitContent && setting.key === 'size')) return '0';
  const short = byteSize(setting.initial);
  return short.includes('.') ? `${setting.initial / 1024} KiB` : short;
}

/** The form that New and Convert share: a format, and the options that it declares. */
export function useFormatChoice(formats: readonly FormatInfo[], fitContent: boolean, other?: string): FormatChoice {
  const writable = formats.filter(({ maker }) => maker);
  const [format, setFormat] = useState(writable.find(({ id }) => id !== other) ?? writable[0]);
  const [typed, setTyped] = useState<Record<string, string>>({});
  const declared = format.maker?.settings ?? [];
  const textOf = (setting: Setting): string => typed[setting.key] ?? initialText(setting, fitContent);

  const choose = (id: string): void => {
    setFormat(writable.find((one) => one.id === id) ?? format);
    setTyped({});
  };
  const field = (setting: Setting): ReactNode => {
    const { key, label, hint } = setting;
    const props = {
      label,
      hint,
      value: textOf(setting),
      onChange: (text: string) => setTyped({ ...typed, [key]: text }),
    };
    if (setting.type === 'choice') return <SelectField key={key} {...props} choices={setting.choices} />;
    return (
      <TextField
        key={key}
        {...props}
        hint={setting.type === 'size' ? (hint ?? 'Such as 64 MiB. 0 means as large as the content needs.') : hint}
      />
    );
  };
  const valueOf = (setting: Setting): string | number => {
    const text = textOf(setting);
    return setting.type === 'size' ? parseOffset(text.trim() || '0') : text;
  };
  return {
    format,
    extension: format.maker?.extension ?? 'img',
    settings: () => Object.fromEntries(declared.map((setting) => [setting.key, valueOf(setting)])),
    fields: (
      <>
        <SelectField
          label="Format"
          choices={writable.map(({ id, title }) => [id, title] as const)}
          value={format.id}
          onChange={choose}
        />
        {declared.map(field)}
      </>
    ),
  };
}
