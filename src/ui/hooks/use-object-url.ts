import { useEffect, useState } from 'react';

/** A picture or video that has left the page may still be loading, and would report a URL that is gone as an error. */
const GRACE_MS = 5000;

export function useObjectUrl(blob: Blob | undefined): string | undefined {
  const [made, setMade] = useState<{ blob: Blob; url: string }>();
  useEffect(() => {
    if (!blob) return;
    const url = URL.createObjectURL(blob);
    setMade({ blob, url });
    return () => void setTimeout(() => URL.revokeObjectURL(url), GRACE_MS);
  }, [blob]);
  return made?.blob === blob ? made?.url : undefined;
}
