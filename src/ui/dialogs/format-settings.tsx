import { useState, type ReactNode } from 'react';
import type { Setting, Settings } from '../../core/model/format.ts';
import type { FormatInfo } from '../../workers/api/making.ts';
import { idleEngine } from '../../workers/client/engine.ts';
import { SelectField } from '../common/Inputs.tsx';
import { useFields } from './fields.tsx';

export const loadFormats = async (): Promise<FormatInfo[]> => (await idleEngine().root()).catalog();

interface FormatChoice {
  readonly format: FormatInfo;
  readonly extension: string;
  readonly fields: ReactNode;
  /** Throws if something typed makes no sense. */
  settings(): Settings;
}

/** The form that New and Convert share: a format, and the options that it declares. */
export function useFormatChoice(formats: readonly FormatInfo[], fitContent: boolean, other?: string): FormatChoice {
  const writable = formats.filter(({ maker }) => maker);
  const [format, setFormat] = useState(writable.find(({ id }) => id !== other) ?? writable[0]);
  const fitted = (setting: Setting): Setting =>
    fitContent && setting.type === 'size' && setting.key === 'size' ? { ...setting, initial: 0 } : setting;
  const { inputs, values, reset } = useFields((format.maker?.settings ?? []).map(fitted));
  const choose = (id: string): void => {
    setFormat(writable.find((one) => one.id === id) ?? format);
    reset();
  };
  return {
    format,
    extension: format.maker?.extension ?? 'img',
    settings: values,
    fields: (
      <>
        <SelectField
          label="Format"
          choices={writable.map(({ id, title }) => [id, title] as const)}
          value={format.id}
          onChange={choose}
        />
        {inputs}
      </>
    ),
  };
}
