import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { JobState } from '../../workers/jobs.ts';
import { api } from '../store/images.ts';
import { Button } from './Button.tsx';

export function Progress({ label, value }: { readonly label: string; readonly value?: number }): ReactNode {
  // Not <progress>: its endless animation takes processor time from the work that it reports.
  const percent = value === undefined ? undefined : Math.round(100 * value);
  return (
    <span className="progress" role="progressbar" aria-label={label} aria-valuenow={percent}>
      <i style={{ width: `${percent ?? 0}%` }} />
    </span>
  );
}

export function JobProgress({ job }: { readonly job: JobState }): ReactNode {
  return (
    <span className="job delayed">
      {job.title}
      <Progress label={job.title} value={job.progress} />
      <Button icon={X} label={`Cancel ${job.title.toLowerCase()}`} onPress={() => api().control.cancel(job.id)} />
    </span>
  );
}
