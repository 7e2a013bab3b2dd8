import { useCallback, useSyncExternalStore } from 'react';
import { useSettings } from '../store/settings.ts';

export function useMedia(query: string): boolean {
  const subscribe = useCallback(
    (onChange: () => void) => {
      const list = matchMedia(query);
      list.addEventListener('change', onChange);
      return () => list.removeEventListener('change', onChange);
    },
    [query],
  );
  return useSyncExternalStore(subscribe, () => matchMedia(query).matches);
}

export function useScheme(): 'light' | 'dark' {
  const systemDark = useMedia('(prefers-color-scheme: dark)');
  const theme = useSettings((settings) => settings.theme);
  return theme === 'dark' || (theme !== 'light' && systemDark) ? 'dark' : 'light';
}
