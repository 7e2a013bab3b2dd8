import { createContext, useContext, useState, type FormEvent, type ReactNode } from 'react';
import { Dialog as AriaDialog, Heading, Modal, ModalOverlay } from 'react-aria-components';
import { closeDialog, useDialogs } from '../store/dialogs.ts';
import { useImages } from '../store/images.ts';
import { messageOf } from '../store/notices.ts';
import { holdKeys } from '../store/type-ahead.ts';
import { Button } from './Button.tsx';
import { Problem, Untrusted } from './Parts.tsx';
import { JobProgress, Progress } from './Progress.tsx';

/** What `closeDialog` knows the enclosing dialog by. */
export const DialogKey = createContext(0);

export interface DialogProps {
  readonly title: string;
  readonly children: ReactNode;
  /** The text of the main button. Without it the dialog only has Close. */
  readonly action?: string;
  readonly danger?: boolean;
  readonly disabled?: boolean;
  readonly wide?: boolean;
  /** The dialog closes when this ends. If it fails, the dialog stays and shows why. */
  readonly onSubmit?: () => unknown;
}

/** The engine's jobs, since the status bar cannot be reached from behind a dialog. */
function RunningJob(): ReactNode {
  const job = useImages(({ stack }) => stack.at(-1)?.state.jobs.at(-1));
  return job && <JobProgress job={job} />;
}

/** Keys typed while a dialog works are meant for what follows it, which may be a question that the work asks. */
async function holdKeysOver(work: Promise<void>): Promise<void> {
  let unsubscribe: (() => void) | undefined;
  const asked = new Promise<void>((resolve) => {
    unsubscribe = useDialogs.subscribe((now, before) => now.stack.length > before.stack.length && resolve());
  });
  await holdKeys(Promise.race([work, asked]), true).finally(unsubscribe);
  await work;
}

export function Dialog({ title, children, action, danger, disabled, wide, onSubmit }: DialogProps): ReactNode {
  const key = useContext(DialogKey);
  const [error, setError] = useState<string>();
  const [busy, setBusy] = useState(false);
  const submit = async (event: FormEvent): Promise<void> => {
    event.preventDefault();
    if (busy || disabled) return;
    setBusy(true);
    try {
      const result = onSubmit?.();
      if (result instanceof Promise) await holdKeysOver(result.then(() => closeDialog(key)));
      else closeDialog(key);
    } catch (failure) {
      setError(messageOf(failure));
      setBusy(false);
    }
  };
  return (
    <ModalOverlay className="backdrop" isOpen onOpenChange={() => closeDialog(key)}>
      <Modal className={`modal ${wide ? 'wide' : ''}`}>
        <AriaDialog role={danger ? 'alertdialog' : 'dialog'}>
          <form onSubmit={(event) => void submit(event)} onChange={() => setError(undefined)}>
            <Heading slot="title">
              <Untrusted>{title}</Untrusted>
            </Heading>
            <div className="dialog-body">{children}</div>
            <Problem text={error} />
            <div className="dialog-buttons">
              <RunningJob />
              <Button look="plain" autoFocus={danger} onPress={() => closeDialog(key)}>
                {action ? 'Cancel' : 'Close'}
              </Button>
              {action && (
                <Button look={danger ? 'danger' : 'primary'} type="submit" disabled={disabled}>
                  {action}
                </Button>
              )}
            </div>
          </form>
        </AriaDialog>
      </Modal>
    </ModalOverlay>
  );
}

export function Dialogs(): ReactNode {
  const { stack, task } = useDialogs();
  return (
    <>
      {stack.map(({ key, content }) => (
        <DialogKey key={key} value={key}>
          {content}
        </DialogKey>
      ))}
      {task && (
        <ModalOverlay className="backdrop delayed" isOpen onOpenChange={task.cancel}>
          <Modal className="modal">
            <AriaDialog className="task">
              <Heading slot="title">
                <Untrusted>{task.title}</Untrusted>
              </Heading>
              <Progress label={task.title} value={task.progress} />
              <div className="dialog-buttons">
                <Button look="plain" disabled={!task.cancel} onPress={task.cancel}>
                  Cancel
                </Button>
              </div>
            </AriaDialog>
          </Modal>
        </ModalOverlay>
      )}
    </>
  );
}
