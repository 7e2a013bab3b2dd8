import type { KeyboardEvent, ReactNode } from 'react';
import { grouped } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { Empty } from '../common/Parts.tsx';
import { clearFilter, setQuery, useListView } from './store.ts';

interface Of {
  /** The list's `label`. */
  readonly of: string;
}

const focusList = (within: Element | null, label: string): void =>
  (within?.closest('.pane') ?? document)
    .querySelector<HTMLElement>(`.scroll[aria-label="${CSS.escape(label)}"]`)
    ?.focus();

/** How many rows pass the filter, and how many are selected. */
function ListCount({ of }: Of): ReactNode {
  const { total = 0, all = 0, picked = 0 } = useListView(of, ({ state }) => state) ?? {};
  const parts = [total < all && `${grouped(total)} of ${grouped(all)}`, picked > 1 && `${grouped(picked)} selected`];
  return (
    <span className="list-count muted" aria-live="polite">
      {parts.filter(Boolean).join(' · ')}
    </span>
  );
}

/** A list's filter box and its count, for a pane's bar. `children` go between them. */
export function ListFilter({ of, children }: Of & { readonly children?: ReactNode }): ReactNode {
  const text = useListView(of, ({ query }) => query.text ?? '');
  const onKeyDown = (event: KeyboardEvent): void => {
    if ((event.key !== 'ArrowDown' && event.key !== 'Enter') || event.nativeEvent.isComposing) return;
    event.preventDefault();
    focusList(event.currentTarget, of);
  };
  return (
    <>
      <input
        type="search"
        className="list-filter"
        aria-label={`Filter ${of.toLowerCase()}`}
        placeholder="Filter"
        title="Words that a row must have, or a pattern such as *.jpg"
        spellCheck={false}
        value={text}
        onChange={({ target }) => setQuery(of, { text: target.value })}
        onKeyDown={onKeyDown}
      />
      {children}
      <ListCount of={of} />
    </>
  );
}

/** Stands in for a list whose rows the filter has all hidden. */
export function NoMatch({ of }: Of): ReactNode {
  const all = useListView(of, ({ state }) => state?.all ?? 0);
  const clear = (): void => {
    focusList(document.activeElement, of);
    clearFilter(of);
  };
  return (
    <Empty>
      <p>The filter hides {all === 1 ? 'the one row' : `all ${grouped(all)} rows`}.</p>
      <Button look="plain" onPress={clear}>
        Clear the filter
      </Button>
    </Empty>
  );
}
