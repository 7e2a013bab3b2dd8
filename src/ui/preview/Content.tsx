import { Suspense, useState, type ReactNode } from 'react';
import type { Subject } from '../../workers/api/subject.ts';
import type { Preview } from '../../workers/api/previews.ts';
import { byteSize, CODE_PAGES, visible } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { Select } from '../common/Inputs.tsx';
import { onDemand } from '../common/on-demand.tsx';
import { Empty } from '../common/Parts.tsx';
import { useObjectUrl } from '../hooks/use-object-url.ts';
import { useQuery } from '../hooks/use-query.ts';
import { useImage } from '../store/images.ts';
import { Picture } from './Picture.tsx';

const ENCODINGS = {
  'utf-8': 'UTF-8',
  'utf-16le': 'UTF-16 little-endian',
  'utf-16be': 'UTF-16 big-endian',
  ...CODE_PAGES,
};

const Pdf = onDemand(() => import('./Pdf.tsx'));

function Player({
  preview,
  name,
}: {
  readonly preview: Extract<Preview, { kind: 'audio' | 'video' }>;
  readonly name: string;
}): ReactNode {
  const src = useObjectUrl(preview.blob);
  const [failed, setFailed] = useState<string>();
  if (!src) return null;
  if (failed === src) return <Empty>{preview.title}. It is damaged, or this browser cannot play it.</Empty>;
  return (
    <div className="media">
      <preview.kind src={src} onError={() => setFailed(src)} controls preload="metadata" aria-label={visible(name)} />
    </div>
  );
}

/** A file's content. Pictures, sound and video go to the browser's decoders, and PDF to pdf.js. The rest is only ever text. */
export function Content({
  subject,
  name,
  version,
}: {
  readonly subject: Subject;
  readonly name: string;
  readonly version: unknown;
}): ReactNode {
  const [encoding, setEncoding] = useState<string>();
  const content = useImage(({ state }) => state.history.content);
  // Not on every revision: a video must not restart because indexing went on.
  const { data, error } = useQuery<Preview>(
    ({ previews }) => previews.preview(subject, encoding),
    [version, encoding, content],
    false,
  );
  if (!data) return error && <Empty>{error}</Empty>;
  if (data.kind === 'none') {
    return (
      <Empty>
        <p>{data.title}. There is no preview for it.</p>
        <Button look="plain" onPress={() => setEncoding('windows-1252')}>
          Show as text
        </Button>
      </Empty>
    );
  }
  if (data.kind === 'image') return <Picture preview={data} name={name} />;
  if (data.kind === 'pdf')
    return (
      <Suspense>
        <Pdf blob={data.blob} name={name} />
      </Suspense>
    );
  if (data.kind !== 'text') return <Player preview={data} name={name} />;
  return (
    <div className="preview">
      <pre className="mono" tabIndex={0}>
        {data.text.replace(/[^\t\n]+/g, visible)}
      </pre>
      <footer className="muted">
        <Select
          label="Encoding"
          choices={ENCODINGS}
          value={data.encoding as keyof typeof ENCODINGS}
          onChange={setEncoding}
        />
        {data.guessed && <span>guessed</span>}
        {data.cutAt && <span>first {byteSize(data.cutAt)}</span>}
      </footer>
    </div>
  );
}
