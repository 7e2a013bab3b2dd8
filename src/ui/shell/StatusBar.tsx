import type { ReactNode } from 'react';
import { counted, grouped, hex } from '../../workers/client/shared.ts';
import type { ImageState } from '../../workers/state.ts';
import { Spacer, Untrusted } from '../common/Parts.tsx';
import { JobProgress } from '../common/Progress.tsx';
import { countText, gapsIn, isParsed } from '../dock/coverage.ts';
import { useImage } from '../store/images.ts';
import { useSelection } from '../store/selection.ts';

function entriesText(state: ImageState): string {
  const { entries } = state.counts;
  if (!isParsed(state)) return 'Not parsed';
  // Until the survey ends, deleted entries are still being added.
  if (!gapsIn(state, 'survey')) return counted(entries, 'entry', 'entries');
  return entries > 0 ? `${countText(entries, false)} entries` : 'Entries not all counted';
}

export function StatusBar(): ReactNode {
  const state = useImage((image) => image.state);
  const { jobs, sectorSize } = state;
  const focus = useSelection((now) => now.focus);
  const { offset, block, place, entry } = focus ?? {};
  const length = focus?.selection.span?.length ?? 0;
  const parts =
    offset === undefined
      ? []
      : [
          hex(offset),
          `sector ${grouped(Math.floor(offset / sectorSize))}`,
          block,
          place?.label,
          entry?.fullPath,
          length > 1 && `${counted(length, 'byte')} selected`,
        ];
  return (
    <footer className="status-bar">
      <span className="clip" role="status" aria-label="Selection">
        <Untrusted>{parts.filter(Boolean).join(' · ')}</Untrusted>
      </span>
      <Spacer />
      {jobs.map((job) => (
        <JobProgress key={job.id} job={job} />
      ))}
      {state.outdated && <span className="muted delayed">Files as before the last edit</span>}
      <span className="muted" title={gapsIn(state, 'survey')}>
        {entriesText(state)}
      </span>
    </footer>
  );
}
