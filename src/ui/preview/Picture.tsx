import { useState, type ReactNode } from 'react';
import type { Preview, Rendition } from '../../workers/api/previews.ts';
import { visible } from '../../workers/client/shared.ts';
import { Empty, Untrusted } from '../common/Parts.tsx';
import { useObjectUrl } from '../hooks/use-object-url.ts';

/** The file's own picture where the browser can show it, else a preview that it carries, which is said. */
export function Picture({
  preview: { title, renditions, facts },
  name,
}: {
  readonly preview: Extract<Preview, { kind: 'image' }>;
  readonly name: string;
}): ReactNode {
  const [failed, setFailed] = useState<readonly Rendition[]>([]);
  const shown = renditions.find((rendition) => !failed.includes(rendition));
  const src = useObjectUrl(shown?.blob);
  const size = shown?.size && `${shown.size.width} × ${shown.size.height}`;
  const notes = [
    facts.taken ? `Taken ${facts.taken}` : facts.changed && `Changed ${facts.changed}`,
    facts.camera,
    !shown?.embedded && size,
  ].filter((note) => typeof note === 'string');
  const more = [facts.exposure, facts.lens].filter((note) => note !== undefined);
  const why = renditions[0]?.embedded ? `(${title}) is not shown` : 'is damaged, or this browser cannot show it';
  return (
    <div className="preview">
      <div className="media">
        {!shown && (
          <Empty>
            {title}.{' '}
            {renditions.length > 0 ? 'It is damaged, or this browser cannot show it.' : 'There is no preview for it.'}
          </Empty>
        )}
        {shown && src && (
          <img
            key={src}
            src={src}
            alt={visible(name)}
            decoding="async"
            draggable={false}
            onError={() => setFailed([...failed, shown])}
          />
        )}
      </div>
      {(shown?.embedded || notes.length + more.length > 0) && (
        <footer className="about muted">
          {shown?.embedded && (
            <span className="caution">
              Embedded preview, {size}. The picture itself {why}.
            </span>
          )}
          {[...notes, ...more].map((note, i) => (
            <span key={i} className={i < notes.length ? undefined : 'large-only'}>
              <Untrusted>{note}</Untrusted>
            </span>
          ))}
        </footer>
      )}
    </div>
  );
}
