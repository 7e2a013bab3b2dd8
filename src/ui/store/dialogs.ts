import type { ReactNode } from 'react';
import { flushSync } from 'react-dom';
import { create } from 'zustand';

interface OpenDialog {
  readonly key: number;
  readonly content: ReactNode;
  readonly onClose?: () => void;
}

/** Work on the page's side that holds everything else up, such as unpacking or saving. */
export interface Task {
  readonly title: string;
  readonly progress?: number;
  readonly cancel?: () => void;
}

export const useDialogs = create<{ stack: readonly OpenDialog[]; task?: Task }>(() => ({ stack: [] }));

let lastKey = 0;

export function showDialog(content: ReactNode, onClose?: () => void): void {
  useDialogs.setState(({ stack }) => ({ stack: [...stack, { key: ++lastKey, content, onClose }] }));
}

/** Where the keyboard goes when a menu or the last dialog closes. */
let home: (() => HTMLElement | null) | undefined;

/** The page calls this for all that gets the focus outside dialogs and menus. A dialog may call it to hand over. */
export function returnFocusTo(find: () => HTMLElement | null): void {
  home = find;
}

/** Closes a dialog or menu, and has the focus back on return. Left to them, it rests on the body for a frame, and keys are lost. */
export function closeOverlay(close: () => void): void {
  flushSync(close);
  if (useDialogs.getState().stack.length > 0) return;
  const element = home?.();
  (element?.isConnected ? element : document.querySelector<HTMLElement>('[data-pane]'))?.focus();
}

export function closeDialog(key: number): void {
  const { stack } = useDialogs.getState();
  if (stack.every((dialog) => dialog.key !== key)) return;
  closeOverlay(() => useDialogs.setState({ stack: stack.filter((dialog) => dialog.key !== key) }));
  stack.find((dialog) => dialog.key === key)?.onClose?.();
}

/** Shows a dialog that gives an answer. Closing it without one gives `undefined`. */
export function ask<Answer>(render: (answer: (value: Answer) => void) => ReactNode): Promise<Answer | undefined> {
  return new Promise((resolve) => {
    let given: Answer | undefined;
    showDialog(
      render((value) => (given = value)),
      () => resolve(given),
    );
  });
}

export async function runTask<Result>(
  title: string,
  work: (signal: AbortSignal, onProgress: (fraction: number) => void) => Promise<Result>,
  cancellable = true,
): Promise<Result> {
  const controller = new AbortController();
  const cancel = cancellable ? () => controller.abort() : undefined;
  let running = true;
  const show = (progress?: number): void =>
    void (running && useDialogs.setState({ task: { title, progress, cancel } }));
  show();
  try {
    return await work(controller.signal, show);
  } finally {
    running = false;
    useDialogs.setState({ task: undefined });
  }
}
