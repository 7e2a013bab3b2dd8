import { ArrowLeft, ArrowRight } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Inspection } from '../../analysis/inspect.ts';
import { byteSize, grouped, hex, KIND_LOOKS } from '../../workers/client/shared.ts';
import { BookmarkButton, Notes } from '../bookmarks/Notes.tsx';
import { Button, Link } from '../common/Button.tsx';
import { Empty, Facts, PaneBar, Spacer, StateBadge, Swatch, Untrusted } from '../common/Parts.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { useImage, workingVolume } from '../store/images.ts';
import { jumpToBytes, jumpToEntry, retrace, rootOf, useSelection } from '../store/selection.ts';
import { ContainerCards } from './ContainerCards.tsx';
import { EntryCard } from './EntryCard.tsx';
import { Fields } from './Fields.tsx';

/** What a byte is for, and whose it is. */
function PlaceCard({ focus: { place, entry, fileOffset } }: { readonly focus: Inspection }): ReactNode {
  const facts = [
    entry && {
      name: 'Belongs to',
      value: (
        <>
          <Link onPress={() => jumpToEntry(entry.ref)}>
            <Untrusted>{entry.fullPath}</Untrusted>
          </Link>{' '}
          {entry.state !== 'live' && (
            <>
              deleted, <StateBadge state={entry.state} />
            </>
          )}
        </>
      ),
    },
    fileOffset !== undefined && { name: 'In the file', value: `byte ${grouped(fileOffset)}` },
    place && {
      name: KIND_LOOKS[place.kind].title,
      value: (
        <Link onPress={() => jumpToBytes(place.offset, place.length)}>
          {byteSize(place.length)} at <span className="mono">{hex(place.offset)}</span>
        </Link>
      ),
    },
  ];
  return (
    <div className="entry-card">
      <header>
        <h3>
          {place ? (
            <>
              <Swatch kind={place.kind} /> {place.label}
            </>
          ) : (
            'These bytes are not stored in the image'
          )}
        </h3>
      </header>
      <Facts facts={facts.filter((fact) => !!fact)} />
    </div>
  );
}

/** With nothing selected, the pane describes the volume, and any containers and partition table. */
function Overview(): ReactNode {
  const mount = useImage(({ state }) => workingVolume(state).mount);
  const roots = [...new Set([0, mount])].map(rootOf);
  const { data } = useQuery(({ views }) => Promise.all(roots.map((entry) => views.inspect({ entry }))), mount);
  return (
    <>
      <ContainerCards />
      {data?.map(({ entry }) => entry && <EntryCard key={entry.ref.mount} entry={entry} />)}
      <p className="muted padded">Pick a file, a map cell or a byte to inspect it.</p>
    </>
  );
}

function Details(): ReactNode {
  const focus = useSelection((state) => state.focus);
  if (!focus) return null;
  const { selection, entry, structure, offset, pending } = focus;
  if (!selection.span && !selection.entry) return <Overview />;
  if (selection.entry && !entry) return <Empty>{pending ? 'Indexing…' : 'That entry is no longer there.'}</Empty>;
  return (
    <>
      {entry && !selection.span ? <EntryCard entry={entry} /> : <PlaceCard focus={focus} />}
      {structure && <Fields structure={structure} at={selection.span && offset} />}
    </>
  );
}

export function StructurePane(): ReactNode {
  const canGoBack = useSelection(({ back }) => back.length > 0);
  const canGoForward = useSelection(({ forward }) => forward.length > 0);
  return (
    <section className="pane" aria-label="Structure">
      <PaneBar title="Structure">
        <Spacer />
        <BookmarkButton />
        <Button
          icon={ArrowLeft}
          label="Back"
          hint="Back (Alt+←)"
          disabled={!canGoBack}
          onPress={() => retrace('back')}
        />
        <Button
          icon={ArrowRight}
          label="Forward"
          hint="Forward (Alt+→)"
          disabled={!canGoForward}
          onPress={() => retrace('forward')}
        />
      </PaneBar>
      <div className="scroll flowing" role="group" aria-label="Details" tabIndex={0} data-pane>
        <Notes />
        <Details />
      </div>
    </section>
  );
}
