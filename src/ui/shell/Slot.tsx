import { Maximize2, Minimize2 } from 'lucide-react';
import { useEffect, useRef, type ReactNode } from 'react';
import { Button } from '../common/Button.tsx';
import { useSelection } from '../store/selection.ts';
import { toggleMaximised, useView, type PaneName } from '../store/view.ts';

const TITLES: Readonly<Record<PaneName, string>> = {
  files: 'the tree',
  map: 'the map',
  hex: 'the bytes',
  structure: 'the details',
  preview: 'the content view',
  dock: 'the analyses',
};

/** A list that fits a maximised pane is scrolled back by the browser. Returns how to undo that. */
function noteScrolling(slot: HTMLElement): () => void {
  const { selection } = useSelection.getState();
  const lists = [...slot.querySelectorAll('.scroll:not(.hex-view), .flowing')].map((list) => ({
    list,
    top: list.scrollTop,
  }));
  return () => {
    if (useSelection.getState().selection !== selection) return;
    const pushed = lists.filter(
      ({ list, top }) => list.scrollTop < top && list.scrollTop + list.clientHeight >= list.scrollHeight - 1,
    );
    requestAnimationFrame(() => {
      for (const { list, top } of pushed) {
        list.scrollTop = top;
        // A `Scroller` must hear of this before it learns its new size, or it goes back to where it was.
        list.dispatchEvent(new Event('scroll'));
      }
    });
  };
}

/** Holds a pane and the button that maximises it. Only styles change, so no pane is mounted again. */
export function Slot({ name, children }: { readonly name: PaneName; readonly children: ReactNode }): ReactNode {
  const slot = useRef<HTMLDivElement>(null);
  const maximised = useView((state) => state.maximised === name);
  useEffect(() => {
    let scrollBack: (() => void) | undefined;
    // The store tells of a change before it is drawn.
    return useView.subscribe((now, before) => {
      if (now.maximised === before.maximised || !slot.current) return;
      if (now.maximised === name) scrollBack = noteScrolling(slot.current);
      else if (before.maximised === name) scrollBack?.();
    });
  }, [name]);
  const label = `${maximised ? 'Restore' : 'Maximise'} ${TITLES[name]}`;
  return (
    <div ref={slot} className={`slot ${maximised ? 'maximised' : ''}`} data-slot={name}>
      {children}
      <Button
        icon={maximised ? Minimize2 : Maximize2}
        label={label}
        hint={`${label} (Ctrl+M)`}
        onPress={() => toggleMaximised(name)}
      />
    </div>
  );
}
