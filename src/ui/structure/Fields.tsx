import { ArrowRight, Pencil } from 'lucide-react';
import { useEffect, useRef, type ReactNode } from 'react';
import type { Range } from '../../core/bytes/source.ts';
import type { Field, Structure } from '../../core/model/structure.ts';
import { contains, counted, hex } from '../../workers/client/shared.ts';
import { Button, Link } from '../common/Button.tsx';
import { Untrusted } from '../common/Parts.tsx';
import { prompt } from '../dialogs/Prompt.tsx';
import { api, editing, useImage } from '../store/images.ts';
import { jumpToBytes, useSelection } from '../store/selection.ts';
import { holdKeys } from '../store/type-ahead.ts';

const HINTS = {
  uint: 'A number, such as 7168 or 0x1C00.',
  int: 'A number, such as -1 or 0x1C00.',
  text: 'Text.',
  bytes: 'Bytes in hex, such as 55 AA.',
};

async function editField(field: Field): Promise<void> {
  prompt({
    title: `Edit “${field.name}”`,
    label: 'Value',
    action: 'Set',
    mono: true,
    initial: await api().editing.fieldText(field),
    hint: `${HINTS[field.coding.type]} Only these bytes change: no checksum or copy is brought into line.`,
    onSubmit: (typed) => editing().setField(field, typed),
  });
}

const light = (hovered?: Range): void => useSelection.setState({ hovered });

function FieldRow({
  field,
  base,
  current,
}: {
  readonly field: Field;
  readonly base: number;
  readonly current: boolean;
}): ReactNode {
  const { name, raw, meaning, offset, length, target } = field;
  const size = useImage(({ state }) => state.size);
  const row = useRef<HTMLLIElement>(null);
  useEffect(() => void (current && row.current?.scrollIntoView({ block: 'nearest' })), [current]);
  return (
    <li
      ref={row}
      className={`field-row ${current ? 'current' : ''}`}
      onPointerEnter={() => light(field)}
      onPointerLeave={() => light()}
      onFocus={() => light(field)}
      onBlur={() => light()}
    >
      <button
        type="button"
        className="field-main"
        aria-current={current}
        title={`${counted(length, 'byte')} at ${hex(offset)}`}
        onClick={() => jumpToBytes(offset, length)}
      >
        <span className="field-range mono">
          {hex(offset - base, 2).slice(2)}
          <small>+{length}</small>
        </span>
        <span className="field-name">{name}</span>
        <span className="field-value mono">
          <Untrusted>{raw}</Untrusted>
        </span>
        {meaning && (
          <span className="field-meaning">
            <Untrusted>{meaning}</Untrusted>
          </span>
        )}
      </button>
      <span className="field-tools">
        <Button icon={Pencil} label={`Edit ${name}`} onPress={() => holdKeys(editField(field))} />
        {target !== undefined && target >= 0 && target < size && (
          <Link label={`Follow ${name} to ${hex(target)}`} onPress={() => jumpToBytes(target)}>
            <ArrowRight size={15} aria-hidden />
          </Link>
        )}
      </span>
    </li>
  );
}

/** A record and its fields. `at` is the selected byte, if it is in the record. */
export function Fields({ structure, at }: { readonly structure: Structure; readonly at?: number }): ReactNode {
  const { title, summary, offset, length, fields, links = [] } = structure;
  useEffect(() => light, [offset]);
  return (
    <div className="record">
      <header>
        <h3>
          <Link onPress={() => jumpToBytes(offset, length)}>{title}</Link>
        </h3>
        <span className="muted">
          {counted(length, 'byte')} at <span className="mono">{hex(offset)}</span>
        </span>
      </header>
      {summary && (
        <p className="muted">
          <Untrusted>{summary}</Untrusted>
        </p>
      )}
      {links.map((link) => (
        <p key={link.label}>
          <Link onPress={() => jumpToBytes(link.offset)}>{link.label}</Link>
        </p>
      ))}
      <ul aria-label="Fields">
        {fields.map((field, i) => (
          <FieldRow key={i} field={field} base={offset} current={at !== undefined && contains(field, at)} />
        ))}
      </ul>
    </div>
  );
}
