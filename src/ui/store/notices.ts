import { create } from 'zustand';

export interface Notice {
  readonly text: string;
  readonly error: boolean;
}

const SHOWN_MS = 5000;

/** One message at a time. An error stays until it is dismissed or replaced. */
export const useNotice = create<{ notice?: Notice }>(() => ({}));

export const dismissNotice = (): void => useNotice.setState({ notice: undefined });

export function tell(text: string): void {
  const notice = { text, error: false };
  useNotice.setState({ notice });
  setTimeout(() => useNotice.getState().notice === notice && dismissNotice(), SHOWN_MS);
}

/** The message to show for a failure, or nothing if it is only that the user called something off. */
export function messageOf(error: unknown): string | undefined {
  if (!(error instanceof Error)) return String(error);
  return error.name === 'AbortError' ? undefined : error.message || undefined;
}

export function complain(error: unknown): void {
  const text = messageOf(error);
  if (text) useNotice.setState({ notice: { text, error: true } });
}

/** Starts an action from an event handler, and shows its failure. */
export function attempt(action: () => unknown): void {
  (async () => action())().catch(complain);
}
