import type { RegionKind } from '../core/model/claims.ts';

export interface KindLook {
  readonly title: string;
  readonly light: string;
  readonly dark: string;
  /** Drawn over the colour, so that no two kinds differ by hue alone. */
  readonly pattern?: 'bar' | 'slash' | 'cross' | 'dot' | 'plus' | 'corner';
}

/** One look for each kind in every pane and report, in legend order. The hues are from Okabe and Ito's safe set. */
export const KIND_LOOKS: Readonly<Record<RegionKind, KindLook>> = {
  metadata: { title: 'Metadata', light: '#e69f00', dark: '#e0a030', pattern: 'bar' },
  data: { title: 'File data', light: '#2b83c1', dark: '#3f8fcb' },
  slack: { title: 'Slack', light: '#5cc0a2', dark: '#2f9e80', pattern: 'corner' },
  deleted: { title: 'Deleted', light: '#d285b0', dark: '#c477a3', pattern: 'slash' },
  free: { title: 'Free', light: '#dde1e7', dark: '#30363f' },
  unreachable: { title: 'Unreachable', light: '#d55e00', dark: '#e8702a', pattern: 'plus' },
  bad: { title: 'Bad', light: '#8a1c2b', dark: '#c23b4e', pattern: 'cross' },
  outside: { title: 'Outside', light: '#b9bfc9', dark: '#4a515c', pattern: 'dot' },
  unparsed: { title: 'Not parsed', light: '#9aa3b5', dark: '#66708a' },
};
