import { ChevronDown, ChevronUp } from 'lucide-react';
import type { PDFDocumentProxy } from 'pdfjs-dist';
import { useEffect, useRef, useState, type KeyboardEvent, type ReactNode } from 'react';
import { grouped, visible } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { Empty, Untrusted } from '../common/Parts.tsx';
import { useSize } from '../hooks/use-size.ts';
import { drawPage, openPdf } from './pdf-document.ts';

const [MARGIN, WIDEST] = [16, 860];

function Pages({ pdf, name }: { readonly pdf: PDFDocumentProxy; readonly name: string }): ReactNode {
  const [number, setNumber] = useState(1);
  const [drawn, setDrawn] = useState<{ number: number; text?: string; error?: string }>();
  const [sheet, holder] = [useRef<HTMLDivElement>(null), useRef<HTMLDivElement>(null)];
  const width = Math.min(WIDEST, useSize(sheet).width - MARGIN);
  useEffect(() => {
    if (width <= 0) return;
    const stop = new AbortController();
    drawPage(pdf, number, width, stop.signal).then(
      ({ canvas, text }) => {
        if (stop.signal.aborted) return;
        holder.current?.replaceChildren(canvas);
        setDrawn({ number, text });
      },
      (error: Error) => stop.signal.aborted || setDrawn({ number, error: error.message }),
    );
    return () => stop.abort();
  }, [holder, number, pdf, width]);

  const turn = (step: number): void => {
    const next = number + step;
    if (next < 1 || next > pdf.numPages) return;
    setNumber(next);
    sheet.current?.scrollTo(0, 0);
  };
  /** The keys scroll as usual, and turn the page at its ends. */
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { PageDown: 1, PageUp: -1 }[event.key];
    if (!step || !sheet.current) return;
    event.preventDefault();
    const { scrollTop, clientHeight, scrollHeight } = sheet.current;
    if (step > 0 ? scrollTop + clientHeight >= scrollHeight - 1 : scrollTop < 1) turn(step);
    else sheet.current.scrollBy(0, step * clientHeight * 0.9);
  };
  const current = drawn?.number === number ? drawn : undefined;
  return (
    <div className="preview" onKeyDown={onKeyDown}>
      <div className="sheet" ref={sheet} role="group" aria-label={`Page ${number} of ${visible(name)}`} tabIndex={0}>
        <div ref={holder} hidden={current?.text === undefined} aria-hidden />
        <p className="unseen">{current?.text}</p>
        {current?.text === undefined && (
          <Empty>
            {current?.error ? <Untrusted>{current.error}</Untrusted> : <span className="delayed">Drawing…</span>}
          </Empty>
        )}
      </div>
      <footer className="muted">
        <Button icon={ChevronUp} label="Previous page" disabled={number === 1} onPress={() => turn(-1)} />
        <Button icon={ChevronDown} label="Next page" disabled={number === pdf.numPages} onPress={() => turn(1)} />
        <span>
          Page {grouped(number)} of {grouped(pdf.numPages)}
        </span>
      </footer>
    </div>
  );
}

export default function Pdf({ blob, name }: { readonly blob: Blob; readonly name: string }): ReactNode {
  const [opened, setOpened] = useState<{ blob: Blob; pdf?: PDFDocumentProxy; error?: string }>();
  useEffect(() => {
    const stop = new AbortController();
    openPdf(blob, stop.signal).then(
      (pdf) => stop.signal.aborted || setOpened({ blob, pdf }),
      (error: Error) => stop.signal.aborted || setOpened({ blob, error: error.message }),
    );
    return () => stop.abort();
  }, [blob]);
  const { pdf, error } = opened?.blob === blob ? opened : {};
  if (pdf) return <Pages pdf={pdf} name={name} />;
  return <Empty>{error ? <Untrusted>{error}</Untrusted> : <span className="delayed">Opening…</span>}</Empty>;
}
