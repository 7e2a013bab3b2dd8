import { counted, grouped } from '../../core/bytes/display.ts';
import { report, slotOf, type Problem } from '../fat/problems.ts';
import { checkCount, type End } from './check.ts';
import type { Layer } from './layer.ts';
import { LIST_HEADS, LIST_NAMES, listFor, recordPosition, slotText, SMALL_LIST, SPARE_LIST } from './layout.ts';
import { BROKEN_LINKS, byPlace, freeSpans, readSpans, uncovered, type Span, type SpanFile } from './spans.ts';

type Reporter = (problem: Omit<Problem, 'at'>, span?: Span, list?: number) => void;

const REPAIR = { label: 'Rebuild the span lists', action: 'spans' };

function checkLinks({ lists, records, terminator }: SpanFile, problem: Reporter): void {
  lists.forEach(({ spans, broken }, list) => {
    const name = `“${LIST_NAMES[list]}”`;
    if (broken) {
      const message = `A link in the list ${name} ${BROKEN_LINKS[broken.kind]}. The rest of the list is lost.`;
      problem({ code: broken.kind === 'range' ? 'span-link' : 'span-loop', message }, spans.at(-1), list);
    }
    if (list === SPARE_LIST) return;
    spans.forEach((span, i) => {
      const early = list !== SMALL_LIST && i > 0 && span.size < spans[i - 1].size;
      if (!early && listFor(span.size) === list) return;
      const fault = early ? 'comes after a larger one' : 'does not belong';
      const message = `A span of ${counted(span.size, 'byte')} ${fault} in the list ${name}, so a search for space can go wrong.`;
      problem({ code: 'span-order', message }, span);
    });
  });
  const linked = new Set(lists.flatMap(({ spans }) => spans));
  const loose = records.filter((span) => span.number > terminator && !linked.has(span));
  if (loose.length === 0) return;
  const message = `No list leads to ${counted(loose.length, 'span record')}, first number ${grouped(loose[0].number)}.`;
  problem({ code: 'span-unlinked', severity: 'warning', message }, loose[0]);
}

/** The spans that lie in a data file and overlap nothing. */
function soundSpans(layer: Layer, spans: readonly Span[], ends: readonly End[], problem: Reporter): Span[] {
  const sound = new Set(spans);
  for (const span of spans) {
    if (layer.locate(span)) continue;
    sound.delete(span);
    problem(
      { code: 'span-range', message: `Free span ${grouped(span.number)} does not lie inside a data file.` },
      span,
    );
  }
  let furthest: Span | End | undefined;
  for (const place of [...sound, ...ends].sort(byPlace)) {
    const reach = furthest?.file === place.file ? furthest.offset + furthest.size : 0;
    const [span, other] = furthest && 'slot' in place ? [furthest, place] : [place, furthest];
    if (place.offset < reach && other && 'number' in span) {
      sound.delete(span);
      const owner = 'slot' in other ? layer.objects.get(other.slot)?.id : undefined;
      const what = 'slot' in other ? `the end in ${slotText(other.slot)}` : `free span ${grouped(other.number)}`;
      const message = `Free span ${grouped(span.number)} overlaps ${what}, so a new end could overwrite another.`;
      problem({ code: 'span-overlap', message, entries: owner === undefined ? undefined : [owner] }, span);
    }
    if (place.offset + place.size > reach) furthest = place;
  }
  return [...sound];
}

/** Checks the span lists against the ends, claims what they make free, and returns the spans that can be trusted. */
export function claimSpans(layer: Layer, ends: readonly End[]): Span[] {
  const { index, spansSlot } = layer;
  if (!layer.ends || spansSlot === 0) return [];
  const file = readSpans(layer);
  if (!file) {
    const id = layer.spansFile?.id;
    const cause = id === undefined ? 'no object of that class is there' : 'that object has no FSL header';
    report(index, {
      code: 'spans-missing',
      message: `The end index names ${slotText(spansSlot)} as the span list, but ${cause}. Free space in the data files is unknown.`,
      at: id === undefined ? layer.recordRange(layer.ends.id, 12, 4) : slotOf(index, id),
      repair: id === undefined ? undefined : REPAIR,
    });
    return [];
  }
  const problem: Reporter = (what, span, list = SPARE_LIST) => {
    const at = span
      ? layer.recordRange(file.id, recordPosition(span.number))
      : layer.recordRange(file.id, LIST_HEADS[list].offset, 4);
    report(index, { ...what, at, repair: REPAIR });
  };
  checkCount(layer, file, 'Some free space is unknown.');
  checkLinks(file, problem);
  const listed = freeSpans(file);
  const spans = soundSpans(layer, listed, ends, problem);
  for (const span of spans) {
    for (const { offset, length } of layer.locate(span) ?? []) index.claimInside(offset, length, 'free', 'Free span');
  }
  for (const gap of uncovered(layer, [...ends, ...listed.filter((span) => layer.locate(span))])) {
    const ranges = layer.locate(gap) ?? [];
    for (const { offset, length } of ranges)
      index.claimInside(offset, length, 'unreachable', 'Neither an end nor free');
    if (ranges.length === 0) continue;
    const message = `The data file in ${slotText(gap.file)} has ${counted(gap.size, 'byte')} in no end and no free span. That space is never used again.`;
    report(index, { code: 'leaked-space', severity: 'warning', message, at: ranges[0], repair: REPAIR });
  }
  return spans;
}
