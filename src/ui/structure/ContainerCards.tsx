import { ShieldCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from '../common/Button.tsx';
import { Facts } from '../common/Parts.tsx';
import { showVerify } from '../dialogs/Verify.tsx';
import { useImage } from '../store/images.ts';

/** What each container says of itself, outermost first. The one that holds the disk offers to verify it. */
export function ContainerCards(): ReactNode {
  const containers = useImage((image) => image.containers);
  return containers.map(({ title, facts }, i) => (
    <div key={i} className="entry-card">
      <header>
        <h3>{title}</h3>
        {i === containers.length - 1 && (
          <Button look="plain" icon={ShieldCheck} onPress={showVerify}>
            Verify
          </Button>
        )}
      </header>
      <Facts facts={facts} />
    </div>
  ));
}
