import { flushSync } from 'react-dom';
import { toggleMaximised, useView, type PaneName } from '../store/view.ts';

const slots = (): HTMLElement[] => [...document.querySelectorAll<HTMLElement>('[data-slot]')];

const nameOf = (slot: HTMLElement): PaneName => slot.dataset.slot as PaneName;

const focusedSlot = (): HTMLElement | undefined => slots().find((slot) => slot.contains(document.activeElement));

function enter(slot: HTMLElement): void {
  const find = (selector: string): HTMLElement | null => slot.querySelector(selector);
  (find('[role=tab][aria-selected=true]') ?? find('[data-pane]') ?? find(':scope > button'))?.focus();
}

/** While a pane is maximised, the next one takes its place. */
export function nextPane(step: number): void {
  const { maximised } = useView.getState();
  const panes = slots();
  const current = panes.findIndex((slot) => (maximised ? nameOf(slot) === maximised : slot === focusedSlot()));
  const next = panes.at((Math.max(current, step < 0 ? 0 : -1) + step) % panes.length);
  if (!next) return;
  if (maximised) flushSync(() => toggleMaximised(nameOf(next)));
  enter(next);
}

/** Restores the maximised pane, or maximises the one that has the keyboard, else the one under the pointer, else the map. */
export function toggleCurrentPane(): void {
  const { maximised } = useView.getState();
  const slot = focusedSlot() ?? slots().find((one) => one.matches(':hover'));
  toggleMaximised(maximised ?? (slot ? nameOf(slot) : 'map'));
}
