import { CornerLeftUp } from 'lucide-react';
import { useEffect, useRef, useState, type ReactNode } from 'react';
import { visible } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { Empty, Untrusted } from '../common/Parts.tsx';
import { emptyText } from '../dock/coverage.ts';
import { useQuery } from '../hooks/use-query.ts';
import { onFileKey } from '../lists/file-commands.tsx';
import { FileBar } from '../lists/FileBar.tsx';
import { fileList } from '../lists/files.ts';
import { clearFilter } from '../lists/store.ts';
import { useImage, workingVolume } from '../store/images.ts';
import { attempt } from '../store/notices.ts';
import { jumpTo, rootOf, useSelection, type Selection } from '../store/selection.ts';
import { holdKeys } from '../store/type-ahead.ts';
import Gallery from './Gallery.tsx';

const LABEL = 'Files in the folder';

/** The last selection that was of an entry. Picking free space leaves the gallery where it is. */
function useAnchor(): Selection {
  const focus = useSelection((state) => state.focus);
  const [last, setLast] = useState(focus);
  if (focus?.entry && focus !== last) setLast(focus);
  return { entry: last?.entry?.ref, from: last?.selection.from };
}

/** The selected folder, or the one that holds the selected file. A folder that is picked here is not yet opened. */
export default function FolderGallery(): ReactNode {
  const mount = useImage(({ state }) => workingVolume(state).mount);
  const empty = useImage(({ state }) =>
    emptyText(state, 'survey', 'This folder is empty.', 'Nothing was found in this folder.'),
  );
  const { entry = rootOf(mount), from } = useAnchor();
  const outside = from !== 'gallery';
  const { data, error } = useQuery(
    async ({ lists }) => ({ outside, ...(await lists.folderAt(entry, outside)) }),
    [entry, outside],
  );
  const place = data && `${data.folder.mount} ${data.folder.record} ${data.folder.path}`;
  const onArrival = useRef<() => void>(undefined);
  useEffect(() => onArrival.current?.(), [place, error]);
  if (!data) return error && <Empty>{error}</Empty>;

  const { folder, path, position } = data;
  const isRoot = folder.path === '/';
  const travel = (selection: Selection): Promise<void> => {
    clearFilter(LABEL);
    jumpTo(selection);
    return holdKeys(new Promise((resolve) => (onArrival.current = resolve)));
  };
  const goUp = (): void => void (isRoot || attempt(() => travel({ entry: folder, from: 'gallery' })));
  const where = (
    <>
      <Button
        icon={CornerLeftUp}
        label="Folder above"
        hint="Folder above (Backspace)"
        disabled={isRoot}
        onPress={goUp}
      />
      <span className="clip strong" title={visible(path)}>
        <Untrusted>{path}</Untrusted>
      </span>
    </>
  );
  return (
    <>
      <FileBar label={LABEL} source={{ folder }} status={where} />
      <Gallery
        {...fileList(LABEL, { folder })}
        selects={({ ref }) => ({ entry: ref, from: 'gallery' })}
        cursor={data.outside && outside ? position : undefined}
        place={place}
        empty={empty}
        onFolder={({ ref }) => attempt(() => travel({ entry: ref }))}
        onKey={(event) => (event.key === 'Backspace' ? goUp() : onFileKey(LABEL, event))}
      />
    </>
  );
}
