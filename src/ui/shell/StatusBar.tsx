import type { ReactNode } from 'react';
import { counted, grouped, hex } from '../../workers/client/shared.ts';
import { Spacer, Untrusted } from '../common/Parts.tsx';
import { JobProgress } from '../common/Progress.tsx';
import { useImage } from '../store/images.ts';
import { useSelection } from '../store/selection.ts';

export function StatusBar(): ReactNode {
  const { jobs, sectorSize, counts } = useImage(({ state }) => state);
  const focus = useSelection((state) => state.focus);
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
      <span className="muted">{counted(counts.entries, 'entry', 'entries')}</span>
    </footer>
  );
}
