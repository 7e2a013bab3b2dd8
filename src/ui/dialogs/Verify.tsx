import type { ReactNode } from 'react';
import type { HashCheck } from '../../analysis/verify.ts';
import type { Verdict } from '../../workers/api/containers.ts';
import { counted } from '../../workers/client/shared.ts';
import { Dialog } from '../common/Dialog.tsx';
import { Facts, Problem } from '../common/Parts.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { showDialog } from '../store/dialogs.ts';
import { stopJobs, useImage } from '../store/images.ts';
import { showTab } from '../store/view.ts';

function verdictText({ hashes, errors }: Verdict): string {
  if (errors > 0) return `Not verified: ${counted(errors, 'error')}.`;
  return hashes.length > 0
    ? 'Verified. The disk is the same as when it was acquired.'
    : 'No damage was found. There is no stored hash to compare the disk with.';
}

function hashFacts({ name, stored, computed }: HashCheck): { name: string; value: ReactNode }[] {
  const value = computed ? (
    <>
      <span className="mono">{computed}</span> {computed === stored ? 'matches' : <b>differs</b>}
    </>
  ) : (
    'None, because part of the disk cannot be read'
  );
  return [
    { name: `Stored ${name}`, value: <span className="mono">{stored}</span> },
    { name: `Computed ${name}`, value },
  ];
}

function Verify(): ReactNode {
  const edited = useImage(({ state }) => state.history.applied > 0);
  const { data, error } = useQuery(({ containers }) => containers.verify(), null, false);
  const failed = data !== undefined && data.errors > 0;
  return (
    <Dialog title="Verify" wide action={failed ? 'Show the findings' : undefined} onSubmit={() => showTab('findings')}>
      <p role="status">{data ? <b>{verdictText(data)}</b> : !error && 'Testing every checksum and stored hash…'}</p>
      {data && data.hashes.length > 0 && <Facts facts={data.hashes.flatMap(hashFacts)} />}
      {edited && <p className="muted">This is about the disk as it was opened, without your edits.</p>}
      <Problem text={error} />
    </Dialog>
  );
}

export const showVerify = (): void => showDialog(<Verify />, () => stopJobs('Verifying'));
