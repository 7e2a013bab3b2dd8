import { useState, type ReactNode } from 'react';
import type { Tag } from '../../core/model/entries.ts';
import { grouped } from '../../workers/client/shared.ts';
import { Untrusted } from '../common/Parts.tsx';
import { useQuery } from '../hooks/use-query.ts';

const same = (a: Tag, b: Tag): boolean => a.group === b.group && a.text === b.text;

/** Narrows the tree to the entries that have every chosen tag. */
export function TagBrowser({
  chosen,
  onChange,
}: {
  readonly chosen: readonly Tag[];
  readonly onChange: (tags: Tag[]) => void;
}): ReactNode {
  const [text, setText] = useState('');
  const groups = useQuery(({ files }) => files.tags(chosen, text), [chosen, text]).data;
  const chip = (tag: Tag, count?: number): ReactNode => {
    const on = chosen.some((other) => same(tag, other));
    const toggle = (): void => {
      onChange(on ? chosen.filter((other) => !same(tag, other)) : [...chosen, tag]);
      setText('');
    };
    return (
      <button key={`${tag.group} ${tag.text}`} type="button" className="chip" aria-pressed={on} onClick={toggle}>
        <span className="clip">
          <Untrusted>{tag.text}</Untrusted>
        </span>{' '}
        {count !== undefined && <span className="count">{grouped(count)}</span>}
      </button>
    );
  };
  // A chosen tag that the search or an edit has taken off the list must stay in reach, to be turned off.
  const unlisted = chosen.filter(
    (tag) => !groups?.some(({ group, tags }) => tags.some((one) => same(tag, { group, text: one.text }))),
  );
  return (
    <section className="tags" aria-label="Tags">
      <input
        type="search"
        aria-label="Find a tag"
        placeholder="Find a tag; near misses count"
        value={text}
        onChange={(event) => setText(event.target.value)}
      />
      <div className="tag-groups">
        {unlisted.length > 0 && (
          <div className="tag-group">
            <h3>Chosen</h3>
            <div>{unlisted.map((tag) => chip(tag))}</div>
          </div>
        )}
        {groups?.map(({ group, tags, more }) => (
          <div key={group} className="tag-group">
            <h3>{group}</h3>
            <div>
              {tags.map(({ text: own, count }) => chip({ group, text: own }, count))}
              {more > 0 && <span className="muted">and {grouped(more)} more</span>}
            </div>
          </div>
        ))}
        {groups?.length === 0 && <p className="muted">No tag is like that.</p>}
      </div>
    </section>
  );
}
