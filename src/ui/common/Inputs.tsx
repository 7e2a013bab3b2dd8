import { useId, type ReactNode } from 'react';

interface InputProps<Value> {
  readonly label: string;
  readonly value: Value;
  readonly onChange: (value: Value) => void;
  readonly hint?: ReactNode;
}

function Labelled({
  label,
  hint,
  children,
}: {
  readonly label: string;
  readonly hint?: ReactNode;
  readonly children: (ids: { id: string; 'aria-describedby'?: string }) => ReactNode;
}): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, 'aria-describedby': hint ? `${id}-hint` : undefined })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function TextField({
  value,
  onChange,
  autoFocus,
  mono,
  lines,
  ...labels
}: InputProps<string> & { readonly autoFocus?: boolean; readonly mono?: boolean; readonly lines?: number }): ReactNode {
  const shared = { value, autoFocus, className: mono ? 'mono' : undefined, spellCheck: false, autoComplete: 'off' };
  return (
    <Labelled {...labels}>
      {(ids) =>
        lines ? (
          <textarea {...ids} {...shared} rows={lines} onChange={(event) => onChange(event.target.value)} />
        ) : (
          <input
            {...ids}
            {...shared}
            onChange={(event) => onChange(event.target.value)}
            onFocus={(event) => event.target.select()}
          />
        )
      }
    </Labelled>
  );
}

type SelectProps<Value extends string> = InputProps<Value> & {
  /** Pairs where the order matters: an object puts number-like keys first. */
  readonly choices: Readonly<Partial<Record<Value, string>>> | readonly (readonly [Value, string])[];
};

/** A drop-down with no visible label, for a pane's bar. */
export function Select<Value extends string>({
  label,
  value,
  onChange,
  choices,
  id,
}: SelectProps<Value> & { readonly id?: string }): ReactNode {
  const pairs: [string, string][] = Array.isArray(choices) ? choices : Object.entries(choices);
  return (
    <select
      id={id}
      aria-label={id ? undefined : label}
      value={value}
      onChange={(event) => onChange(event.target.value as Value)}
    >
      {pairs.map(([key, text]) => (
        <option key={key} value={key}>
          {text}
        </option>
      ))}
    </select>
  );
}

export function SelectField<Value extends string>(props: SelectProps<Value>): ReactNode {
  return (
    <Labelled label={props.label} hint={props.hint}>
      {({ id }) => <Select {...props} id={id} />}
    </Labelled>
  );
}

export function Checkbox({ label, value, onChange }: InputProps<boolean>): ReactNode {
  return (
    <label className="checkbox">
      <input type="checkbox" checked={value} onChange={(event) => onChange(event.target.checked)} />
      {label}
    </label>
  );
}
