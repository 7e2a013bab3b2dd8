import { useEffect, type ReactNode } from 'react';
import { chooseFiles } from '../actions/edit.ts';
import { Dialog } from '../common/Dialog.tsx';
import { Untrusted } from '../common/Parts.tsx';
import { closeDialog, useDialogs } from '../store/dialogs.ts';

interface MissingFileProps {
  readonly name: string;
  readonly message: string;
  readonly onAdd: (files: File[]) => void;
}

export function MissingFile({ name, message, onAdd }: MissingFileProps): ReactNode {
  useEffect(() => {
    const onDrop = ({ dataTransfer }: DragEvent): void => {
      if (!dataTransfer?.files.length) return;
      onAdd([...dataTransfer.files]);
      for (const { key } of useDialogs.getState().stack.slice(-1)) closeDialog(key);
    };
    addEventListener('drop', onDrop);
    return () => removeEventListener('drop', onDrop);
  }, [onAdd]);
  return (
    <Dialog title={`Add ${name}`} action="Choose files…" onSubmit={async () => onAdd(await chooseFiles('files'))}>
      <p>
        <Untrusted>{message}</Untrusted>
      </p>
      <p className="muted">Choose it or drop it here, with any other parts. Those that you gave already are kept.</p>
    </Dialog>
  );
}
