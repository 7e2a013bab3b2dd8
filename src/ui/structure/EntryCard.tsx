import { Download, Ellipsis, FileArchive, Tags as TagsIcon, Undo2 } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { EntryDetails } from '../../analysis/inspect.ts';
import { byteSize, counted, grouped, hex, HOLE } from '../../workers/client/shared.ts';
import { saveEntry, saveZip } from '../actions/save.ts';
import { Button, Link } from '../common/Button.tsx';
import { MenuButton } from '../common/Menu.tsx';
import { CertaintyBadge, Facts, StateBadge, Untrusted } from '../common/Parts.tsx';
import { ScanButton } from '../files/ScanButton.tsx';
import { editTags, entryCommands, hasBytes, isEditable, undelete } from '../files/entry-commands.tsx';
import { useImage } from '../store/images.ts';
import { jumpToBytes, jumpToEntry } from '../store/selection.ts';

const FIRST_FRAGMENTS = 4;

function Fragments({ entry: { fragments, fragmentCount } }: { readonly entry: EntryDetails }): ReactNode {
  const [all, setAll] = useState(false);
  const shown = all ? fragments : fragments.slice(0, FIRST_FRAGMENTS);
  const rest = fragmentCount - shown.length;
  return (
    <>
      <ol className={`fragments ${fragmentCount === 1 ? 'single' : ''}`}>
        {shown.map(({ offset, length }, i) => (
          <li key={i}>
            {offset === HOLE ? (
              'Hole'
            ) : (
              <Link onPress={() => jumpToBytes(offset, length)}>
                <span className="mono">{hex(offset)}</span>
              </Link>
            )}{' '}
            <span className="muted">{byteSize(length)}</span>
          </li>
        ))}
      </ol>
      {rest > 0 &&
        (all ? `and ${grouped(rest)} more` : <Link onPress={() => setAll(true)}>and {grouped(rest)} more</Link>)}
    </>
  );
}

export function EntryCard({ entry }: { readonly entry: EntryDetails }): ReactNode {
  const { ref, name, state, size, readable, directory, isRoot, why, overwrittenBy, tags, fragmentCount } = entry;
  const notParsed = useImage((image) => image.state.volumes[ref.mount]?.notParsed);
  const taggable = useImage((image) => image.state.volumes[ref.mount]?.tagGroups.length > 0);
  const unexplained = useImage((image) => image.state.volumes[ref.mount]?.unexplained);
  const isTable = useImage((image) => image.state.volumes[ref.mount]?.isTable);
  const facts = [
    !isRoot && { name: 'Path', value: entry.fullPath },
    (entry.kind === 'file' || size > 0) && {
      name: 'Size',
      value:
        counted(size, 'byte') +
        (readable < size && state !== 'lost' ? `, of which ${grouped(readable)} can be read` : ''),
    },
    overwrittenBy && {
      name: 'Overwritten by',
      value: (
        <Link onPress={() => jumpToEntry(overwrittenBy)}>
          <Untrusted>{overwrittenBy.path}</Untrusted>
        </Link>
      ),
    },
    fragmentCount > 0 && {
      name: fragmentCount === 1 ? 'Bytes at' : `${grouped(fragmentCount)} fragments`,
      value: <Fragments key={ref.path} entry={entry} />,
    },
    ...[...new Set(tags.map(({ group }) => group))].map((group) => ({
      name: group,
      value: tags
        .filter((tag) => tag.group === group)
        .map(({ text }) => text)
        .join(', '),
    })),
    ...entry.facts,
  ];
  return (
    <div className="entry-card">
      <header>
        <h3>
          <Untrusted>{name}</Untrusted>
        </h3>
        {state !== 'live' && (
          <span className="muted">
            deleted, <StateBadge state={state} /> <CertaintyBadge certainty={entry.certainty} />
          </span>
        )}
      </header>
      {(why ?? notParsed) && (
        <p className="note">
          <Untrusted>{why ?? notParsed ?? ''}</Untrusted>
        </p>
      )}
      {unexplained && (
        <div className="button-row">
          <ScanButton />
        </div>
      )}
      {!notParsed && !isTable && (
        <div className="button-row">
          {hasBytes(entry) && (
            <Button look="plain" icon={Download} onPress={() => saveEntry(entry)}>
              Save file
            </Button>
          )}
          {directory && (
            <Button look="plain" icon={FileArchive} onPress={() => saveZip(entry)}>
              Save as ZIP
            </Button>
          )}
          {isEditable(entry) && state !== 'live' && state !== 'lost' && (
            <Button look="plain" icon={Undo2} onPress={() => undelete(entry)}>
              Undelete
            </Button>
          )}
          {isEditable(entry) && state === 'live' && taggable && (
            <Button look="plain" icon={TagsIcon} onPress={() => editTags(entry)}>
              Edit tags
            </Button>
          )}
          {!isRoot && (
            <MenuButton look="plain" icon={Ellipsis} label="More actions" commands={() => entryCommands(entry)} />
          )}
        </div>
      )}
      <Facts facts={facts.filter((fact) => !!fact)} />
    </div>
  );
}
