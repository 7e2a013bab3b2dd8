import { ChevronsDown, ChevronsUp, Crosshair, Ellipsis, FileDigit } from 'lucide-react';
import { useEffect, useMemo, useRef, type ReactNode } from 'react';
import { useShallow } from 'zustand/shallow';
import { HEX_BYTES } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { MenuButton } from '../common/Menu.tsx';
import { PaneBar, Spacer, Untrusted } from '../common/Parts.tsx';
import { showGoTo } from '../dialogs/GoTo.tsx';
import { hasBytes } from '../files/entry-commands.tsx';
import { useSize } from '../hooks/use-size.ts';
import { useImage } from '../store/images.ts';
import { jumpTo, refreshFocus, useSelection } from '../store/selection.ts';
import { byteCommands } from './byte-commands.ts';
import { Geometry } from './geometry.ts';
import { hexPlace, useHex } from './hex-state.ts';
import { HexView } from './HexView.tsx';
import { skipEqualBytes, stopSkipping } from './skip.ts';

const SCROLLBAR_WIDTH = 12;

function Ruler({ geometry }: { readonly geometry: Geometry }): ReactNode {
  const digits = HEX_BYTES.slice(0, geometry.perRow).map((text, i) => text + Geometry.gapAfter(i));
  return (
    <div className="hex-ruler mono" aria-hidden>
      {' '.repeat(geometry.left('digits', 0)) + digits.join('')}
    </div>
  );
}

export function HexPane(): ReactNode {
  const pane = useRef<HTMLElement>(null);
  const focusedRef = useRef(false);
  const caretRef = useRef(0);
  const { width } = useSize(pane);
  const imageSize = useImage(({ state }) => state.size);
  const { focus, selection } = useSelection(useShallow(({ focus, selection }) => ({ focus, selection })));
  const sticky = useHex((state) => state.sticky);
  useEffect(() => () => useHex.setState(useHex.getInitialState(), true), []);

  const entry = focus?.entry && hasBytes(focus.entry) ? focus.entry : undefined;
  const { file, span, waiting } = hexPlace({ focus, selection }, sticky);
  const size = file?.readable ?? imageSize;
  const geometry = useMemo(() => new Geometry(size, width - SCROLLBAR_WIDTH), [size, width]);

  const toggle = (): void => {
    useHex.setState({ sticky: !file });
    if (!file) jumpTo({ entry: entry?.ref, span: { offset: focus?.fileOffset ?? 0, length: 1 } });
    else jumpTo(focus?.selection.span && focus.ranges.length > 0 ? { span: focus.ranges[0] } : { entry: file.ref });
  };
  const skip = async (backwards: boolean): Promise<void> => {
    if (waiting) await refreshFocus();
    const place = hexPlace(useSelection.getState(), sticky);
    const caret = useSelection.getState().selection.caret ?? place.span?.offset ?? caretRef.current;
    await skipEqualBytes(place.file?.ref, caret, backwards);
  };
  return (
    <section ref={pane} className="pane" aria-label="Hex" onKeyDown={({ key }) => key === 'Escape' && stopSkipping()}>
      <PaneBar title="Hex">
        {file && (
          <span className="clip muted">
            of <Untrusted>{file.name}</Untrusted>, in its own order
          </span>
        )}
        <Spacer />
        <Button
          icon={FileDigit}
          hint="Show the selected file by itself, in its logical order"
          pressed={file !== undefined}
          disabled={!entry}
          onPress={toggle}
        >
          File only
        </Button>
        <Button
          icon={ChevronsUp}
          label="Previous different byte"
          hint="Skip back to the previous byte that differs (Ctrl+←)"
          onPress={() => skip(true)}
        />
        <Button
          icon={ChevronsDown}
          label="Next different byte"
          hint="Skip to the next byte that differs (Ctrl+→)"
          onPress={() => skip(false)}
        />
        <Button icon={Crosshair} hint="Go to an offset, sector or block (Ctrl+G)" onPress={showGoTo}>
          Go to
        </Button>
        <MenuButton
          icon={Ellipsis}
          label="Byte actions"
          commands={() => byteCommands(span && { entry: file?.ref, span })}
        />
      </PaneBar>
      <Ruler geometry={geometry} />
      {width > 0 && (
        <HexView
          key={file ? `${file.ref.mount} ${file.ref.path} ${file.record}` : ''}
          file={file?.ref}
          {...{ size, span, waiting, geometry, focusedRef, caretRef }}
        />
      )}
    </section>
  );
}
