import { useState, type ReactNode } from 'react';
import type { EntryDetails } from '../../analysis/inspect.ts';
import { applyEdit } from '../actions/edit.ts';
import { Dialog } from '../common/Dialog.tsx';
import { TextField } from '../common/Inputs.tsx';

export function Tags({
  entry,
  groups,
}: {
  readonly entry: EntryDetails;
  readonly groups: readonly string[];
}): ReactNode {
  const textsOf = (group: string): string[] => entry.tags.filter((tag) => tag.group === group).map(({ text }) => text);
  const [typed, setTyped] = useState<Record<string, string>>({});
  const save = (): Promise<void> => {
    // A group that was not touched keeps its tags exactly, even those with spaces or line breaks in them.
    const tags = groups.flatMap((group) => {
      const texts =
        typed[group]
          ?.split(/\r?\n/)
          .map((line) => line.trim())
          .filter(Boolean) ?? textsOf(group);
      return [...new Set(texts)].map((text) => ({ group, text }));
    });
    return applyEdit({ kind: 'setTags', entry: entry.ref, tags });
  };
  return (
    <Dialog title={`Tags of ${entry.name}`} action="Set tags" onSubmit={save}>
      <p className="muted">One tag on each line.</p>
      {groups.map((group, i) => (
        <TextField
          key={group}
          label={group}
          lines={2}
          autoFocus={i === 0}
          value={typed[group] ?? textsOf(group).join('\n')}
          onChange={(text) => setTyped({ ...typed, [group]: text })}
        />
      ))}
    </Dialog>
  );
}
