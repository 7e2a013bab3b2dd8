import { ScanSearch } from 'lucide-react';
import type { ReactNode } from 'react';
import { counted } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { editing } from '../store/images.ts';
import { tell } from '../store/notices.ts';
import { resetSelection } from '../store/selection.ts';

/** Its progress, and the way to cancel it, are in the status bar. */
export async function scanForVolumes(): Promise<void> {
  const count = await editing().scanForVolumes();
  if (count > 0) resetSelection();
  tell(count > 0 ? `The scan found ${counted(count, 'more volume')}.` : 'The scan found no further volume.');
}

export function ScanButton({ before }: { readonly before?: () => void }): ReactNode {
  const scan = (): Promise<void> => {
    before?.();
    return scanForVolumes();
  };
  return (
    <Button look="plain" icon={ScanSearch} onPress={scan}>
      Scan for volumes
    </Button>
  );
}
