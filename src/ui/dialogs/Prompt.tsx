import { useState, type ReactNode } from 'react';
import { Dialog } from '../common/Dialog.tsx';
import { TextField } from '../common/Inputs.tsx';
import { showDialog } from '../store/dialogs.ts';

interface PromptProps {
  readonly title: string;
  readonly label: string;
  readonly action: string;
  readonly initial?: string;
  readonly hint?: string;
  readonly mono?: boolean;
  readonly onSubmit: (text: string) => unknown;
}

function Prompt({ title, action, initial = '', onSubmit, ...field }: PromptProps): ReactNode {
  const [text, setText] = useState(initial);
  return (
    <Dialog title={title} action={action} onSubmit={() => onSubmit(text)}>
      <TextField {...field} autoFocus value={text} onChange={setText} />
    </Dialog>
  );
}

/** Asks for one line of text. If `onSubmit` refuses it, the user can correct it. */
export const prompt = (props: PromptProps): void => showDialog(<Prompt {...props} />);
