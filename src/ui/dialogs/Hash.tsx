import { Copy } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { Hashes, HashName } from '../../analysis/hashes.ts';
import type { Subject } from '../../workers/api/subject.ts';
import { Button } from '../common/Button.tsx';
import { Dialog } from '../common/Dialog.tsx';
import { Checkbox } from '../common/Inputs.tsx';
import { Problem, Untrusted } from '../common/Parts.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { showDialog } from '../store/dialogs.ts';
import { stopJobs } from '../store/images.ts';
import { tell } from '../store/notices.ts';

const TITLES: Readonly<Record<HashName, string>> = { sha256: 'SHA-256', sha1: 'SHA-1', md5: 'MD5' };
const ALL = Object.keys(TITLES) as HashName[];
/** Each algorithm adds to the time, so above this size the user picks which to compute. */
const ALL_AT_ONCE_BYTES = 128 * 2 ** 20;

interface HashProps {
  /** What is hashed, in words. */
  readonly what: string;
  readonly subject: Subject;
  readonly size: number;
}

function Hash({ what, subject, size }: HashProps): ReactNode {
  const [wanted, setWanted] = useState<readonly HashName[]>(size <= ALL_AT_ONCE_BYTES ? ALL : ['sha256']);
  const [known, setKnown] = useState<Hashes>({});
  const { error } = useQuery(
    async ({ evidence }) => {
      const missing = wanted.filter((name) => !known[name]);
      const hashes = missing.length > 0 ? await evidence.hash(subject, missing) : {};
      setKnown((before) => ({ ...before, ...hashes }));
    },
    wanted,
    false,
  );
  const copy = async (name: HashName): Promise<void> => {
    await navigator.clipboard.writeText(known[name] ?? '');
    tell(`Copied the ${TITLES[name]}.`);
  };
  return (
    <Dialog title="Hashes" wide>
      <p>
        <Untrusted>{what}</Untrusted>
      </p>
      {ALL.map((name) => (
        <div key={name} className="hash">
          <Checkbox
            label={TITLES[name]}
            value={wanted.includes(name)}
            onChange={(on) => setWanted(ALL.filter((one) => (one === name ? on : wanted.includes(one))))}
          />
          <output className="mono" aria-label={`${TITLES[name]} value`}>
            {known[name]}
          </output>
          <Button icon={Copy} label={`Copy ${TITLES[name]}`} disabled={!known[name]} onPress={() => copy(name)} />
        </div>
      ))}
      <Problem text={error} />
    </Dialog>
  );
}

export function showHashes(props: HashProps): void {
  showDialog(<Hash {...props} />, () => stopJobs('Hashing'));
}
