import type { ReactNode } from 'react';
import type { FormatInfo } from '../../workers/api/making.ts';
import { idleEngine } from '../../workers/client/engine.ts';
import { madeImage, startImage } from '../actions/lifecycle.tsx';
import { mayClose } from '../actions/may-close.ts';
import { Dialog } from '../common/Dialog.tsx';
import { showDialog } from '../store/dialogs.ts';
import { loadFormats, useFormatChoice } from './format-settings.tsx';

function NewImage({ formats }: { readonly formats: readonly FormatInfo[] }): ReactNode {
  const { format, extension, fields, settings } = useFormatChoice(formats, false);
  const create = async (): Promise<void> => {
    const file = await (await idleEngine().root()).newImage(format.id, settings());
    if (await mayClose())
      await startImage({
        recipe: madeImage(`new-${format.id}.${extension}`, { blob: file, origins: [] }),
        unsaved: true,
      });
  };
  return (
    <Dialog title="New image" action="Create" onSubmit={create}>
      {fields}
    </Dialog>
  );
}

export const showNewImage = async (): Promise<void> => showDialog(<NewImage formats={await loadFormats()} />);
