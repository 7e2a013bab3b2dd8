import type { Matcher, Pattern } from '../analysis/search/matcher.ts';
import { regexMatcher } from '../analysis/search/regex.ts';

let matcher: Matcher | undefined;

self.onmessage = ({ data }: MessageEvent<{ pattern: Pattern; bytes: Uint8Array; most: number }>) => {
  matcher ??= regexMatcher(data.pattern);
  self.postMessage(matcher.match(data.bytes, data.most));
};
