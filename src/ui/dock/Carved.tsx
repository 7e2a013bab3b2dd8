import { Download, File, FileArchive, FileAudio, FileImage, FileVideo } from 'lucide-react';
import { useRef, type ReactNode } from 'react';
import type { FileRow } from '../../workers/api/file-rows.ts';
import type { Preview } from '../../workers/api/views.ts';
import { byteSize, hex } from '../../workers/client/shared.ts';
import { saveBytes, saveCarved } from '../actions/save.ts';
import { Button } from '../common/Button.tsx';
import { CertaintyBadge, Empty, PaneBar, Spacer, Untrusted } from '../common/Parts.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { useRows, type LoadRows } from '../hooks/use-rows.ts';
import { useSize } from '../hooks/use-size.ts';
import { Media } from '../preview/Content.tsx';
import { jumpTo, useSelection } from '../store/selection.ts';
import { ScanButton, ScanStatus, selectRange, useAutoScan } from './parts.tsx';

type CarvedFile = NonNullable<FileRow['carved']>;

const [CARD_WIDTH, CARD_HEIGHT] = [150, 120];
const ICONS = new Map([
  ['image', FileImage],
  ['video', FileVideo],
  ['audio', FileAudio],
]);

function Card({ file }: { readonly file: CarvedFile }): ReactNode {
  const { name, extents, mime, type, offset, size, complete, certainty, taken, explainedBy, title, why } = file;
  const Icon = ICONS.get(mime.split('/')[0]) ?? File;
  const entry = explainedBy && `It is the ${explainedBy.state} file ${explainedBy.path}.`;
  const picked = useSelection(({ selection }) => selection.carved?.name === name);
  const { data } = useQuery<Preview>(
    ({ views }) => (mime.startsWith('image/') ? views.preview({ extents }) : undefined),
    `${name} ${size}`,
    false,
  );
  return (
    <li>
      <button
        type="button"
        className="card"
        aria-pressed={picked}
        title={[`${title}.`, why, entry].join(' ').trim()}
        onClick={() => jumpTo({ ...selectRange(extents[0]), carved: file })}
      >
        <span className="media">
          {data?.kind === 'image' ? (
            <Media preview={data} name={title} />
          ) : (
            <Icon size={28} strokeWidth={1.25} aria-hidden />
          )}
        </span>
        <span className="clip">
          {type.toUpperCase()} <span className="muted">{byteSize(size)}</span> <CertaintyBadge certainty={certainty} />
        </span>
        <span className="clip muted">
          {!complete && <span className="caution">incomplete </span>}
          {explainedBy ? (
            <>
              was <Untrusted>{explainedBy.path.split('/').at(-1) ?? ''}</Untrusted>
            </>
          ) : (
            (taken?.slice(0, 16).replace('T', ' ') ?? <span className="mono">{hex(offset)}</span>)
          )}
        </span>
      </button>
    </li>
  );
}

export function Carved(): ReactNode {
  const scan = useAutoScan('carve');
  const picked = useSelection(({ selection }) => selection.carved);
  const box = useRef<HTMLDivElement>(null);
  const across = Math.max(1, Math.floor((useSize(box).width - 20) / CARD_WIDTH));
  const load: LoadRows<readonly CarvedFile[]> = async ({ lists }, first, count) => {
    const { total, rows } = await lists.files('carved', first * across, count * across);
    const lines = Array.from({ length: Math.ceil(rows.length / across) }, (_, i) =>
      rows.slice(i * across, (i + 1) * across).flatMap(({ carved }) => carved ?? []),
    );
    return { total: Math.ceil(total / across), first, rows: lines };
  };
  const { scroller, spacer, shown, total } = useRows(load, [scan, across], CARD_HEIGHT);
  return (
    <>
      <PaneBar>
        <ScanButton name="carve" scan={scan}>
          Carve free space
        </ScanButton>
        <Button
          look="plain"
          icon={Download}
          disabled={!picked}
          onPress={() => picked && saveBytes({ extents: picked.extents }, picked.name)}
        >
          Save
        </Button>
        <Button look="plain" icon={FileArchive} disabled={!scan?.count} onPress={saveCarved}>
          Save all as ZIP
        </Button>
        <ScanStatus scan={scan} noun="file" />
        <Spacer />
        <span className="muted clip">Photos, video, sound, documents and archives, found by content alone.</span>
      </PaneBar>
      <div className="table" ref={box}>
        <div className="scroll" role="group" aria-label="Gallery" tabIndex={0} ref={scroller.attach}>
          <div className="rows" style={{ height: spacer }}>
            {shown.map(({ index, top, row }) => (
              <ul key={index} className="cards" style={{ top, height: CARD_HEIGHT, gridAutoColumns: CARD_WIDTH }}>
                {row.map((file) => (
                  <Card key={file.name} file={file} />
                ))}
              </ul>
            ))}
          </div>
        </div>
        {total === 0 && scan?.status === 'done' && <Empty>No file of these types lies in free space.</Empty>}
      </div>
    </>
  );
}
