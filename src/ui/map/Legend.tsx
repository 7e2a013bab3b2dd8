import type { ReactNode } from 'react';
import type { KindLook } from '../../analysis/kinds.ts';
import type { LayerName } from '../../analysis/marks.ts';
import type { RegionKind } from '../../core/model/claims.ts';
import { byteSize, counted, KIND_IDS, KIND_LOOKS } from '../../workers/client/shared.ts';
import { Swatch } from '../common/Parts.tsx';
import { useImage } from '../store/images.ts';
import { ENTROPY_COLOURS, fileColour, type Colouring } from './paint-cells.ts';

export const LEGEND = Object.entries(KIND_LOOKS) as [RegionKind, KindLook][];

const LAYER_TITLES: Readonly<Record<LayerName, string>> = { differs: 'Differs', bookmark: 'Bookmark' };

function Ramp({ colours }: { readonly colours: readonly string[] }): ReactNode {
  return (
    <span className="ramp">
      {colours.map((background) => (
        <i key={background} style={{ background }} />
      ))}
    </span>
  );
}

export function Legend({
  totals,
  layers,
  colouring,
  brief,
}: {
  readonly totals?: readonly number[];
  readonly layers?: readonly LayerName[];
  readonly colouring: Colouring;
  readonly brief: boolean;
}): ReactNode {
  const changed = useImage(({ state }) => state.history.applied > 0);
  const hits = useImage(({ state }) => (state.scans.search?.count ?? 0) > 0);
  const residue = useImage(({ state }) => (state.scans.residue?.count ?? 0) > 0);
  const amount = (bytes: number): ReactNode => (
    <data value={bytes} title={counted(bytes, 'byte')}>
      {byteSize(bytes)}
    </data>
  );
  return (
    <ul className={`legend ${brief ? 'brief' : ''}`} aria-label="Legend">
      {colouring === 'entropy' ? (
        <li>
          Uniform, 0 <Ramp colours={ENTROPY_COLOURS} /> 8 bits a byte, compressed or encrypted
        </li>
      ) : (
        LEGEND.filter(([kind]) => totals?.[KIND_IDS[kind]]).map(([kind, { title }]) => (
          <li key={kind} title={brief ? byteSize(totals?.[KIND_IDS[kind]] ?? 0) : undefined}>
            {colouring === 'file' && kind === 'data' ? (
              <Ramp colours={[1, 2, 3].map(fileColour)} />
            ) : (
              <Swatch kind={kind} />
            )}
            {title} {amount(totals?.[KIND_IDS[kind]] ?? 0)}
          </li>
        ))
      )}
      {totals && colouring !== 'entropy' && <li className="total">Total {amount(totals.reduce((a, b) => a + b))}</li>}
      {residue && colouring !== 'entropy' && (
        <li>
          <i className="key residue" />
          Free, not zero
        </li>
      )}
      {changed && (
        <li>
          <i className="key changed" />
          Changed
        </li>
      )}
      {hits && (
        <li>
          <i className="key hit" />
          Search hit
        </li>
      )}
      {layers?.map((name) => (
        <li key={name}>
          <i className={`key ${name}`} />
          {LAYER_TITLES[name]}
        </li>
      ))}
    </ul>
  );
}
