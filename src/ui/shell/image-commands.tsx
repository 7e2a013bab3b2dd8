import { ArrowRightLeft, Binary, Eraser, FileText, Hash, Save, ShieldCheck, Shrink, X, ScanSearch } from 'lucide-react';
import type { ReportKind } from '../../analysis/reports/report.ts';
import { counted } from '../../workers/client/shared.ts';
import type { VolumeState } from '../../workers/state.ts';
import { closeImages } from '../actions/lifecycle.tsx';
import { openPacked } from '../actions/open.tsx';
import { canSaveAs, canSaveOver, saveAs, saveOverOriginal } from '../actions/save-in-place.ts';
import { saveReport } from '../actions/save.ts';
import type { Commands } from '../common/Menu.tsx';
import { showConvert } from '../dialogs/Convert.tsx';
import { showHashes } from '../dialogs/Hash.tsx';
import { previewEdit } from '../dialogs/PreviewEdit.tsx';
import { showReadAs } from '../dialogs/ReadAs.tsx';
import { scanForVolumes } from '../files/ScanButton.tsx';
import { volumeCommands } from '../dialogs/RunAction.tsx';
import { showVerify } from '../dialogs/Verify.tsx';
import { currentImage, editing, workingVolume } from '../store/images.ts';
import { resetSelection, useSelection } from '../store/selection.ts';

const REPORTS: Readonly<Record<ReportKind, string>> = {
  html: 'Export an HTML report',
  csv: 'Export CSV',
  json: 'Export JSON',
  body: 'Export a body file for mactime',
};

const volumeInView = (): VolumeState => workingVolume(currentImage().state, useSelection.getState().focus?.mount);

async function readAs({ offset }: VolumeState, formatId: string | undefined): Promise<void> {
  const { options } = currentImage().state;
  const others = Object.entries(options.formats ?? {}).filter(([at]) => Number(at) !== offset);
  await editing().reinterpret({
    ...options,
    formats: Object.fromEntries(formatId ? [...others, [offset, formatId]] : others),
  });
  resetSelection();
}

/** The ways to read the image, for the menu on its format. */
export function formatCommands(): Commands {
  const { containers, recipe, state } = currentImage();
  const { volumes, options } = state;
  return [
    ...[...new Set([volumes[0], volumeInView()])].map((volume) => [
      ...volume.alsoReadsAs.map(({ id, title }) => ({
        label: `View as ${title}`,
        run: () => readAs(volume, id),
      })),
      options.formats?.[volume.offset] !== undefined && {
        label: 'View as detected',
        run: () => readAs(volume, undefined),
      },
    ]),
    [
      { label: 'Read as…', icon: Binary, run: showReadAs },
      { label: 'Scan for volumes', icon: ScanSearch, run: scanForVolumes },
      containers.length > 0 &&
        recipe.files.length === 1 && { label: 'View the container’s own bytes', run: openPacked },
    ],
  ];
}

export function toolCommands(): Commands {
  const { name, containers, edits: earlier, state } = currentImage();
  const volume = volumeInView();
  const { mount, writable } = volume;
  const which = volume.partition ?? 'the volume';
  const { applied } = state.history;
  const edits = earlier.length > 0 ? ', as edited' : applied > 0 ? `, with ${counted(applied, 'change')}` : '';
  const compact = (): void =>
    previewEdit({
      title: `Compact ${which}`,
      text: 'Lays the live files out afresh, each in as few pieces as the format allows. Deleted files are dropped.',
      action: 'Compact',
      edit: { kind: 'compact', mount },
    });
  const wipe = (): void =>
    previewEdit({
      title: `Wipe the free space of ${which}`,
      text: 'Writes zeros over free space, slack and all that deleted files left. Live files stay where they are.',
      action: 'Wipe',
      edit: { kind: 'wipeFree', mount },
    });
  return [
    [
      {
        label: 'Hashes of the image…',
        icon: Hash,
        run: () => showHashes({ what: name + edits, subject: {}, size: state.size }),
      },
      containers.length > 0 && { label: 'Verify the container…', icon: ShieldCheck, run: showVerify },
      ...(Object.keys(REPORTS) as ReportKind[]).map((kind) => ({
        label: REPORTS[kind],
        icon: FileText,
        run: () => saveReport(kind),
      })),
    ],
    [
      { label: 'Compact and defragment…', icon: Shrink, disabled: !writable, run: compact },
      { label: 'Wipe free space and slack…', icon: Eraser, disabled: !writable, run: wipe },
      {
        label: 'Convert to another format…',
        icon: ArrowRightLeft,
        disabled: volume.isTable || volume.notParsed !== undefined,
        run: () => showConvert(volume),
      },
    ],
    volumeCommands(volume),
    [
      { label: 'Read as…', icon: Binary, run: showReadAs },
      { label: 'Close the image', icon: X, run: () => closeImages() },
    ],
  ];
}

export function saveCommands(): Commands {
  const image = currentImage();
  const { handle, edits, state } = image;
  const edited = state.history.applied > 0 || edits.length > 0;
  return [
    [
      canSaveAs() && { label: 'Save as…', icon: Save, run: saveAs },
      canSaveOver(image) && { label: 'Save over the original…', disabled: !handle || !edited, run: saveOverOriginal },
    ],
  ];
}
