import { Fragment, type ReactNode } from 'react';
import type { KindLook } from '../../analysis/kinds.ts';
import type { RegionKind } from '../../core/model/claims.ts';
import type { Certainty, State } from '../../core/model/entries.ts';
import { KIND_LOOKS, visible } from '../../workers/client/shared.ts';
import { useImage } from '../store/images.ts';

/** Strokes in a square of 10 units, shared by the legend and the map. */
export const PATTERN_PATHS: Readonly<Record<NonNullable<KindLook['pattern']>, string>> = {
  bar: 'M3 5H7',
  slash: 'M2 8L8 2',
  cross: 'M2 2L8 8M2 8L8 2',
  dot: 'M4.400 5H5.600',
  plus: 'M2 5H8M5 2V8',
  corner: 'M7 3V7H3',
};

export function Swatch({ kind }: { readonly kind: RegionKind }): ReactNode {
  const { pattern } = KIND_LOOKS[kind];
  return (
    <svg className={`swatch kind-${kind}`} viewBox="0 0 10 10" aria-hidden>
      {pattern && <path d={PATTERN_PATHS[pattern]} />}
    </svg>
  );
}

/** Text from an image. Its control characters are spelled out, and its direction cannot leak into the text around. */
export function Untrusted({ children }: { readonly children: string }): ReactNode {
  return <bdi>{visible(children)}</bdi>;
}

/** Why something failed, if it did. Such messages quote names from the image. */
export function Problem({ text }: { readonly text?: string }): ReactNode {
  return (
    text && (
      <p className="problem" role="alert">
        <Untrusted>{text}</Untrusted>
      </p>
    )
  );
}

const STATE_MEANINGS: Readonly<Record<State, string>> = {
  live: 'Not deleted.',
  intact: 'The format still says where the bytes are.',
  inferred: 'Where the bytes lie is worked out from evidence.',
  partial: 'Only some of the content is left.',
  lost: 'None of the content is left.',
};

export function StateBadge({ state }: { readonly state: State }): ReactNode {
  const surveyed = useImage((image) => image.state.surveyed);
  // A deleted entry counts as lost until the survey has found its content.
  if (state === 'lost' && !surveyed) return <span className="muted">unchecked</span>;
  return (
    <span className={`badge ${state}`} title={STATE_MEANINGS[state]}>
      {state}
    </span>
  );
}

const CERTAINTY_MEANINGS: Readonly<Record<Certainty, string>> = {
  verified: 'A checksum, or the format’s own record with nothing written there since, proves this content.',
  likely: 'The evidence is strong, but it is no proof.',
  guess: 'The best reading of weak evidence. Check the content yourself.',
};

export function CertaintyBadge({ certainty }: { readonly certainty?: Certainty }): ReactNode {
  return (
    certainty && (
      <span className={`badge ${certainty}`} title={CERTAINTY_MEANINGS[certainty]}>
        {certainty}
      </span>
    )
  );
}

export function Empty({ children }: { readonly children: ReactNode }): ReactNode {
  return <div className="empty">{children}</div>;
}

export function Facts({
  facts,
}: {
  readonly facts: readonly { readonly name: string; readonly value: ReactNode }[];
}): ReactNode {
  return (
    <dl className="facts">
      {facts.map(({ name, value }, i) => (
        <Fragment key={i}>
          <dt>{name}</dt>
          <dd>{typeof value === 'string' ? <Untrusted>{value}</Untrusted> : value}</dd>
        </Fragment>
      ))}
    </dl>
  );
}

export function PaneBar({ title, children }: { readonly title?: string; readonly children?: ReactNode }): ReactNode {
  return (
    <div className="pane-bar">
      {title && <h2>{title}</h2>}
      {children}
    </div>
  );
}

export const Spacer = (): ReactNode => <span className="spacer" />;
