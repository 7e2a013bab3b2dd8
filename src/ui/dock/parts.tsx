import { ScanSearch } from 'lucide-react';
import { useEffect, type ReactNode } from 'react';
import type { Range } from '../../core/bytes/source.ts';
import { counted, grouped, hex } from '../../workers/client/shared.ts';
import type { ScanName, ScanState } from '../../workers/state.ts';
import { Button } from '../common/Button.tsx';
import type { Column } from '../common/Table.tsx';
import { api, useImage } from '../store/images.ts';
import { attempt } from '../store/notices.ts';
import type { Selection } from '../store/selection.ts';
import { gapsIn, type Depth } from './coverage.ts';

/** Up to this size a scan takes about a second, so opening its tab starts it. */
const AUTO_SCAN_BYTES = 512 * 2 ** 20;

export const OFFSET_COLUMN: Column<Range> = {
  title: 'Offset',
  sort: 'offset',
  width: '104px',
  className: 'mono number',
  cell: ({ offset }) => hex(offset),
};

export const LENGTH_COLUMN: Column<Range> = {
  title: 'Bytes',
  sort: 'length',
  width: '92px',
  className: 'number',
  cell: ({ length }) => grouped(length),
};

export const selectRange = ({ offset, length }: Range): Selection => ({
  span: { offset, length: Math.max(1, length) },
});

export const useScan = (name: ScanName): ScanState | undefined => useImage(({ state }) => state.scans[name]);

export function useAutoScan(name: 'carve' | 'hidden' | 'residue'): ScanState | undefined {
  const scan = useScan(name);
  const start =
    useImage(
      ({ state }) => state.surveyed && !state.outdated && state.size <= AUTO_SCAN_BYTES && state.jobs.length === 0,
    ) && !scan;
  useEffect(() => void (start && attempt(() => api().scanning[name]())), [name, start]);
  return scan;
}

const ENDINGS = {
  running: ' so far…',
  done: '. Finished.',
  stopped: '. Stopped before the end.',
  full: '. Stopped at the limit.',
};

/** How many a scan has found, and whether it has ended. */
export function ScanStatus({ scan, noun }: { readonly scan?: ScanState; readonly noun: string }): ReactNode {
  return (
    <span className="muted clip" role="status">
      {scan && counted(scan.count, noun) + ENDINGS[scan.status]}
    </span>
  );
}

export function ScanButton({
  name,
  scan,
  children,
}: {
  readonly name: 'carve' | 'hidden' | 'residue';
  readonly scan?: ScanState;
  readonly children: string;
}): ReactNode {
  if (scan?.status === 'running')
    return (
      <Button look="plain" onPress={() => api().scanning.stop(name)}>
        Stop
      </Button>
    );
  return (
    scan?.status !== 'done' && (
      <Button look="plain" icon={ScanSearch} onPress={() => api().scanning[name]()}>
        {children}
      </Button>
    )
  );
}

/** Says what a tab's list leaves out, and offers the deep scans that it lacks. */
export function Gaps({ depth }: { readonly depth: Depth }): ReactNode {
  const gaps = useImage(({ state }) => gapsIn(state, depth));
  const offered = useImage(
    ({ state }) => state.jobs.length === 0 && state.volumes.some(({ unscanned }) => unscanned?.purpose === depth),
  );
  return (
    <>
      {gaps && (
        <span className="clip caution" title={gaps}>
          {gaps}
        </span>
      )}
      {offered && (
        <Button look="plain" icon={ScanSearch} onPress={() => api().control.explore(true)}>
          Scan now
        </Button>
      )}
    </>
  );
}
