import type { ReactNode } from 'react';
import type { FormatInfo } from '../../workers/api/making.ts';
import { counted, grouped } from '../../workers/client/shared.ts';
import type { VolumeState } from '../../workers/state.ts';
import { madeImage, startDerived } from '../actions/lifecycle.tsx';
import { Dialog } from '../common/Dialog.tsx';
import { Facts, Problem, Untrusted } from '../common/Parts.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { showDialog } from '../store/dialogs.ts';
import { api, currentImage, stopJobs } from '../store/images.ts';
import { loadFormats, useFormatChoice } from './format-settings.tsx';

function Convert({
  formats,
  volume,
}: {
  readonly formats: readonly FormatInfo[];
  readonly volume: VolumeState;
}): ReactNode {
  const { format, extension, fields, settings } = useFormatChoice(formats, true, volume.formatId);
  const { data, error } = useQuery(
    async ({ converting }) => ({ id: format.id, ...(await converting.preview(volume.mount, format.id)) }),
    format.id,
    false,
  );
  const preview = data?.id === format.id ? data : undefined;
  const convert = async (): Promise<void> => {
    const name = `${currentImage().name.replace(/\.[^.]*$/, '')}-${format.id}.${extension}`;
    const { content, damaged } = await api().converting.convert(volume.mount, format.id, settings());
    const step = `Converted ${volume.partition ?? volume.title} to ${format.title}.`;
    await startDerived({ recipe: madeImage(name, content), unsaved: true }, step, damaged);
  };
  return (
    <Dialog
      title={`Convert ${volume.partition ?? volume.title}`}
      action="Convert"
      wide
      disabled={!preview}
      onSubmit={convert}
    >
      <div className="two-columns">
        <div className="dialog-body">{fields}</div>
        <section aria-label="What cannot be carried over">
          <h3>What cannot be carried over</h3>
          <Problem text={error} />
          {preview?.losses.length === 0 && <p>Nothing is lost.</p>}
          <ul className="losses">
            {preview?.losses.map(({ what, count, examples }) => (
              <li key={what}>
                {what} <b>{grouped(count)}</b>
                <small>
                  <Untrusted>{examples.join(', ') + (count > examples.length ? ', …' : '')}</Untrusted>
                </small>
              </li>
            ))}
          </ul>
          {preview && (
            <div className="dialog-body">
              <p className="muted">
                {counted(preview.files, 'file')} will go into a new image. This one stays as it is.
              </p>
              {preview.forecast.length > 0 && <h3>The new image</h3>}
              <Facts facts={preview.forecast} />
            </div>
          )}
        </section>
      </div>
    </Dialog>
  );
}

export async function showConvert(volume: VolumeState): Promise<void> {
  showDialog(<Convert formats={await loadFormats()} volume={volume} />, () => stopJobs('Converting'));
}
