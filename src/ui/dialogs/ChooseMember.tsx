import { useState, type ReactNode } from 'react';
import type { Member } from '../../containers/container.ts';
import { byteSize, visible } from '../../workers/client/shared.ts';
import { Dialog } from '../common/Dialog.tsx';
import { SelectField } from '../common/Inputs.tsx';

const MOST_CHOICES = 500;

export function ChooseMember({
  members,
  onChoose,
}: {
  readonly members: readonly Member[];
  readonly onChoose: (position: number) => void;
}): ReactNode {
  const choices = [...members.entries()]
    .sort(([, a], [, b]) => b.size - a.size)
    .slice(0, MOST_CHOICES)
    .map(([position, { name, size }]) => [String(position), `${visible(name)} (${byteSize(size)})`] as const);
  const [chosen, setChosen] = useState(choices[0][0]);
  return (
    <Dialog title="Which file is the image?" action="Open" onSubmit={() => onChoose(Number(chosen))}>
      <SelectField
        label="File"
        hint="Largest first. An image’s parts and parents open with it."
        choices={choices}
        value={chosen}
        onChange={setChosen}
      />
    </Dialog>
  );
}
