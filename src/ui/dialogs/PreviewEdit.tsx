import type { ReactNode } from 'react';
import type { Edit, Outline } from '../../workers/api/editing.ts';
import { byteSize, counted, grouped, KIND_IDS } from '../../workers/client/shared.ts';
import { Dialog } from '../common/Dialog.tsx';
import { Problem, Swatch, Untrusted } from '../common/Parts.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { LEGEND } from '../map/Legend.tsx';
import { showDialog } from '../store/dialogs.ts';
import { editing, stopJobs } from '../store/images.ts';

interface PreviewProps {
  readonly title: string;
  readonly text: string;
  readonly action: string;
  readonly edit: Edit;
}

const FIGURES: readonly (readonly [string, (outline: Outline) => string])[] = [
  ['Image size', ({ size }) => byteSize(size)],
  ['Live files', ({ liveFiles }) => grouped(liveFiles)],
  ['Files in several pieces', ({ fragmentedFiles }) => grouped(fragmentedFiles)],
  ['Deleted files', ({ deletedFiles }) => grouped(deletedFiles)],
  ['Errors', ({ errors }) => grouped(errors)],
];

function Figure({
  name,
  before,
  after,
}: {
  readonly name: ReactNode;
  readonly before: string;
  readonly after: string;
}): ReactNode {
  return (
    <tr>
      <th scope="row">{name}</th>
      <td>{before}</td>
      <td className={before === after ? 'muted' : 'strong'}>{after}</td>
    </tr>
  );
}

function PreviewEdit({ title, text, action, edit }: PreviewProps): ReactNode {
  const { data, error } = useQuery((apis) => apis.editing.preview(edit), null, false);
  return (
    <Dialog title={title} action={action} disabled={!data?.changes} onSubmit={() => editing().applyPreviewed()}>
      <p>
        <Untrusted>{text}</Untrusted>
      </p>
      <Problem text={error} />
      {data && (
        <>
          <table className="figures">
            <thead>
              <tr>
                <td />
                <th scope="col">Now</th>
                <th scope="col">After</th>
              </tr>
            </thead>
            <tbody>
              {FIGURES.map(([name, of]) => (
                <Figure key={name} name={name} before={of(data.before)} after={of(data.after)} />
              ))}
              {LEGEND.map(([kind, { title: name }]) => {
                const [before, after] = [data.before, data.after].map(({ totals }) => totals[KIND_IDS[kind]]);
                return (
                  before !== after && (
                    <Figure
                      key={kind}
                      name={
                        <>
                          <Swatch kind={kind} /> {name}
                        </>
                      }
                      before={byteSize(before)}
                      after={byteSize(after)}
                    />
                  )
                );
              })}
            </tbody>
          </table>
          <p className="muted">
            {data.changes
              ? `This writes ${counted(data.bytesWritten, 'byte')}, and can be undone.`
              : 'There is nothing to change.'}
          </p>
        </>
      )}
    </Dialog>
  );
}

/** Works a whole-image edit out and shows its effect before anything changes. */
export const previewEdit = (props: PreviewProps): void =>
  showDialog(<PreviewEdit {...props} />, () => stopJobs('Preparing a preview'));
