import {
  File,
  FileArchive,
  FileAudio,
  FileImage,
  FileSymlink,
  FileText,
  FileVideo,
  Folder,
  type LucideIcon,
} from 'lucide-react';
import { memo, type ReactNode } from 'react';
import type { Family } from '../../analysis/lists/families.ts';
import type { FileRow } from '../../workers/api/file-rows.ts';
import { byteSize, visible } from '../../workers/client/shared.ts';
import { CertaintyBadge, StateBadge, Untrusted } from '../common/Parts.tsx';
import { hasContent, isDoubtful, useThumbnail, type Thumbnail } from './thumbnails.ts';

const ICONS: Readonly<Partial<Record<Family | FileRow['kind'], LucideIcon>>> = {
  directory: Folder,
  link: FileSymlink,
  picture: FileImage,
  video: FileVideo,
  sound: FileAudio,
  document: FileText,
  archive: FileArchive,
};

/** What the picture on a tile, or the lack of one, must not be taken for. */
function warningOf(file: FileRow, { type, url, embedded, undecodable, error }: Thumbnail): string | undefined {
  if (error !== undefined) return 'not read';
  if (!type && file.family === 'picture') return 'not recognised';
  if (!url) return undecodable ? 'cannot be shown' : undefined;
  return embedded && (undecodable || isDoubtful(file)) ? 'thumbnail only' : undefined;
}

function tipOf(
  { path, size, kind, modified, why, state, likelyName, carved }: FileRow,
  thumbnail: Thumbnail = {},
): string {
  const entry = carved?.explainedBy;
  const lines = [
    path,
    state && state !== 'live' && `Deleted${likelyName ? `. Its name was most likely ${likelyName}` : ''}.`,
    [thumbnail.type?.title, kind === 'file' && byteSize(size), modified.slice(0, 19)].filter(Boolean).join(', '),
    why,
    entry && `It is the ${entry.state} file ${entry.path}.`,
    thumbnail.embedded && 'This is the thumbnail that the file carries.',
    thumbnail.error,
  ];
  return lines.flatMap((line) => (line ? visible(line) : [])).join('\n');
}

/** It is drawn again only when its file or its thumbnail changes, not as the gallery scrolls. */
export const Tile = memo(function Tile({
  file,
  onScreen,
}: {
  readonly file: FileRow;
  readonly onScreen: boolean;
}): ReactNode {
  const { name, kind, family, type, size, state = 'live', certainty, carved } = file;
  const thumbnail = useThumbnail(file, onScreen);
  const awaited = !thumbnail && family === 'picture' && hasContent(file);
  const Icon = ICONS[kind] ?? ICONS[family] ?? File;
  const warning = thumbnail && warningOf(file, thumbnail);
  const was = carved?.explainedBy?.path.split('/').at(-1);
  return (
    <div className="tile-body" title={tipOf(file, thumbnail)}>
      <span className={`clip ${state === 'live' ? '' : 'gone'}`}>
        {was && <span className="muted">was </span>}
        <Untrusted>{was ?? name}</Untrusted>
      </span>{' '}
      <span className="tile-facts muted">
        {state !== 'live' && <StateBadge state={state} />}{' '}
        {carved?.complete === false && <span className="badge partial">incomplete</span>}{' '}
        <CertaintyBadge certainty={certainty} /> <span className="clip">{kind === 'file' && byteSize(size)}</span>
      </span>{' '}
      <span className={`tile-picture ${kind}`}>
        {thumbnail?.url && <img src={thumbnail.url} alt="" decoding="async" draggable={false} />}
        {!thumbnail?.url && !awaited && (
          <span aria-hidden>
            <Icon size={28} strokeWidth={1.25} />
            <Untrusted>{(type || (thumbnail?.type?.extension ?? '')).toUpperCase()}</Untrusted>
          </span>
        )}
        {warning && <span className="badge warning">{warning}</span>}
      </span>
      <span className="tick" title="Add to the selection, or take out of it" aria-hidden />
    </div>
  );
});
