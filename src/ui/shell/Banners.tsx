import { TriangleAlert, X } from 'lucide-react';
import { useEffect, type ReactNode } from 'react';
import { mayClose, reopen, revive } from '../actions/lifecycle.tsx';
import { pickImage } from '../actions/open.tsx';
import { hasChangedOnDisk } from '../actions/save-in-place.ts';
import { Button } from '../common/Button.tsx';
import { Untrusted } from '../common/Parts.tsx';
import { applyUpdate, useUpdate } from '../offline.ts';
import { api, currentImage, shownImage, updateImage, useImages, type OpenImage } from '../store/images.ts';
import { dismissNotice, useNotice } from '../store/notices.ts';

const WATCH_MS = 2000;

function Banner({
  text,
  calm,
  children,
}: {
  readonly text: string;
  readonly calm?: boolean;
  readonly children: ReactNode;
}): ReactNode {
  return (
    <div className={`banner ${calm ? 'calm' : ''}`} role={calm ? 'status' : 'alert'}>
      {!calm && <TriangleAlert size={15} aria-hidden />}
      <span className="grow">
        <Untrusted>{text}</Untrusted>
      </span>
      {children}
    </div>
  );
}

async function reopenFromDisk(): Promise<void> {
  if (await mayClose(useImages.getState().stack.length - 1)) await reopen(currentImage());
}

function Death({ image }: { readonly image: OpenImage }): ReactNode {
  const { death, rescue, state } = image;
  const edited = state.history.applied > 0;
  const kept =
    rescue?.content === state.history.content
      ? 'Your edits were kept, but not their undo history.'
      : rescue
        ? 'Your edits were kept, except the last few.'
        : 'Your edits were lost.';
  return (
    <Banner text={`The worker that reads this image has stopped. ${death} ${edited ? kept : ''}`}>
      <Button look="plain" onPress={() => revive(image)}>
        Reopen the image
      </Button>
    </Banner>
  );
}

function ImageBanner({ image }: { readonly image: OpenImage }): ReactNode {
  const { name, handle, death, changedOnDisk, state } = image;
  if (changedOnDisk) {
    return (
      <Banner
        text={`${name} has changed on disk, or has been moved. What you see may be out of date, and it can no longer be read or downloaded from here.`}
      >
        <Button look="plain" onPress={handle ? reopenFromDisk : pickImage}>
          Open it again
        </Button>
      </Banner>
    );
  }
  if (death) return <Death image={image} />;
  if (state.halted === undefined || (state.surveyed && !state.halted)) return null;
  return (
    <Banner
      text={
        state.halted
          ? `Reading the image stopped, so what you see is incomplete. ${state.halted}`
          : 'Indexing was cancelled, so what you see is incomplete.'
      }
    >
      <Button look="plain" onPress={state.halted ? reopenFromDisk : () => api().control.explore(false)}>
        {state.halted ? 'Reopen the image' : 'Resume'}
      </Button>
    </Banner>
  );
}

async function watchSource(): Promise<void> {
  const image = shownImage();
  if (image && !image.changedOnDisk && (await hasChangedOnDisk(image))) updateImage(image.id, { changedOnDisk: true });
}

export function Banners(): ReactNode {
  const image = useImages(({ stack }) => stack.at(-1));
  const waiting = useUpdate((state) => state.waiting);
  useEffect(() => {
    const timer = setInterval(() => void watchSource(), WATCH_MS);
    return () => clearInterval(timer);
  }, []);
  return (
    <>
      {waiting && (
        <Banner calm text="A new version of Blocklens is ready. It starts by itself once all its tabs are closed.">
          <Button look="plain" onPress={async () => (await mayClose()) && applyUpdate()}>
            Update now
          </Button>
          <Button icon={X} label="Later" onPress={() => useUpdate.setState({ waiting: undefined })} />
        </Banner>
      )}
      {image && <ImageBanner image={image} />}
    </>
  );
}

export function Toast(): ReactNode {
  const notice = useNotice((state) => state.notice);
  return (
    <div className="toast-place" aria-live="polite" data-react-aria-top-layer>
      {notice && (
        <div className={`toast ${notice.error ? 'error' : ''}`} role={notice.error ? 'alert' : undefined}>
          {notice.error && <TriangleAlert size={15} aria-hidden />}
          <span>
            <Untrusted>{notice.text}</Untrusted>
          </span>
          <Button icon={X} label="Dismiss" onPress={dismissNotice} />
        </div>
      )}
    </div>
  );
}
