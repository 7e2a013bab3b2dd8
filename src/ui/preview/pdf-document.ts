import type * as PdfJs from 'pdfjs-dist';
import { PDF_FOLDER } from '../../pdf-folder.ts';
import { byteSize } from '../../workers/client/shared.ts';

const MOST_BYTES = 256 * 2 ** 20;
const MOST_PIXELS = 2 ** 24;
const NOT_LOADED =
  'The PDF reader could not be loaded. It is fetched when the first PDF is shown, which needs the server.';

const folder = new URL(PDF_FOLDER, document.baseURI).href;
let failures = 0;

async function loadLibrary(): Promise<typeof PdfJs> {
  try {
    // A browser may remember that an import failed, so the next one has another address.
    return (await import(/* @vite-ignore */ `${folder}pdf.js#${failures}`)) as typeof PdfJs;
  } catch {
    failures++;
    throw new Error(NOT_LOADED);
  }
}

function explain(error: Error): never {
  if (error.name === 'PasswordException') throw new Error('This PDF document is locked with a password.');
  throw new Error(`This PDF document is damaged, or cannot be read. ${error.message}`);
}

/** Each document has a worker of its own, which `signal` ends, so one that never finishes holds up nothing. */
export async function openPdf(blob: Blob, signal: AbortSignal): Promise<PdfJs.PDFDocumentProxy> {
  if (blob.size > MOST_BYTES)
    throw new Error(`A PDF document over ${byteSize(MOST_BYTES)} is not shown. Save it instead.`);
  const [library, data] = await Promise.all([loadLibrary(), blob.arrayBuffer()]);
  signal.throwIfAborted();
  const port = new Worker(`${folder}worker.js`, { type: 'module', name: 'pdf' });
  const verbosity = library.VerbosityLevel.ERRORS;
  const task = library.getDocument({
    data,
    worker: library.PDFWorker.create({ port, verbosity }),
    verbosity,
    isEvalSupported: false,
    useWorkerFetch: true,
    cMapUrl: `${folder}cmaps/`,
    iccUrl: `${folder}iccs/`,
    standardFontDataUrl: `${folder}standard_fonts/`,
    wasmUrl: `${folder}wasm/`,
  });
  signal.addEventListener('abort', () => {
    // Fonts are the page's, and `destroy` lets them go only once the worker has answered.
    const end = (): void => port.terminate();
    task.destroy().then(end, end);
    setTimeout(end, 1000);
  });
  return new Promise((resolve, reject) => {
    port.onerror = () => reject(new Error(NOT_LOADED));
    task.promise.catch(explain).then(resolve, reject);
  });
}

/** Only pixels and plain text come of a page: its links, forms and scripts are never given to the browser. */
export async function drawPage(
  pdf: PdfJs.PDFDocumentProxy,
  number: number,
  cssWidth: number,
  signal: AbortSignal,
): Promise<{ canvas: HTMLCanvasElement; text: string }> {
  const page = await pdf.getPage(number).catch(explain);
  signal.throwIfAborted();
  const { width, height } = page.getViewport({ scale: 1 });
  const scale = Math.min((cssWidth * devicePixelRatio) / width, Math.sqrt(MOST_PIXELS / (width * height)));
  const viewport = page.getViewport({ scale });
  const canvas = Object.assign(document.createElement('canvas'), { width: viewport.width, height: viewport.height });
  canvas.style.width = `${cssWidth}px`;
  const task = page.render({ canvas, viewport });
  signal.addEventListener('abort', () => task.cancel());
  const [{ items }] = await Promise.all([page.getTextContent(), task.promise]).catch(explain);
  page.cleanup();
  return { canvas, text: items.map((item) => ('str' in item ? item.str + (item.hasEOL ? ' ' : '') : '')).join('') };
}
