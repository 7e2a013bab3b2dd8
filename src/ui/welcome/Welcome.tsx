import { Clock, FilePlus2, FolderOpen } from 'lucide-react';
import type { ReactNode } from 'react';
import { openRecent, openSample, pickImage } from '../actions/open.tsx';
import { clearRecent, useRecent } from '../actions/recent.ts';
import { Button, Link } from '../common/Button.tsx';
import { Untrusted } from '../common/Parts.tsx';
import { showNewImage } from '../dialogs/NewImage.tsx';
import { attempt } from '../store/notices.ts';
import { SAMPLES } from './samples.ts';

export function Welcome(): ReactNode {
  const recent = useRecent((state) => state.handles);
  return (
    <main className="welcome">
      <section className="drop-zone">
        <h2>Drop a disk image here</h2>
        <p>See what every byte is for, get deleted files back, edit, and download the result.</p>
        <div className="button-row">
          <Button look="primary" icon={FolderOpen} onPress={pickImage}>
            Choose a file
          </Button>
          <Button look="plain" icon={FilePlus2} onPress={showNewImage}>
            Make an empty image
          </Button>
        </div>
        <p className="muted">
          Raw, E01, virtual-disk and compressed images; drop all parts together. Nothing is uploaded, and your file is
          not changed.
        </p>
      </section>
      {recent.length > 0 && (
        <section>
          <h2>
            Recent <Link onPress={clearRecent}>Clear</Link>
          </h2>
          <div className="button-row">
            {recent.map((handle, i) => (
              <Button key={i} look="plain" icon={Clock} onPress={() => openRecent(handle)}>
                <Untrusted>{handle.name}</Untrusted>
              </Button>
            ))}
          </div>
        </section>
      )}
      <section>
        <h2>Or try a sample</h2>
        <div className="samples">
          {SAMPLES.map(({ file, title, lookFor }) => (
            <button key={file} type="button" className="sample" onClick={() => attempt(() => openSample(file))}>
              <b>{title}</b> <span className="muted">{lookFor}</span>
            </button>
          ))}
        </div>
      </section>
    </main>
  );
}
