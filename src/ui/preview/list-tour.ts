import type { How } from '../../analysis/lists/list.ts';
import { listView } from '../lists/store.ts';
import type { ListControl, ListProps } from '../lists/use-list.ts';
import { api } from '../store/images.ts';
import type { Stop, Tour } from './Viewer.tsx';

/** Stepping leaves the selection alone, so that one can be built up. If none was, the last row seen ends up selected. */
export function listTour<Row>({ label, load }: ListProps<Row>, go: ListControl<Row>['go']): Tour {
  let picking = false;
  const move = async (by: number, how: How): Promise<Stop> => {
    await go({ by }, how);
    const { state, query } = listView(label);
    const index = Math.max(0, state?.cursor ?? 0);
    const { total, marks, list } = await load(api(), index, 1, query);
    picking ||= how === 'toggle' || (list?.picked ?? 0) > 1;
    return { index, total, isPicked: marks?.[0]?.picked, picked: list?.picked };
  };
  return {
    step: (by) => move(by, 'move'),
    toggle: () => move(0, 'toggle'),
    end: () => picking || go({ by: 0 }),
  };
}
