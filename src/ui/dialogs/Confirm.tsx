import { Dialog } from '../common/Dialog.tsx';
import { Untrusted } from '../common/Parts.tsx';
import { ask } from '../store/dialogs.ts';

export interface Question {
  readonly title: string;
  readonly text: string;
  readonly action: string;
  readonly danger?: boolean;
}

export async function confirm({ text, ...dialog }: Question): Promise<boolean> {
  const answer = await ask<boolean>((say) => (
    <Dialog {...dialog} onSubmit={() => say(true)}>
      <p>
        <Untrusted>{text}</Untrusted>
      </p>
    </Dialog>
  ));
  return answer ?? false;
}
