import { Bookmark, BookmarkPlus } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from '../common/Button.tsx';
import { Untrusted } from '../common/Parts.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { useImage } from '../store/images.ts';
import { useSelection } from '../store/selection.ts';
import { bookmark, canMark } from './commands.ts';

export function BookmarkButton(): ReactNode {
  const possible = useSelection(({ selection }) => canMark(selection));
  const hint = 'Bookmark the selection (Ctrl+B)';
  return <Button icon={BookmarkPlus} label="Bookmark" hint={hint} disabled={!possible} onPress={bookmark} />;
}

/** The notes that bear on the selection. */
export function Notes(): ReactNode {
  const { entry, span } = useSelection(({ focus }) => focus?.selection) ?? {};
  const any = useImage(({ bookmarks }) => Boolean(bookmarks?.list.length));
  const { data } = useQuery(({ bookmarks }) => (any ? bookmarks.at({ entry, span }) : undefined), [any, entry, span]);
  return data?.near.map(({ key, note }) => (
    <p key={key} className="bookmark-note">
      <Bookmark size={13} role="img" aria-label="Bookmark" />
      <Untrusted>{note || 'Bookmarked'}</Untrusted>
    </p>
  ));
}
