import { TriangleAlert, X } from 'lucide-react';
import { useEffect, type ReactNode } from 'react';
import { counted, firstUnreadable } from '../../workers/client/shared.ts';
import { chooseFiles } from '../actions/edit.ts';
import { reopen, reopenWith, revive } from '../actions/lifecycle.tsx';
import { mayClose } from '../actions/may-close.ts';
import { pickImage } from '../actions/open.tsx';
import { Button } from '../common/Button.tsx';
import { Untrusted } from '../common/Parts.tsx';
import { applyUpdate, useUpdate } from '../offline.ts';
import { api, currentImage, shownImage, updateImage, useImages, type OpenImage } from '../store/images.ts';
import { dismissNotice, useNotice } from '../store/notices.ts';

const WATCH_MS = 2000;
/** Each look costs a read, so the segments of a large set take turns. */
const WATCHED_FILES = 20;
let watched = 0;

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
      ? 'Your edits were kept, as one step of the undo history.'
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

function LostFiles({ names }: { readonly names: readonly string[] }): ReactNode {
  const [them, they] = names.length > 1 ? ['them', 'they were'] : ['it', 'it was'];
  const which = names.length > 1 ? `and ${counted(names.length - 1, 'other file')} have` : 'has';
  const pickAgain = async (): Promise<void> => {
    const files = await chooseFiles(names.length > 1 ? 'files' : 'file');
    if (files.length > 0) await api().added.pickAgain(files).then(afterMending);
  };
  return (
    <Banner
      text={`“${names[0]}” ${which} changed or moved since ${they} added, and now ${names.length > 1 ? 'read' : 'reads'} as zeros. Your other edits are safe, but the image cannot be saved like this.`}
    >
      <Button look="plain" onPress={pickAgain}>
        Pick {them} again…
      </Button>
      <Button look="plain" onPress={() => api().added.drop().then(afterMending)}>
        Drop {them}
      </Button>
    </Banner>
  );
}

function ImageBanner({ image }: { readonly image: OpenImage }): ReactNode {
  const { handle, death, changedOnDisk, lostFiles, state } = image;
  if (changedOnDisk) {
    const canKeep =
      state.history.applied > 0 &&
      image.origin.length === 0 &&
      image.recipe.files.some(({ name }) => name === changedOnDisk);
    const keepEdits = async (): Promise<void> => {
      for (const file of await chooseFiles('file')) await reopenWith(file, changedOnDisk);
    };
    return (
      <Banner
        text={`${changedOnDisk} has changed on disk, or has been moved. What you see may be out of date, and the image can no longer be read or downloaded from here.`}
      >
        {canKeep && (
          <Button look="plain" onPress={keepEdits}>
            Pick it again, and keep the edits…
          </Button>
        )}
        <Button look="plain" onPress={handle ? reopenFromDisk : pickImage}>
          Open it again
        </Button>
      </Banner>
    );
  }
  if (death) return <Death image={image} />;
  if (lostFiles?.length) return <LostFiles names={lostFiles} />;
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

async function watchFiles(): Promise<void> {
  const image = shownImage();
  if (!image || image.changedOnDisk) return;
  const files = image.needed;
  if (watched >= files.length) watched = 0;
  const changed = await firstUnreadable(files.slice(watched, (watched += WATCHED_FILES)));
  if (changed) return updateImage(image.id, { changedOnDisk: changed.name });
  // An edit cuts the question short. It is asked again in the next turn.
  const lostFiles = await image.engine.api.added.lost().catch(() => image.lostFiles);
  if (String(lostFiles ?? '') !== String(image.lostFiles ?? '')) updateImage(image.id, { lostFiles });
}

function afterMending(): Promise<void> {
  dismissNotice();
  return watchFiles();
}

export function Banners(): ReactNode {
  const image = useImages(({ stack }) => stack.at(-1));
  const waiting = useUpdate((state) => state.waiting);
  useEffect(() => {
    const timer = setInterval(() => void watchFiles(), WATCH_MS);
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
