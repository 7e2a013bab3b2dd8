import { ChevronLeft, ChevronRight, Square, SquareCheck, X } from 'lucide-react';
import { useContext, useEffect, useRef, useState, type KeyboardEvent, type ReactNode } from 'react';
import { Dialog, Modal, ModalOverlay } from 'react-aria-components';
import { create } from 'zustand';
import { byteSize, grouped } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { DialogKey } from '../common/Dialog.tsx';
import { CertaintyBadge, StateBadge, Untrusted } from '../common/Parts.tsx';
import { closeDialog, showDialog } from '../store/dialogs.ts';
import { attempt } from '../store/notices.ts';
import { useSelection } from '../store/selection.ts';
import { Selected } from './Selected.tsx';

/** The current row of a list. */
export interface Stop {
  readonly index: number;
  readonly total: number;
  readonly isPicked?: boolean;
  /** How many rows are selected. */
  readonly picked?: number;
}

/** How the large preview moves through the list that opened it. It shows what the list then selects for all panes. */
export interface Tour {
  /** By 0 it stays, and by `Infinity` it goes to the end. */
  readonly step: (by: number) => Promise<Stop>;
  /** Adds the current row to the list's selection, or takes it out. */
  readonly toggle?: () => Promise<Stop>;
  readonly end?: () => unknown;
}

const STEPS: Readonly<Record<string, number | undefined>> = {
  ArrowRight: 1,
  ArrowDown: 1,
  ArrowLeft: -1,
  ArrowUp: -1,
  Home: -Infinity,
  End: Infinity,
};

export const useViewing = create<boolean>(() => false);

function Title({ children }: { readonly children: ReactNode }): ReactNode {
  const carved = useSelection(({ focus }) => focus?.selection.carved);
  const entry = useSelection(({ focus }) => focus?.entry);
  const { certainty, why, size } = carved ?? entry ?? {};
  const state = carved ? undefined : entry?.state;
  return (
    <>
      <header>
        <h2 className="clip" aria-live="polite">
          <Untrusted>{carved?.name ?? entry?.fullPath ?? 'No file'}</Untrusted>
        </h2>
        {state && state !== 'live' && <StateBadge state={state} />}
        {carved?.complete === false && <span className="badge partial">incomplete</span>}
        <CertaintyBadge certainty={certainty} />
        <span className="grow muted">{size !== undefined && (carved ?? entry?.kind === 'file') && byteSize(size)}</span>
        {children}
      </header>
      {why && (
        <p className="verdict muted">
          <Untrusted>{why}</Untrusted>
        </p>
      )}
    </>
  );
}

function Viewer({ tour: { step, toggle }, inTurn }: { readonly tour: Tour; readonly inTurn: InTurn }): ReactNode {
  const key = useContext(DialogKey);
  const keys = useRef<HTMLDivElement>(null);
  const [stop, setStop] = useState<Stop>();
  const move = (to: () => Promise<Stop>): void => {
    // What has the focus may be about to go.
    if (document.activeElement?.closest('.stage')) keys.current?.focus();
    inTurn(async () => setStop(await to()));
  };
  useEffect(() => {
    keys.current?.focus();
    inTurn(async () => setStop(await step(0)));
  }, [inTurn, step]);

  const onKeyDown = (event: KeyboardEvent): void => {
    const target = event.target as HTMLElement;
    const by = STEPS[event.key];
    const sheet = keys.current?.querySelector<HTMLElement>('.sheet, pre');
    if (event.altKey || event.defaultPrevented || target.matches('select, video, audio')) return;
    // Paging belongs to the text or the PDF, wherever the focus was.
    if (event.key.startsWith('Page') && sheet && target !== sheet) {
      sheet.focus();
      if (!sheet.dispatchEvent(new window.KeyboardEvent('keydown', event.nativeEvent))) event.preventDefault();
      return;
    }
    if (by) move(() => step(by));
    else if (target.matches('button') || (event.key !== 'Enter' && event.key !== ' ')) return;
    else if (event.repeat) return event.preventDefault();
    else if (event.key === ' ' && !event.ctrlKey && !event.metaKey) closeDialog(key);
    else if (toggle) move(toggle);
    event.preventDefault();
  };
  const { index = 0, total = 0, isPicked = false, picked = 0 } = stop ?? {};
  return (
    <ModalOverlay className="backdrop" isOpen isDismissable onOpenChange={() => closeDialog(key)}>
      <Modal className="modal viewer">
        <Dialog aria-label="Large preview">
          <div className="viewer-keys" ref={keys} tabIndex={-1} onKeyDown={onKeyDown}>
            <Title>
              {picked > 1 && <span className="muted">{grouped(picked)} selected</span>}
              {toggle && (
                <Button
                  icon={isPicked ? SquareCheck : Square}
                  hint="Add to the selection, or take out of it (Enter)"
                  pressed={isPicked}
                  onPress={() => move(toggle)}
                >
                  Select
                </Button>
              )}
              <Button icon={ChevronLeft} label="Previous" disabled={index <= 0} onPress={() => move(() => step(-1))} />
              <span className="muted">{stop && index >= 0 && `${grouped(index + 1)} of ${grouped(total)}`}</span>
              <Button
                icon={ChevronRight}
                label="Next"
                disabled={index >= total - 1}
                onPress={() => move(() => step(1))}
              />
              <Button icon={X} label="Close" hint="Close (Space or Esc)" onPress={() => closeDialog(key)} />
            </Title>
            <div className="stage">
              <Selected otherwise="This has no content to show." />
            </div>
          </div>
        </Dialog>
      </Modal>
    </ModalOverlay>
  );
}

type InTurn = (action: () => unknown) => void;

export function showViewer(tour: Tour): void {
  let last: Promise<unknown> = Promise.resolve();
  const inTurn: InTurn = (action) => attempt(() => (last = last.catch(() => undefined).then(action)));
  useViewing.setState(true);
  showDialog(<Viewer tour={tour} inTurn={inTurn} />, () => {
    useViewing.setState(false);
    if (tour.end) inTurn(tour.end);
  });
}
