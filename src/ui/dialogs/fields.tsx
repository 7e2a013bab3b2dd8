import { useState, type ReactNode } from 'react';
import type { ActionField } from '../../core/model/actions.ts';
import type { Settings } from '../../core/model/format.ts';
import { byteSize, parseOffset } from '../../workers/client/shared.ts';
import { SelectField, TextField } from '../common/Inputs.tsx';

type TypedField = Exclude<ActionField, { type: 'file' }>;

interface Form {
  readonly inputs: ReactNode;
  readonly file?: File;
  /** Throws if something typed makes no sense. */
  values(): Settings;
  reset(): void;
}

const SIZE_HINT = 'Such as 64 MiB. 0 means as large as the content needs.';

function initialText(field: TypedField): string {
  if (field.type !== 'size') return field.initial;
  if (field.initial === 0 || field.initial % 1024 !== 0) return String(field.initial);
  const short = byteSize(field.initial);
  return parseOffset(short) === field.initial && !short.includes('.') ? short : `${field.initial / 1024} KiB`;
}

/** A form for the fields that a format declares. With `focused`, the first takes the keyboard. */
export function useFields(fields: readonly ActionField[], focused = false): Form {
  const [typed, setTyped] = useState<Record<string, string>>({});
  const [file, setFile] = useState<File>();
  const textOf = (field: TypedField): string => typed[field.key] ?? initialText(field);
  const valueOf = (field: TypedField): string | number =>
    field.type === 'size' ? parseOffset(textOf(field).trim() || '0') : textOf(field);

  const input = (field: ActionField, position: number): ReactNode => {
    const { key, label, hint } = field;
    if (field.type === 'file') {
      return (
        <div key={key} className="field">
          <label htmlFor={`file-${key}`}>{label}</label>
          <input id={`file-${key}`} type="file" onChange={({ target }) => setFile(target.files?.[0])} />
          {hint && <small>{hint}</small>}
        </div>
      );
    }
    const props = {
      label,
      hint,
      value: textOf(field),
      onChange: (text: string) => setTyped({ ...typed, [key]: text }),
    };
    if (field.type === 'choice') return <SelectField key={key} {...props} choices={field.choices} />;
    return (
      <TextField
        key={key}
        {...props}
        autoFocus={focused && position === 0}
        lines={field.type === 'lines' ? 5 : undefined}
        hint={hint ?? (field.type === 'size' ? SIZE_HINT : undefined)}
      />
    );
  };
  return {
    inputs: fields.map(input),
    file,
    values: () =>
      Object.fromEntries(fields.flatMap((field) => (field.type === 'file' ? [] : [[field.key, valueOf(field)]]))),
    reset: () => setTyped({}),
  };
}
