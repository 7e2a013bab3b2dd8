import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Plugin } from 'vite';
import { PDF_FOLDER } from '../src/pdf-folder.ts';

const PACKAGE = dirname(fileURLToPath(import.meta.resolve('pdfjs-dist/package.json')));
const DATA = ['cmaps', 'iccs', 'standard_fonts', 'wasm'];

/**
 * Copies pdf.js into the app as it is, since it finds its fonts and decoders by name. Its viewer and the sandbox for a
 * document's scripts stay out. The scripts get the ending `.js`, because some hosts have no type for `.mjs`.
 */
export function pdfFiles(): Plugin {
  const data = DATA.flatMap((folder) => readdirSync(join(PACKAGE, folder)).map((name) => `${folder}/${name}`));
  const files = new Map(
    [
      ['pdf.js', 'legacy/build/pdf.min.mjs'],
      ['worker.js', 'legacy/build/pdf.worker.min.mjs'],
      ...['LICENSE', ...data.filter((path) => !path.endsWith('.js'))].map((path) => [path, path]),
    ].map(([name, path]) => [PDF_FOLDER + name, join(PACKAGE, path)]),
  );
  return {
    name: 'pdf-files',
    generateBundle() {
      for (const [fileName, path] of files) this.emitFile({ type: 'asset', fileName, source: readFileSync(path) });
    },
    configureServer({ middlewares, config }) {
      middlewares.use(({ url = '' }, response, next) => {
        const path = files.get(url.slice(1).split('?')[0]);
        if (!path) return next();
        const type = path.endsWith('.mjs') ? 'text/javascript' : 'application/octet-stream';
        response.writeHead(200, { ...config.server.headers, 'Content-Type': type }).end(readFileSync(path));
      });
    },
  };
}
